// Chooses the strokes that this frame draws, clips them, and queues them. `stroke.rs` gives the reasons for the rule.

const GRAZING: f32 = 1e-4;
const THINNEST: f32 = 1e-6;
const STEEPEST: f32 = 1e-2;

// A rule has a verdict in two bits for each of these, and then the flags.
const FRONT: u32 = 0u;
const TURNING: u32 = 1u;
const BACK: u32 = 2u;
const KEEPS_DOT: u32 = 64u;
const ON_SOLID: u32 = 128u;
// It is drawn only with its partner, or only without. That part's number is above them.
const WITH: u32 = 256u;
const WITHOUT: u32 = 512u;

struct Stroke {
    start: vec3f,
    number: u32,
    end: vec3f,
    rule: u32,
    // Those of its two faces, each as long as its face is wide.
    first_normal: vec3f,
    start_t: f32,
    second_normal: vec3f,
    end_t: f32,
}

// A workgroup's strokes.
struct Run {
    first: u32,
    count: u32,
    part: u32,
    batch: u32,
}

@group(0) @binding(5) var<storage, read> strokes: array<Stroke>;
@group(0) @binding(6) var<storage, read> runs: array<Run>;

var<workgroup> group_count: atomic<u32>;
var<workgroup> group_first: atomic<u32>;

fn moved(stroke: Stroke, part: u32) -> Stroke {
    if (poses[part].flags & MOVED) == 0u {
        return stroke;
    }
    // As corners are, so that they get the same bits.
    let x: vec3f = vec3f(stroke.start.x, stroke.end.x, 0.0);
    let y: vec3f = vec3f(stroke.start.y, stroke.end.y, 0.0);
    let z: vec3f = vec3f(stroke.start.z, stroke.end.z, 0.0);
    let rows: array<vec4f, 3> = poses[part].rows;
    let ends: mat3x3f = transpose(mat3x3f(at_corners(rows[0], x, y, z), at_corners(rows[1], x, y, z), at_corners(rows[2], x, y, z)));
    var placed: Stroke = stroke;
    placed.start = ends[0];
    placed.end = ends[1];
    placed.first_normal = turned(part, stroke.first_normal) * poses[part].scale;
    placed.second_normal = turned(part, stroke.second_normal) * poses[part].scale;
    return placed;
}

fn is_with(part: u32, partner: u32) -> bool {
    let own: array<vec4f, 3> = poses[part].rows;
    let other: array<vec4f, 3> = poses[partner].rows;
    return (poses[partner].flags & SHOWN) != 0u && all(own[0] == other[0]) && all(own[1] == other[1]) && all(own[2] == other[2]);
}

fn aspect_of(normal: vec3f, toward: vec3f, size: f32) -> u32 {
    let width: f32 = dot(normal, unit(normal));
    let facing: f32 = dot(normal, toward);
    let edge_on: f32 = min(max(THINNEST * size, GRAZING * width), STEEPEST * width);
    return select(select(BACK, FRONT, facing > 0.0), TURNING, abs(facing) <= edge_on);
}

fn verdict_of(stroke: Stroke, part: u32) -> u32 {
    let start: vec3f = stroke.start - sight.origin;
    let toward: vec3f = unit(toward_eye(start));
    let size: f32 = segclip_most(abs(start)) + segclip_most(abs(sight.origin));
    let first: u32 = aspect_of(stroke.first_normal, toward, size);
    let second: u32 = aspect_of(stroke.second_normal, toward, size);
    let aspect: u32 = select(TURNING, first, first == second);
    var verdict: u32 = (stroke.rule >> (2u * aspect)) & 3u;
    if verdict == DRAW && (stroke.rule & ON_SOLID) != 0u && (poses[part].flags & INTACT) != 0u {
        verdict = select(select(DRAW, OUTERMOST, min(first, second) == FRONT), COVERED, aspect == BACK);
    }
    let along: vec3f = unit(stroke.end - stroke.start);
    let span: f32 = dot(along, stroke.end - stroke.start);
    let is_end_on: bool = (length(cross(along, toward)) - GRAZING) * span <= 0.5 * THINNEST * size && any(toward != vec3f());
    var is_wanted: bool = !is_end_on || (stroke.rule & KEEPS_DOT) != 0u;
    if (stroke.rule & (WITH | WITHOUT)) != 0u {
        is_wanted = is_wanted && is_with(part, stroke.rule / (2u * WITHOUT)) == ((stroke.rule & WITH) != 0u);
    }
    if frame.first_node == NONE {
        verdict = select(DRAW, SKIP, verdict == SKIP || verdict == IF_SEEN);
    }
    is_wanted = is_wanted && !(verdict == COVERED && frame.lists.y == NONE) && !(verdict == IF_SEEN && frame.lists.x == NONE);
    return select(SKIP, verdict, is_wanted);
}

