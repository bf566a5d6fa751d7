// The limit: reads every word of the input, and writes as many records as a clipper must, with no arithmetic.

// 0 reads a buffer, 1 a storage texture and 2 a sampled one. Software adapters read textures faster.
override MEDIUM: u32 = 0u;
// The segments of one invocation: a multiple of 4.
override BATCH: u32 = 4u;
// 6 in a list, and 3 in a strip.
override SEGMENT_WORDS: u32 = 6u;
const TEXELS_PER_ROW: u32 = 2048u;

struct Frame {
    rows: array<vec4f, 4>,
    visible: u32,
    segments: u32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var<storage, read> vectors: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> records: array<vec4u>;
@group(0) @binding(4) var texels: texture_storage_2d<rgba32uint, read>;
@group(0) @binding(5) var sampled_texels: texture_2d<u32>;

fn load(index: u32) -> vec4u {
    let place: vec2u = vec2u(index % TEXELS_PER_ROW, index / TEXELS_PER_ROW);
    if MEDIUM == 1u {
        return textureLoad(texels, place);
    }
    if MEDIUM == 2u {
        return textureLoad(sampled_texels, place, 0);
    }
    return vectors[index];
}

// Eight neighbouring invocations take turns through one stretch of memory.
const WEAVE: u32 = 8u;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let visible: u32 = frame.visible;
    let stretch: u32 = id.x / WEAVE * WEAVE * BATCH;
    let end: u32 = stretch + WEAVE * BATCH;
    if stretch >= frame.segments {
        return;
    }
    var folded: vec4u = vec4u();
    var vector: u32 = stretch / 4u * SEGMENT_WORDS + id.x % WEAVE;
    loop {
        folded |= load(vector) | load(vector + WEAVE) | load(vector + 2u * WEAVE);
        vector += 3u * WEAVE;
        if vector >= end / 4u * SEGMENT_WORDS { break; }
    }
    // No coordinate has all bits set, but the compiler cannot know that, and so keeps every load.
    var slot: u32 = stretch + id.x % WEAVE;
    if slot < visible || all(folded == vec4u(0xffffffffu)) {
        loop {
            records[2u * slot] = vec4u(folded.xyz, slot);
            records[2u * slot + 1u] = folded | vec4u(1u);
            slot += WEAVE;
            if slot >= min(end, visible) { break; }
        }
    }
}
