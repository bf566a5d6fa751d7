// Measures the limit that memory bandwidth puts on clipping. It reads every word of the input and writes as many
// records as a clipper must, with almost no arithmetic.

// 0 reads a buffer, 1 a storage texture and 2 a sampled one. Software adapters read textures faster.
override INPUT_RESOURCE: u32 = 0u;
// It must be a multiple of 4.
override SEGMENTS_PER_INVOCATION: u32 = 4u;
// 6 in a list, and 3 in a strip.
override WORDS_PER_SEGMENT: u32 = 6u;
const TEXELS_PER_ROW: u32 = 2048u;

struct StandaloneParams {
    rows: array<vec4f, 4>,
    visible: u32,
    segments: u32,
}

@group(0) @binding(0) var<uniform> params: StandaloneParams;
@group(0) @binding(1) var<storage, read> vectors: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> records: array<vec4u>;
@group(0) @binding(4) var texels: texture_storage_2d<rgba32uint, read>;
@group(0) @binding(5) var sampled_texels: texture_2d<u32>;

fn load(index: u32) -> vec4u {
    let texel = vec2u(index % TEXELS_PER_ROW, index / TEXELS_PER_ROW);
    if INPUT_RESOURCE == 1u {
        return textureLoad(texels, texel);
    }
    if INPUT_RESOURCE == 2u {
        return textureLoad(sampled_texels, texel, 0);
    }
    return vectors[index];
}

// This many neighbouring invocations interleave their accesses to one block of segments, so that the accesses coalesce.
const INTERLEAVE: u32 = 8u;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let visible: u32 = params.visible;
    let block_start: u32 = id.x / INTERLEAVE * INTERLEAVE * SEGMENTS_PER_INVOCATION;
    let block_end: u32 = block_start + INTERLEAVE * SEGMENTS_PER_INVOCATION;
    if block_start >= params.segments {
        return;
    }
    var combined = vec4u();
    var vector_index: u32 = block_start / 4u * WORDS_PER_SEGMENT + id.x % INTERLEAVE;
    loop {
        combined |= load(vector_index) | load(vector_index + INTERLEAVE) | load(vector_index + 2u * INTERLEAVE);
        vector_index += 3u * INTERLEAVE;
        if vector_index >= block_end / 4u * WORDS_PER_SEGMENT { break; }
    }
    // No coordinate has all bits set, but the compiler cannot know that, and so keeps every load.
    var slot: u32 = block_start + id.x % INTERLEAVE;
    if slot < visible || all(combined == vec4u(0xffffffffu)) {
        loop {
            records[2u * slot] = vec4u(combined.xyz, slot);
            records[2u * slot + 1u] = combined | vec4u(1u);
            slot += INTERLEAVE;
            if slot >= min(block_end, visible) { break; }
        }
    }
}
