// Chooses the candidate lines that this frame draws, clips them and queues them. `candidate.rs` explains the rule.

const GRAZING_RADIANS: f32 = 1e-4;
const MIN_APPARENT_WIDTH: f32 = 1e-6;
const MAX_GRAZING_RADIANS: f32 = 1e-2;

// A rule has a two-bit draw mode for each of these facings, and then the flags.
const FRONT: u32 = 0u;
const SILHOUETTE: u32 = 1u;
const BACK: u32 = 2u;
const KEEPS_END_ON: u32 = 64u;
const ON_SOLID: u32 = 128u;
// The line is drawn only if another part is with its own, or only if it is not. That part's index is in the bits above.
const WITH: u32 = 256u;
const WITHOUT: u32 = 512u;

// A line that a frame may draw, with the rule that decides.
struct Candidate {
    start: vec3f,
    segment: u32,
    end: vec3f,
    rule: u32,
    // The normals of its two faces, each as long as its face is wide.
    first_normal: vec3f,
    start_t: f32,
    second_normal: vec3f,
    end_t: f32,
}

// The candidates that one workgroup takes. They are all of one part.
struct CandidateRun {
    first: u32,
    count: u32,
    part: u32,
    batch: u32,
}

@group(0) @binding(5) var<storage, read> candidates: array<Candidate>;
@group(0) @binding(6) var<storage, read> runs: array<CandidateRun>;

var<workgroup> group_count: atomic<u32>;
var<workgroup> group_first: atomic<u32>;

fn pose_candidate(candidate: Candidate, part: u32) -> Candidate {
    if (poses[part].flags & MOVED) == 0u {
        return candidate;
    }
    // The ends are transformed just as the corners of faces are, so that shared vertices get identical bits.
    let x: vec3f = vec3f(candidate.start.x, candidate.end.x, 0.0);
    let y: vec3f = vec3f(candidate.start.y, candidate.end.y, 0.0);
    let z: vec3f = vec3f(candidate.start.z, candidate.end.z, 0.0);
    let rows: array<vec4f, 3> = poses[part].mesh_from_shape;
    let ends: mat3x3f = transpose(mat3x3f(at_corners(rows[0], x, y, z), at_corners(rows[1], x, y, z), at_corners(rows[2], x, y, z)));
    var posed: Candidate = candidate;
    posed.start = ends[0];
    posed.end = ends[1];
    posed.first_normal = transform_normal(part, candidate.first_normal) * poses[part].width_scale;
    posed.second_normal = transform_normal(part, candidate.second_normal) * poses[part].width_scale;
    return posed;
}

// Whether `partner` is shown, and has the same transform as `part`.
fn is_with(part: u32, partner: u32) -> bool {
    let own: array<vec4f, 3> = poses[part].mesh_from_shape;
    let other: array<vec4f, 3> = poses[partner].mesh_from_shape;
    return (poses[partner].flags & SHOWN) != 0u && all(own[0] == other[0]) && all(own[1] == other[1]) && all(own[2] == other[2]);
}

fn facing_of(normal: vec3f, toward: vec3f, size: f32) -> u32 {
    let width: f32 = dot(normal, unit(normal));
    let apparent_width: f32 = dot(normal, toward);
    let edge_on: f32 = min(max(MIN_APPARENT_WIDTH * size, GRAZING_RADIANS * width), MAX_GRAZING_RADIANS * width);
    return select(select(BACK, FRONT, apparent_width > 0.0), SILHOUETTE, abs(apparent_width) <= edge_on);
}

