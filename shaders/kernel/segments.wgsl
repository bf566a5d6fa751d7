// Plain segments as the kernel's input.

@group(1) @binding(1) var<uniform> frame: Frame;
@group(1) @binding(2) var<storage, read> survivors: array<u32>;

struct Tile {
    view: SegclipView,
    number: u32,
    count: u32,
    whole: bool,
    chunk: Chunk,
    // Its first segment's number in the chunk.
    first: u32,
}

fn workgroup_number(group: vec3u) -> u32 {
    return group.x;
}

fn tile_at(place: u32) -> Tile {
    let chunk: Chunk = current_chunk;
    let entry: u32 = select(survivor_entry(place, false), survivors[place * frame.culled], frame.culled != 0u);
    let number: u32 = (entry >> 1u) - 1u;
    let count: u32 = select(count_in_tile(chunk, number), 0u, entry == 0u);
    return Tile(frame.view, number, count, (entry & 1u) != 0u, chunk, number * chunk.tile_length);
}

fn load_segment(tile: Tile, index: u32) -> Segment {
    return fetch_segment(tile.chunk, tile.first + index);
}

fn source_of(tile: Tile, index: u32) -> u32 {
    return tile.chunk.first_source + tile.first + index;
}

fn kept_marks(tile: Tile) -> u32 {
    return select(0u, tile.chunk.keep_marks, FETCH == FETCH_INDEXED && !TEXTURED);
}

// The scan turns the count into a slot.
fn save_count(tile: Tile, count: u32) {
    marks[tile.number] = count;
}
