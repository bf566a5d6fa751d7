// Copies just the records that were written, whose count only the GPU knows.

// The size of an element in 16-byte vectors: 2 for records, and 1 for details and packed records.
override VECTORS: u32 = 2u;

@group(0) @binding(0) var<storage, read> args: SegclipArgs;
@group(0) @binding(1) var<storage, read> original: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> copy: array<vec4u>;

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn snapshot(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        for (var vector: u32 = id.x * VECTORS; vector < (id.x + 1u) * VECTORS; vector++) {
            copy[vector] = original[vector];
        }
    }
}