fn draw_mode_of(candidate: Candidate, part: u32) -> u32 {
    let start: vec3f = candidate.start - occlusion.origin;
    let toward: vec3f = unit(toward_eye(start));
    let size: f32 = segclip_max_component(abs(start)) + segclip_max_component(abs(occlusion.origin));
    let first: u32 = facing_of(candidate.first_normal, toward, size);
    let second: u32 = facing_of(candidate.second_normal, toward, size);
    let facing: u32 = select(SILHOUETTE, first, first == second);
    var mode: u32 = (candidate.rule >> (2u * facing)) & 3u;
    if mode == DRAW && (candidate.rule & ON_SOLID) != 0u && (poses[part].flags & CULL_BACK_FACES) != 0u {
        mode = select(select(DRAW, FRONT_FACING, min(first, second) == FRONT), HIDDEN, facing == BACK);
    }
    let along: vec3f = unit(candidate.end - candidate.start);
    let span: f32 = dot(along, candidate.end - candidate.start);
    let is_end_on: bool = (length(cross(along, toward)) - GRAZING_RADIANS) * span <= 0.5 * MIN_APPARENT_WIDTH * size && any(toward != vec3f());
    var is_wanted: bool = !is_end_on || (candidate.rule & KEEPS_END_ON) != 0u;
    if (candidate.rule & (WITH | WITHOUT)) != 0u {
        is_wanted = is_wanted && is_with(part, candidate.rule / (2u * WITHOUT)) == ((candidate.rule & WITH) != 0u);
    }
    if frame.first_node == NONE {
        mode = select(DRAW, SKIP, mode == SKIP || mode == IF_VISIBLE);
    }
    is_wanted = is_wanted && !(mode == HIDDEN && frame.list_starts.y == NONE) && !(mode == IF_VISIBLE && frame.list_starts.x == NONE);
    return select(SKIP, mode, is_wanted);
}

// The result's flags are 0 if the line is outside the view.
fn clip_candidate(view: SegclipView, candidate: Candidate, source: u32, flags: u32) -> ClippedLine {
    let containment: u32 = segclip_classify(view, candidate.start, candidate.end);
    var start: vec3f = candidate.start - view.origin;
    var end: vec3f = candidate.end - view.origin;
    var cut: SegclipResult = segclip_no_cuts();
    if containment == SEGCLIP_UNDECIDED {
        let kept: SegclipVisiblePart = segclip_cut(view, candidate.start, candidate.end);
        cut = segclip_project_visible_part(view, kept);
        // In Metal a struct's vec3f has a type of its own, which a select cannot mix with others.
        if kept.start.cut { start = kept.start.position; }
        if kept.end.cut { end = kept.end.position; }
    }
    let result: SegclipResult = segclip_add_uncut_ends(cut, segclip_vertices(view, candidate.start, candidate.end));
    let first: vec4f = vec4f(result.start, result.detail.z);
    let last: vec4f = vec4f(result.end, result.detail.w);
    let t: vec2f = (1.0 - result.detail.xy) * candidate.start_t + result.detail.xy * candidate.end_t;
    var line: ClippedLine = ClippedLine(start, source, end, result.cuts, first, last, t, array<u32, 2>());
    if dot(end - start, select(-occlusion.on_face.xyz, occlusion.eye.xyz, occlusion.eye.w == 0.0)) > 0.0 {
        line = ClippedLine(end, source, start, REVERSED | (result.cuts >> 1u) | ((result.cuts & 1u) << 1u), last, first, t.yx, array<u32, 2>());
    }
    let only_touches: bool = result.cuts != 0u && distance(first.xy, last.xy) < 2.0 * SLIVER && (candidate.rule & KEEPS_END_ON) == 0u;
    line.flags = select(0u, line.flags | flags, containment != SEGCLIP_REJECTED && result.visible && !only_touches);
    return line;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn select_lines(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if local == 0u {
        atomicStore(&group_count, 0u);
    }
    workgroupBarrier();
    let run: CandidateRun = runs[group.x];
    var line: ClippedLine = ClippedLine();
    if local < run.count && (poses[run.part].flags & SHOWN) != 0u {
        let candidate: Candidate = pose_candidate(candidates[run.first + local], run.part);
        let source_offsets: vec2u = poses[run.part].source_offsets;
        let source: u32 = candidate.segment + select(source_offsets.x, source_offsets.y, candidate.segment >= frame.first_extra);
        let mode: u32 = draw_mode_of(candidate, run.part);
        if mode != SKIP && source >= frame.first_source && source < frame.end_source {
            line = clip_candidate(frame.view, candidate, source, (mode << DRAW_MODE_SHIFT) | (run.part << PART_SHIFT));
        }
    }
    var rank: u32 = 0u;
    if line.flags != 0u {
        rank = atomicAdd(&group_count, 1u);
    }
    workgroupBarrier();
    if local == 0u {
        let count: u32 = atomicLoad(&group_count);
        atomicStore(&group_first, atomicAdd(&queue.counts[0], count));
        atomicAdd(&counters.done, run.count - count);
        queue.batch = run.batch;
    }
    workgroupBarrier();
    if line.flags != 0u {
        let index: u32 = atomicLoad(&group_first) + rank;
        line.list_entries[0] = index;
        queue.lines[index] = line;
    }
}
