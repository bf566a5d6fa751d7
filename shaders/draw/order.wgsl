// Sorts by distinct keys: each item sets its key's bit, and its rank is the count of bits before that one.
//
// It is used twice. Records come in any order, and ranking them gives a still scene the same picture in every frame.
// Then the strokes that simplification keeps are ranked, to compact them.

// The words of bits that one workgroup counts.
const BLOCK_WORDS: u32 = 256u;

// Whether the keys are the indices of kept strokes, and not those of records.
override RANKS_KEPT_STROKES: bool = false;

struct BuildParams {
    scale: PixelScale,
    // Simplification takes a step in depth of `depth_unit.x + depth_unit.y * depth` to be like one pixel.
    depth_unit: vec2f,
    // How far simplification may move a line, in pixels.
    tolerance: f32,
    record_blocks: u32,
    kept_blocks: u32,
    // Strokes may fill several buffers. Each holds `capacity`, and overlaps each neighbour by twice the `halo`, whose
    // strokes are there to be looked at but are not drawn.
    buffer: u32,
    buffer_count: u32,
    capacity: u32,
    halo: u32,
    // The strokes that one workgroup simplifies.
    tile_size: u32,
    // The keys below this are for the pieces that hidden-line removal has left of meshes.
    first_object_key: u32,
    // How many pixels from the centre of its pixel a face's depth may be taken, and the step between depths in the attachment.
    sample_offset: f32,
    depth_step: f32,
}

// The indirect arguments for a buffer of strokes. Each buffer has two: before simplification, and after.
struct StrokeArgs {
    draw: vec4u,
    // An invocation for each stroke, and a workgroup for each tile.
    by_stroke: vec4u,
    by_tile: vec4u,
}

@group(0) @binding(0) var<uniform> params: BuildParams;
// The count of bits in each block, then the bits, and then the rank of each word's first bit.
@group(0) @binding(1) var<storage, read_write> order: array<atomic<u32>>;

fn block_count() -> u32 {
    return select(params.record_blocks, params.kept_blocks, RANKS_KEPT_STROKES);
}

fn bits_index(word: u32) -> u32 {
    return block_count() + word;
}

fn rank_index(word: u32) -> u32 {
    return block_count() * (1u + BLOCK_WORDS) + word;
}

fn mark_key(key: u32) {
    atomicOr(&order[bits_index(key / 32u)], 1u << (key % 32u));
    atomicAdd(&order[key / (32u * BLOCK_WORDS)], 1u);
}

// How many marked keys are below this one.
fn rank_of(key: u32) -> u32 {
    let before: u32 = atomicLoad(&order[bits_index(key / 32u)]) & ((1u << (key % 32u)) - 1u);
    return atomicLoad(&order[rank_index(key / 32u)]) + countOneBits(before);
}

// The rank of the first stroke in a buffer.
fn first_rank(buffer: u32) -> u32 {
    return buffer * (params.capacity - 2u * params.halo);
}
