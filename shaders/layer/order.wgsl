// Ranks a layer's records, which come in any order, so that a still scene gives the same picture in every frame.
//
// Each segment of each object has a key. A record sets its key's bit, and its rank is the count of bits before that.

// The words that one workgroup counts.
const BLOCK_WORDS: u32 = 256u;

struct Optics {
    scale_factor: f32,
    // Both where w is 1.
    pixels_per_unit: f32,
    depth_per_pixel: f32,
    blocks: u32,
    // The ranks that this dispatch's buffer holds, and the size of a stroke there.
    first: u32,
    capacity: u32,
    vectors: u32,
}

@group(0) @binding(0) var<uniform> optics: Optics;
@group(0) @binding(1) var<storage, read> looks: array<Look>;
// The count in each block, then the bits, and then the rank of each word's first.
@group(0) @binding(2) var<storage, read_write> order: array<atomic<u32>>;

fn bits_at(word: u32) -> u32 {
    return optics.blocks + word;
}

fn rank_at(word: u32) -> u32 {
    return optics.blocks * (1u + BLOCK_WORDS) + word;
}
