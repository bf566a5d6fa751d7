// Writes records into one part of the output.

override DETAILS: bool = false;

struct Part {
    // The slot of this part's first record, as `counter` numbers them.
    first: u32,
    capacity: u32,
    vertices_per_segment: u32,
    // The same, for the line renderer.
    vertices_per_stroke: u32,
}

@group(2) @binding(0) var<uniform> part: Part;
// It runs on past the capacity, so it always ends at the true count.
@group(2) @binding(1) var<storage, read_write> counter: atomic<u32>;
// Two vectors for each `SegclipRecord`, and one for each `SegclipDetail`. A struct would be stored field by field.
@group(2) @binding(2) var<storage, read_write> records: array<vec4u>;
@group(2) @binding(3) var<storage, read_write> details: array<vec4f>;

// The first of `count` fresh slots.
fn reserve(count: u32) -> u32 {
    if count == 0u {
        return 0u;
    }
    return atomicAdd(&counter, count);
}

// `bounds` is `part`. Callers read it once, as a uniform is slow in a loop on software adapters.
fn store(bounds: Part, slot: u32, source: u32, instance: u32, result: SegclipResult) {
    // Earlier parts' slots wrap around. Left unguarded, a store may be clamped onto a valid record.
    let index: u32 = slot - bounds.first;
    if index < bounds.capacity {
        let tag: u32 = result.cuts | (instance << SEGCLIP_INSTANCE_SHIFT);
        records[2u * index] = vec4u(bitcast<vec3u>(result.start), source);
        records[2u * index + 1u] = vec4u(bitcast<vec3u>(result.end), tag);
        if DETAILS {
            details[index] = result.detail;
        }
    }
}
