// The clusters that survived culling as the kernel's input. Each is one tile, or more on a narrow device.

override LIST: u32 = MAIN_LIST;
// Whether the slab has `Precision::Double`.
override DOUBLE_PRECISION: bool = false;
// Whether it has `Precision::SingleWithWings`, for the edges of meshes.
override HAS_WINGS: bool = false;

@group(1) @binding(1) var<storage, read> views: array<InstanceView>;
@group(1) @binding(2) var<storage, read> survivors: array<Survivor>;
@group(1) @binding(3) var<storage, read> lists: array<FinishedDispatch, 3>;

struct Tile {
    view: SegclipView,
    index: u32,
    count: u32,
    accepted: bool,
    first_word: u32,
    first_source_word: u32,
    // Where the cells of the vertices start, with double precision, or the wings of edges.
    first_extra_word: u32,
    // The cell that the view measures from.
    view_cell: vec3i,
    grid_step: f32,
    // Only for edges.
    eye: vec4f,
}

fn workgroup_index(group: vec3u) -> u32 {
    return (group.x * lists[LIST].y + group.y) * (CLUSTER_SEGMENTS / TILE) + group.z;
}

// Past the end of the list, it is empty.
fn survivor_at(index: u32) -> Survivor {
    var survivor: Survivor;
    if index < lists[LIST].survivors {
        survivor = survivors[survivor_index(LIST, index)];
    }
    return survivor;
}

fn tile_at(index: u32) -> Tile {
    let survivor: Survivor = survivor_at(index / (CLUSTER_SEGMENTS / TILE));
    let skipped: u32 = index % (CLUSTER_SEGMENTS / TILE) * TILE;
    let origin: vec3f = survivor.origin;
    var eye: vec4f;
    if HAS_WINGS {
        eye = eye_of(views[survivor.view_index].view);
    }
    return Tile(
        view_from(views[survivor.view_index].view, select(origin, vec3f(), DOUBLE_PRECISION)),
        index,
        min(survivor.count - min(survivor.count, skipped), TILE),
        survivor.whole != 0u && !HAS_WINGS,
        survivor.first_word + 6u * skipped,
        survivor.first_word + 6u * survivor.count + skipped,
        survivor.first_word + 7u * survivor.count + 6u * skipped,
        views[survivor.view_index].cell,
        views[survivor.view_index].grid_step,
        eye,
    );
}

// From the view's cell to that of a vertex. Fast math cannot reorder the integer subtraction.
fn to_vertex_cell(tile: Tile, word: u32) -> vec3f {
    let cell: vec3i = bitcast<vec3i>(vec3u(load_word(word), load_word(word + 1u), load_word(word + 2u)));
    let view_cell: vec3i = tile.view_cell;
    return vec3f(cell - view_cell) * tile.grid_step;
}

fn load_segment(tile: Tile, index: u32) -> Segment {
    var segment: Segment = load_packed(tile.first_word + 6u * index);
    if DOUBLE_PRECISION {
        segment.start += to_vertex_cell(tile, tile.first_extra_word + 6u * index);
        segment.end += to_vertex_cell(tile, tile.first_extra_word + 6u * index + 3u);
    }
    return segment;
}

fn load_wings(tile: Tile, index: u32) -> Wings {
    return Wings(load_vertex(tile.first_extra_word + 6u * index), load_vertex(tile.first_extra_word + 6u * index + 3u));
}

// Only the trivial tests ask, so no second copy of the formula can round another way.
fn is_selected(tile: Tile, index: u32, segment: Segment) -> bool {
    if HAS_WINGS {
        let flags: u32 = load_word(tile.first_source_word + index) >> EDGE_INDEX_BITS;
        return is_edge_drawn(tile.view, tile.eye, segment, load_wings(tile, index), flags);
    }
    return true;
}

fn source_of(tile: Tile, index: u32, result: SegclipResult) -> u32 {
    let stored: u32 = load_word(tile.first_source_word + index);
    if HAS_WINGS {
        let middle: f32 = 0.5 * (result.detail.x + result.detail.y);
        let slopes: u32 = measure_slopes(tile.view, load_segment(tile, index), load_wings(tile, index), stored >> EDGE_INDEX_BITS, middle);
        return (stored & EDGE_INDEX_MASK) | slopes;
    }
    return stored - tile.view.first_source;
}

fn kept_marks(tile: Tile) -> u32 {
    return 0u;
}

// The order is free, so the tile takes its slots at once.
fn save_count(tile: Tile, count: u32) {
    marks[tile.index] = allocate_slots(count);
}

@compute @workgroup_size(WORKGROUP)
fn write_whole(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let run: TileRun = run_of(group, local);
    let first: u32 = survivor_at(workgroup_index(group)).first_slot;
    write_segments(run, part, RunSlots(0xffffffffu, first + run.first, INTERLEAVE), run_mask(run), false);
    if local == 0u {
        update_indirect_args(first + run.tile.count);
    }
}
