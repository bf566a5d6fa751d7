// Plain segments as the kernel's input: lists and strips, indexed or not.

const FETCH_STRIDED: u32 = 0u;
// A list with no gaps, from an even word.
const FETCH_PACKED: u32 = 1u;
const FETCH_U16: u32 = 2u;
const FETCH_U32: u32 = 3u;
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
    // From one segment to the next, in vertices or indices: 2 in a list and 1 in a strip.
    advance: u32,
    // Where the chunk begins in the index binding.
    first_index: u32,
    // All ones if an earlier pair's marks must be kept.
    keep_marks: u32,
}

@group(1) @binding(1) var<uniform> camera: SegclipView;
@group(1) @binding(2) var<uniform> current_chunk: Chunk;
@group(1) @binding(3) var<storage, read> indices: array<u32>;
@group(1) @binding(4) var<storage, read> end_words: array<u32>;

struct Run {
    view: SegclipView,
    // The run's place in `marks`.
    number: u32,
    count: u32,
    chunk: Chunk,
}

fn run_at(group: u32, local_run: u32) -> Run {
    let chunk: Chunk = current_chunk;
    let number: u32 = group * (WORKGROUP * BATCH / RUN) + local_run;
    return Run(camera, number, run_length(number, chunk.count), chunk);
}

// A restart comes back as an index that no window holds.
fn load_index(place: u32) -> u32 {
    if FETCH == FETCH_U32 {
        return indices[place];
    }
    let index: u32 = (indices[place / 2u] >> (place % 2u * 16u)) & 0xffffu;
    return select(index, 0xffffffffu, index == 0xffffu);
}

fn word_of(window: Window, vertex: u32) -> u32 {
    return window.first_word + vertex * window.stride_words;
}

fn load_end(word: u32) -> vec3f {
    if TEXTURED {
        return load_vertex(word);
    }
    return bitcast<vec3f>(vec3u(end_words[word], end_words[word + 1u], end_words[word + 2u]));
}

fn load_segment(run: Run, bit: u32) -> Segment {
    let chunk: Chunk = run.chunk;
    let place: u32 = (run_start(run.number) + bit * WEAVE) * chunk.advance;
    if FETCH == FETCH_PACKED {
        return load_packed(word_of(chunk.starts, place));
    }
    if FETCH == FETCH_STRIDED {
        return Segment(load_vertex(word_of(chunk.starts, place)), load_vertex(word_of(chunk.starts, place + 1u)), true);
    }
    let start: u32 = load_index(chunk.first_index + place) - chunk.starts.first_vertex;
    let end: u32 = load_index(chunk.first_index + place + 1u) - chunk.ends.first_vertex;
    let present: bool = (start < chunk.starts.vertex_count) & (end < chunk.ends.vertex_count);
    return Segment(
        load_vertex(word_of(chunk.starts, select(0u, start, present))),
        load_end(word_of(chunk.ends, select(0u, end, present))),
        present,
    );
}

fn source_of(run: Run, bit: u32) -> u32 {
    return run.chunk.first_source + run_start(run.number) + bit * WEAVE;
}

fn save_mark(run: Run, mark: Mark) {
    marks[run.number].visible = mark.visible | (marks[run.number].visible & run.chunk.keep_marks);
    marks[run.number].cut = mark.cut | (marks[run.number].cut & run.chunk.keep_marks);
}

fn load_mark(run: Run) -> Mark {
    if run.count == 0u {
        return Mark();
    }
    var mark: Mark = marks[run.number];
    mark.first += marks[run.number / BLOCK * BLOCK].block_first;
    return mark;
}
