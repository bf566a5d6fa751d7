// Finds the vertices of plain segments: lists and strips, indexed or not.

const FETCH_STRIDED: u32 = 0u;
// A list with no gaps, in a texture.
const FETCH_PACKED: u32 = 1u;
const FETCH_INDEXED: u32 = 2u;
override FETCH: u32 = FETCH_STRIDED;

// The vertices that one binding holds.
struct VertexRange {
    first_vertex: u32,
    vertex_count: u32,
    first_word: u32,
    stride_words: u32,
}

// The range of the input that one dispatch reads. Indexed vertices may fill several bindings, and then the same
// segments are dispatched once for each pair of bindings.
struct Chunk {
    starts: VertexRange,
    ends: VertexRange,
    first_source: u32,
    count: u32,
    // The segments in each tile but the last.
    tile_length: u32,
    // From one segment to the next, in vertices or indices: 2 in a list and 1 in a strip.
    advance: u32,
    // Where the chunk begins in the index binding.
    first_index: u32,
    // 1 for 16-bit indices, and 0 for 32-bit ones.
    is_u16: u32,
    // All ones if the marks from an earlier pair of bindings must be kept.
    keep_marks: u32,
}

@group(0) @binding(2) var<uniform> current_chunk: Chunk;
@group(0) @binding(3) var<storage, read> indices: array<u32>;
@group(0) @binding(4) var<storage, read> other_words: array<u32>;

// Where a vertex is in its binding. `present` is false for a restart, or for a vertex that the binding does not hold.
struct VertexAddress {
    word: u32,
    present: bool,
}

// Multiplies numbers below 2^24. The masks let the compiler use a 24-bit multiply, which is four times as fast on AMD
// GPUs.
fn multiply_24(a: u32, b: u32) -> u32 {
    return (a & 0xffffffu) * (b & 0xffffffu);
}

// `element` is a position among the chunk's vertices, or among its indices if it has any.
fn locate_vertex(chunk: Chunk, range: VertexRange, element: u32) -> VertexAddress {
    if FETCH != FETCH_INDEXED {
        return VertexAddress(range.first_word + multiply_24(element, range.stride_words), true);
    }
    let position: u32 = chunk.first_index + element;
    let restart: u32 = 0xffffffffu >> (16u * chunk.is_u16);
    let index: u32 = (indices[position >> chunk.is_u16] >> (16u * (position & chunk.is_u16))) & restart;
    let vertex: u32 = index - range.first_vertex;
    let present: bool = index != restart && vertex < range.vertex_count;
    return VertexAddress(range.first_word + select(0u, vertex, present) * range.stride_words, present);
}

fn load_end(word: u32) -> vec3f {
    if TEXTURED {
        return load_vertex(word);
    }
    return bitcast<vec3f>(vec3u(other_words[word], other_words[word + 1u], other_words[word + 2u]));
}

fn fetch_segment(chunk: Chunk, index: u32) -> Segment {
    if FETCH == FETCH_PACKED {
        return load_packed(6u * index);
    }
    if FETCH == FETCH_STRIDED {
        let word: u32 = chunk.starts.first_word + multiply_24(index, chunk.advance * chunk.starts.stride_words);
        return Segment(load_vertex(word), load_vertex(word + chunk.starts.stride_words), true);
    }
    let element: u32 = multiply_24(index, chunk.advance);
    let start: VertexAddress = locate_vertex(chunk, chunk.starts, element);
    let end: VertexAddress = locate_vertex(chunk, chunk.ends, element + 1u);
    return Segment(load_vertex(start.word), load_end(end.word), start.present && end.present);
}

// The number of segments in the tile with this index.
fn count_in_tile(chunk: Chunk, tile_index: u32) -> u32 {
    return min(chunk.count - min(chunk.count, tile_index * chunk.tile_length), chunk.tile_length);
}
