// The input functions that tile.wgsl requires, for plain segments.

@group(1) @binding(1) var<uniform> frame: ClipFrame;
@group(1) @binding(2) var<storage, read> survivors: array<u32>;

// A range of consecutive segments in the current chunk.
struct Tile {
    view: SegclipView,
    index: u32,
    count: u32,
    accepted: bool,
    chunk: Chunk,
    // The index of its first segment in the chunk.
    first: u32,
}

fn workgroup_index(group: vec3u) -> u32 {
    return group.x;
}

// The tile at this index in the list of survivors, or in the chunk if there was no culling.
fn tile_at(list_index: u32) -> Tile {
    let chunk: Chunk = current_chunk;
    let listed: u32 = survivors[list_index * frame.culled];
    let entry: u32 = select(survivor_entry(list_index, false), listed, frame.culled != 0u);
    let tile_index: u32 = (entry >> 1u) - 1u;
    let count: u32 = select(count_in_tile(chunk, tile_index), 0u, entry == 0u);
    return Tile(frame.view, tile_index, count, (entry & 1u) != 0u, chunk, tile_index * chunk.tile_length);
}

fn load_segment(tile: Tile, index: u32) -> Segment {
    return fetch_segment(tile.chunk, tile.first + index);
}

fn is_selected(tile: Tile, index: u32, segment: Segment) -> bool {
    return true;
}

fn source_of(tile: Tile, index: u32, result: SegclipResult) -> u32 {
    return tile.chunk.first_source + tile.first + index;
}

// Not zero if this dispatch must add to the marks of an earlier dispatch over the same tile.
fn kept_marks(tile: Tile) -> u32 {
    return select(0u, tile.chunk.keep_marks, FETCH == FETCH_INDEXED && !TEXTURED);
}

// Saves the tile's record count, which the scan then turns into its first output slot.
fn save_count(tile: Tile, count: u32) {
    marks[tile.index] = count;
}
