// Reads the segments of a buffer of the app's.

// No view accepts a larger coordinate. These are its bits.
const MAX_COORDINATE_BITS: u32 = 0x7b4097ceu;

struct GatherParams {
    first_position_word: u32,
    stride_words: u32,
    vertex_count: u32,
    // In words from a vertex's position, or 0 if there is none.
    color_offset: i32,
    width_offset: i32,
    // 2 or 4, or 0 with no indices.
    index_bytes: u32,
    first_index: u32,
    // From one segment to the next, in vertices or indices.
    advance: u32,
    // The segments of this dispatch, and where the first goes: a word and a cluster of the slab, or a row of attributes.
    first_source: u32,
    end_source: u32,
    first_output: u32,
    first_row: u32,
    // Of dashes in object units, or 0.
    dash_period: f32,
}

@group(0) @binding(0) var<storage, read> vertex_words: array<u32>;
@group(0) @binding(1) var<storage, read> index_words: array<u32>;
@group(1) @binding(0) var<uniform> params: GatherParams;

struct BufferSegment {
    start: vec3f,
    end: vec3f,
    // Where its two positions are.
    words: vec2u,
    // False if it is past the last, or an index or a coordinate drops it.
    is_kept: bool,
}

// A restart becomes an index that no buffer has.
fn vertex_at(element: u32) -> u32 {
    if params.index_bytes == 0u {
        return element;
    }
    let at: u32 = params.first_index + element;
    let is_narrow: u32 = u32(params.index_bytes == 2u);
    let restart: u32 = 0xffffffffu >> (16u * is_narrow);
    let index: u32 = (index_words[at >> is_narrow] >> (16u * (at & is_narrow))) & restart;
    return select(index, 0xffffffffu, index == restart);
}

fn position_at(word: u32) -> vec3f {
    return bitcast<vec3f>(vec3u(vertex_words[word], vertex_words[word + 1u], vertex_words[word + 2u]));
}

fn buffer_segment(source: u32) -> BufferSegment {
    let element: u32 = min(source, params.end_source - 1u) * params.advance;
    let vertices: vec2u = vec2u(vertex_at(element), vertex_at(element + 1u));
    let exists: bool = source < params.end_source && max(vertices.x, vertices.y) < params.vertex_count;
    let words: vec2u = params.first_position_word + select(vec2u(), vertices, exists) * params.stride_words;
    let start: vec3f = position_at(words.x);
    let end: vec3f = position_at(words.y);
    return BufferSegment(start, end, words, exists && max(segclip_size_bits(start), segclip_size_bits(end)) <= MAX_COORDINATE_BITS);
}
