// The kernels of dense.wgsl for a strip. An invocation transforms, classifies and projects one vertex,
// and both of its segments take that from workgroup memory. So a tile has WORKGROUP - 1 segments.

// The parts of a vertex's code. A bit for each plane that it is surely outside,
const BEYOND: u32 = 0x7fffu;
// whether it is outside any plane at all,
const OUTSIDE: u32 = 0x8000u;
// and whether it drops the segments that touch it.
const DROPPED: u32 = 0x10000u;

var<workgroup> codes: array<u32, WORKGROUP>;
var<workgroup> projected: array<vec4f, WORKGROUP>;

struct Vertex {
    point: SegclipPoint,
    code: u32,
}

fn append_signs(bits: u32, values: vec3f) -> u32 {
    let signs: vec3u = bitcast<vec3u>(values) >> vec3u(31u);
    return (((((bits << 1u) | signs.x) << 1u) | signs.y) << 1u) | signs.z;
}

// One vertex's share of `segclip_classify`.
fn code_of(view: SegclipView, position: vec3f, point: SegclipPoint) -> u32 {
    let size_bits: u32 = segclip_size_bits(position);
    let values: SegclipValues = segclip_values(view, position, point);
    let most: SegclipValues = segclip_raised(view, values, bitcast<f32>(size_bits) + view.size_floor);
    var beyond: u32 = append_signs(append_signs(0u, most.low), most.high);
    if SEGCLIP_SECTION_TRIOS > 0u { beyond = append_signs(beyond, most.first); }
    if SEGCLIP_SECTION_TRIOS > 1u { beyond = append_signs(beyond, most.second); }
    if SEGCLIP_SECTION_TRIOS > 2u { beyond = append_signs(beyond, most.third); }
    return select(beyond | select(0u, OUTSIDE, segclip_lowest(values) < 0.0), DROPPED, segclip_is_dropped(view, size_bits));
}

fn verdict_of(start: u32, end: u32) -> u32 {
    let either: u32 = start | end;
    return segclip_verdict(either != 0u, ((start & end & BEYOND) | (either & DROPPED)) != 0u);
}

fn load_own(tile: Tile, local: u32) -> Vertex {
    var vertex: Vertex = Vertex(SegclipPoint(), DROPPED);
    if local <= tile.count {
        let address: Address = locate(tile.chunk, tile.chunk.starts, tile.first + local);
        let position: vec3f = load_vertex(address.word);
        vertex = Vertex(segclip_point(tile.view, position), 0u);
        if !tile.whole {
            vertex.code = select(DROPPED, code_of(tile.view, position, vertex.point), address.present);
        }
    }
    return vertex;
}

// The verdict on the segment that starts at this lane's vertex.
fn judge_with_next(local: u32, vertex: Vertex) -> u32 {
    codes[local] = vertex.code;
    workgroupBarrier();
    return verdict_of(vertex.code, select(codes[(local + 1u) % WORKGROUP], DROPPED, local == WORKGROUP - 1u));
}

// Only a segment that must be cut is read again.
fn finish_shared(tile: Tile, task: Task) -> SegclipResult {
    var result: SegclipResult;
    if task.verdict != SEGCLIP_REJECTED {
        var cut: SegclipResult = segclip_no_cuts();
        if task.verdict == SEGCLIP_UNSURE {
            let segment: Segment = load_segment(tile, task.index);
            cut = segclip_cut_ends(tile.view, segment.start, segment.end);
        }
        result = segclip_join(cut, SegclipVertices(projected[task.index], projected[task.index + 1u]));
    }
    return result;
}

@compute @workgroup_size(WORKGROUP)
fn clip_strip(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(group.x);
    let vertex: Vertex = load_own(tile, local);
    let verdict: u32 = judge_with_next(local, vertex);
    if (verdict | verdict_of(codes[max(local, 1u) - 1u], vertex.code)) != SEGCLIP_REJECTED {
        projected[local] = segclip_project(tile.view, vertex.point);
    }
    let task: Task = share_out(local, verdict);
    append(tile, local, task, finish_shared(tile, task));
}

@compute @workgroup_size(WORKGROUP)
fn mark_strip(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(group.x);
    var vertex: Vertex = Vertex(SegclipPoint(), select(DROPPED, 0u, local <= tile.count));
    if !tile.whole {
        vertex = load_own(tile, local);
    }
    mark_tile(tile, local, judge_with_next(local, vertex));
}

fn is_marked(tile: Tile, index: u32) -> bool {
    return ((load_mark(tile, index / RUN).visible >> (index % RUN)) & 1u) != 0u;
}

@compute @workgroup_size(WORKGROUP)
fn write_strip(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(group.x);
    if is_marked(tile, local) || is_marked(tile, max(local, 1u) - 1u) {
        projected[local] = segclip_project(tile.view, load_own(tile, local).point);
    }
    queue_marked(tile, local);
    let task: Task = task_at(local);
    write_task(tile, local, task, finish_shared(tile, task));
}
