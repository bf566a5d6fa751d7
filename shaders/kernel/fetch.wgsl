// Finds the vertices of plain segments: lists and strips, indexed or not.

const FETCH_STRIDED: u32 = 0u;
// A list with no gaps, in a texture.
const FETCH_PACKED: u32 = 1u;
const FETCH_INDEXED: u32 = 2u;
override FETCH: u32 = FETCH_STRIDED;

// The vertices that one binding holds.
struct Window {
    first_vertex: u32,
    vertex_count: u32,
    first_word: u32,
    stride_words: u32,
}

// One dispatch's share of the input. Indexed vertices may fill several bindings, and then the
// same segments are dispatched once for each pair of them.
struct Chunk {
    starts: Window,
    ends: Window,
    first_source: u32,
    count: u32,
    // The segments in each tile but the last.
    tile_length: u32,
    // From one segment to the next, in vertices or indices: 2 in a list and 1 in a strip.
    advance: u32,
    // Where the chunk begins in the index binding.
    first_index: u32,
    // 1 for 16-bit indices, and 0 for 32-bit ones.
    narrow: u32,
    // All ones if an earlier pair's marks must be kept.
    keep_marks: u32,
}

@group(0) @binding(2) var<uniform> current_chunk: Chunk;
@group(0) @binding(3) var<storage, read> indices: array<u32>;
@group(0) @binding(4) var<storage, read> other_words: array<u32>;

// Where a vertex is in its window.
struct Address {
    word: u32,
    present: bool,
}

// A product of numbers below 2^24. Saying so makes it four times as quick on AMD GPUs.
fn times(a: u32, b: u32) -> u32 {
    return (a & 0xffffffu) * (b & 0xffffffu);
}

// `place` counts the chunk's vertices, or its indices if it has any.
fn locate(chunk: Chunk, window: Window, place: u32) -> Address {
    if FETCH != FETCH_INDEXED {
        return Address(window.first_word + times(place, window.stride_words), true);
    }
    let at: u32 = chunk.first_index + place;
    let restart: u32 = 0xffffffffu >> (16u * chunk.narrow);
    let index: u32 = (indices[at >> chunk.narrow] >> (16u * (at & chunk.narrow))) & restart;
    let vertex: u32 = index - window.first_vertex;
    let present: bool = index != restart && vertex < window.vertex_count;
    return Address(window.first_word + select(0u, vertex, present) * window.stride_words, present);
}

fn load_end(word: u32) -> vec3f {
    if TEXTURED {
        return load_vertex(word);
    }
    return bitcast<vec3f>(vec3u(other_words[word], other_words[word + 1u], other_words[word + 2u]));
}

fn fetch_segment(chunk: Chunk, number: u32) -> Segment {
    if FETCH == FETCH_PACKED {
        return load_packed(6u * number);
    }
    if FETCH == FETCH_STRIDED {
        let word: u32 = chunk.starts.first_word + times(number, chunk.advance * chunk.starts.stride_words);
        return Segment(load_vertex(word), load_vertex(word + chunk.starts.stride_words), true);
    }
    let place: u32 = times(number, chunk.advance);
    let start: Address = locate(chunk, chunk.starts, place);
    let end: Address = locate(chunk, chunk.ends, place + 1u);
    return Segment(load_vertex(start.word), load_end(end.word), start.present && end.present);
}

// How many segments the tile with this number has.
fn count_in_tile(chunk: Chunk, number: u32) -> u32 {
    return min(chunk.count - min(chunk.count, number * chunk.tile_length), chunk.tile_length);
}
