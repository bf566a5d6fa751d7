// The limit: reads every word of the input, and writes as many records as a clipper must, with no arithmetic.

// Whether the input is in a texture, which software adapters read faster.
override TEXTURED: bool = false;
// The segments of one invocation: an even number.
override BATCH: u32 = 2u;
const TEXELS_PER_ROW: u32 = 2048u;

struct Frame {
    rows: array<vec4f, 4>,
    visible: u32,
    segments: u32,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var<storage, read> vectors: array<vec4u>;
@group(0) @binding(2) var<storage, read_write> records: array<vec4u>;
@group(0) @binding(4) var texels: texture_2d<u32>;

fn load(index: u32) -> vec4u {
    if TEXTURED {
        return textureLoad(texels, vec2u(index % TEXELS_PER_ROW, index / TEXELS_PER_ROW), 0);
    }
    return vectors[index];
}

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let visible: u32 = frame.visible;
    let first: u32 = id.x * BATCH;
    if first >= frame.segments {
        return;
    }
    var folded: vec4u = vec4u();
    var vector: u32 = first / 2u * 3u;
    loop {
        folded |= load(vector) | load(vector + 1u) | load(vector + 2u);
        vector += 3u;
        if vector == (first + BATCH) / 2u * 3u { break; }
    }
    // No coordinate has all bits set, but the compiler cannot know that, and so keeps every load.
    var slot: u32 = first;
    if (slot < visible) | all(folded == vec4u(0xffffffffu)) {
        loop {
            records[2u * slot] = vec4u(folded.xyz, slot);
            records[2u * slot + 1u] = folded;
            slot++;
            if slot >= min(first + BATCH, visible) { break; }
        }
    }
}
