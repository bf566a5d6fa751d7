// The kernels of dense.wgsl for a strip. An invocation transforms, classifies and projects one vertex,
// and both of its segments take that from workgroup memory. So a tile has WORKGROUP - 1 segments.

// The fields of a vertex's outcode. These bits, one per plane, are set where it is certainly outside that plane.
const OUTCODE_PLANES: u32 = 0x7fffu;
// Set if it may be outside any plane, so that its segments cannot be trivially accepted.
const OUTCODE_OUTSIDE: u32 = 0x8000u;
// Set if the segments that touch it are dropped.
const OUTCODE_DROPPED: u32 = 0x10000u;

// These need not be atomic, because each element is written only by its own invocation.
var<workgroup> outcodes: array<u32, WORKGROUP>;
var<workgroup> projected: array<vec4f, WORKGROUP>;

// A vertex in clipping space, with its outcode.
struct StripVertex {
    point: SegclipPoint,
    outcode: u32,
}

fn append_signs(bits: u32, values: vec3f) -> u32 {
    let signs: vec3u = bitcast<vec3u>(values) >> vec3u(31u);
    return (((((bits << 1u) | signs.x) << 1u) | signs.y) << 1u) | signs.z;
}

// The part of `segclip_classify` that depends on a single vertex.
fn outcode_of(view: SegclipView, position: vec3f, point: SegclipPoint) -> u32 {
    let size_bits: u32 = segclip_size_bits(position);
    let values: SegclipPlaneValues = segclip_values(view, position, point);
    let upper: SegclipPlaneValues = segclip_upper_bounds(view, values, bitcast<f32>(size_bits) + view.size_floor);
    var planes: u32 = append_signs(append_signs(0u, upper.low), upper.high);
    if SEGCLIP_SECTION_TRIOS > 0u { planes = append_signs(planes, upper.first); }
    if SEGCLIP_SECTION_TRIOS > 1u { planes = append_signs(planes, upper.second); }
    if SEGCLIP_SECTION_TRIOS > 2u { planes = append_signs(planes, upper.third); }
    let outcode: u32 = planes | select(0u, OUTCODE_OUTSIDE, segclip_min_value(values) < 0.0);
    return select(outcode, OUTCODE_DROPPED, segclip_is_dropped(view, size_bits));
}

fn classify_outcodes(start: u32, end: u32) -> u32 {
    let either: u32 = start | end;
    return segclip_category(either != 0u, ((start & end & OUTCODE_PLANES) | (either & OUTCODE_DROPPED)) != 0u);
}

fn load_own_vertex(tile: Tile, local: u32) -> StripVertex {
    var vertex: StripVertex = StripVertex(SegclipPoint(), OUTCODE_DROPPED);
    if local <= tile.count {
        let address: VertexAddress = locate_vertex(tile.chunk, tile.chunk.starts, tile.first + local);
        let position: vec3f = load_vertex(address.word);
        vertex = StripVertex(segclip_point(tile.view, position), 0u);
        if !tile.accepted {
            vertex.outcode = select(OUTCODE_DROPPED, outcode_of(tile.view, position, vertex.point), address.present);
        }
    }
    return vertex;
}

// Classifies the segment that starts at this invocation's vertex.
fn classify_strip_segment(local: u32, vertex: StripVertex) -> u32 {
    outcodes[local] = vertex.outcode;
    workgroupBarrier();
    let next: u32 = select(outcodes[(local + 1u) % WORKGROUP], OUTCODE_DROPPED, local == WORKGROUP - 1u);
    return classify_outcodes(vertex.outcode, next);
}

// Like `clip_queued`, but takes the projected vertices from workgroup memory. Only a segment that must be cut is loaded
// again.
fn clip_queued_strip(tile: Tile, queued: QueuedSegment) -> SegclipResult {
    var result: SegclipResult;
    if queued.category != SEGCLIP_REJECTED {
        var cut: SegclipResult = segclip_no_cuts();
        if queued.category == SEGCLIP_UNDECIDED {
            let segment: Segment = load_segment(tile, queued.index);
            cut = segclip_cut_ends(tile.view, segment.start, segment.end);
        }
        result = segclip_add_uncut_ends(cut, SegclipVertices(projected[queued.index], projected[queued.index + 1u]));
    }
    return result;
}

@compute @workgroup_size(WORKGROUP)
fn clip_strip(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(group.x);
    let vertex: StripVertex = load_own_vertex(tile, local);
    let category: u32 = classify_strip_segment(local, vertex);
    if (category | classify_outcodes(outcodes[max(local, 1u) - 1u], vertex.outcode)) != SEGCLIP_REJECTED {
        projected[local] = segclip_project(tile.view, vertex.point);
    }
    let queued: QueuedSegment = compact_segments(local, category);
    append_record(tile, local, queued, clip_queued_strip(tile, queued));
}

@compute @workgroup_size(WORKGROUP)
fn mark_strip(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(group.x);
    var vertex: StripVertex = StripVertex(SegclipPoint(), select(OUTCODE_DROPPED, 0u, local <= tile.count));
    if !tile.accepted {
        vertex = load_own_vertex(tile, local);
    }
    mark_tile(tile, local, classify_strip_segment(local, vertex));
}

fn is_marked(tile: Tile, index: u32) -> bool {
    return ((load_mark(tile, index / RUN).visible >> (index % RUN)) & 1u) != 0u;
}

@compute @workgroup_size(WORKGROUP)
fn write_strip(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let tile: Tile = tile_at(group.x);
    if is_marked(tile, local) || is_marked(tile, max(local, 1u) - 1u) {
        projected[local] = segclip_project(tile.view, load_own_vertex(tile, local).point);
    }
    queue_marked(tile, local);
    let queued: QueuedSegment = load_queued(local);
    write_queued(tile, local, queued, clip_queued_strip(tile, queued));
}
