// The work of a pass that writes a timestamp. It changes nothing, but it makes the driver keep the pass in order with
// every other pass that uses this buffer.

@group(0) @binding(0) var<storage, read_write> word: atomic<u32>;

@compute @workgroup_size(1)
fn stamp() {
    atomicOr(&word, 0u);
}