// Its flags are 0 if it is out of sight.
fn line_of(view: SegclipView, stroke: Stroke, source: u32, flags: u32) -> Line {
    let sighting: u32 = segclip_classify(view, stroke.start, stroke.end);
    var start: vec3f = stroke.start - view.origin;
    var end: vec3f = stroke.end - view.origin;
    var cut: SegclipResult = segclip_no_cuts();
    if sighting == SEGCLIP_UNSURE {
        let kept: SegclipKept = segclip_cut(view, stroke.start, stroke.end);
        cut = segclip_project_kept(view, kept);
        // In Metal a struct's vec3f has a type of its own, which a select cannot mix with others.
        if kept.start.cut { start = kept.start.position; }
        if kept.end.cut { end = kept.end.position; }
    }
    let result: SegclipResult = segclip_join(cut, segclip_vertices(view, stroke.start, stroke.end));
    let first: vec4f = vec4f(result.start, result.detail.z);
    let last: vec4f = vec4f(result.end, result.detail.w);
    let t: vec2f = (1.0 - result.detail.xy) * stroke.start_t + result.detail.xy * stroke.end_t;
    var line: Line = Line(start, source, end, result.cuts, first, last, t, FRESH, FRESH);
    if dot(end - start, select(-sight.on_face.xyz, sight.eye.xyz, sight.eye.w == 0.0)) > 0.0 {
        line = Line(end, source, start, REVERSED | (result.cuts >> 1u) | ((result.cuts & 1u) << 1u), last, first, t.yx, FRESH, FRESH);
    }
    let only_touches: bool = result.cuts != 0u && distance(first.xy, last.xy) < 2.0 * SLIVER && (stroke.rule & KEEPS_DOT) == 0u;
    line.flags = select(0u, line.flags | flags, sighting != SEGCLIP_REJECTED && result.visible && !only_touches);
    return line;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn select_strokes(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&group_count, 0u);
    }
    workgroupBarrier();
    let run: Run = runs[group.x];
    var line: Line = Line();
    if local < run.count && (poses[run.part].flags & SHOWN) != 0u {
        let stroke: Stroke = moved(strokes[run.first + local], run.part);
        let offsets: vec2u = poses[run.part].offsets;
        let source: u32 = stroke.number + select(offsets.x, offsets.y, stroke.number >= frame.first_extra);
        let verdict: u32 = verdict_of(stroke, run.part);
        if verdict != SKIP && source >= frame.first_source && source < frame.end_source {
            line = line_of(frame.view, stroke, source, (verdict << VERDICT_SHIFT) | (run.part << PART_SHIFT));
        }
    }
    var rank: u32 = 0u;
    if line.flags != 0u {
        rank = atomicAdd(&group_count, 1u);
    }
    workgroupBarrier();
    if local == 0u {
        let count: u32 = atomicLoad(&group_count);
        atomicStore(&group_first, atomicAdd(&queue.count, count));
        atomicAdd(&counts.done, run.count - count);
        queue.batch = run.batch;
    }
    workgroupBarrier();
    if line.flags != 0u {
        queue.lines[atomicLoad(&group_first) + rank] = line;
    }
}
