// Reads coordinates from a buffer, or from a texture that holds the same words in rows.
//
// Software adapters read a buffer one lane and one word at a time, but a texture 16 bytes at a time.

override TEXTURED: bool = false;
const TEXELS_PER_ROW: u32 = 2048u;

@group(0) @binding(0) var<storage, read> words: array<u32>;
@group(0) @binding(1) var texels: texture_storage_2d<rgba32uint, read>;

// A segment as it is loaded, in object space.
struct Segment {
    start: vec3f,
    end: vec3f,
    // False if an index is out of range, or belongs to another dispatch.
    present: bool,
}

fn load_texel(index: u32) -> vec4u {
    return textureLoad(texels, vec2u(index % TEXELS_PER_ROW, index / TEXELS_PER_ROW));
}

// The three words that start at word `count % 4` of two consecutive texels.
fn skip_words(low: vec4u, high: vec4u, count: u32) -> vec3u {
    let even: vec4u = select(low, vec4u(low.zw, high.xy), (count & 2u) != 0u);
    return select(even.xyz, even.yzw, (count & 1u) != 0u);
}

fn load_word(word: u32) -> u32 {
    if TEXTURED {
        return skip_words(load_texel(word / 4u), vec4u(), word).x;
    }
    return words[word];
}

fn load_vertex(word: u32) -> vec3f {
    if TEXTURED {
        return bitcast<vec3f>(skip_words(load_texel(word / 4u), load_texel((word + 2u) / 4u), word));
    }
    return bitcast<vec3f>(vec3u(words[word], words[word + 1u], words[word + 2u]));
}

// Loads a segment from six consecutive words. `word` must be even.
fn load_packed(word: u32) -> Segment {
    if TEXTURED {
        let low: vec4u = load_texel(word / 4u);
        let high: vec4u = load_texel(word / 4u + 1u);
        let end: vec3u = select(vec3u(low.w, high.xy), high.yzw, (word & 2u) != 0u);
        return Segment(bitcast<vec3f>(skip_words(low, high, word & 2u)), bitcast<vec3f>(end), true);
    }
    return Segment(load_vertex(word), load_vertex(word + 3u), true);
}
