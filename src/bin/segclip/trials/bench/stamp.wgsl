// The work of a pass that takes a timestamp. It changes nothing, but a driver must order it with all that uses this word.

@group(0) @binding(0) var<storage, read_write> word: atomic<u32>;

@compute @workgroup_size(1)
fn stamp() {
    atomicOr(&word, 0u);
}
