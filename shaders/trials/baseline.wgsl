// The baseline of every speed-up: the clipping kernel that an app would write for itself. Do not tune it.
//
// It is Liang-Barsky in homogeneous coordinates, with one invocation for each segment and one atomic add for each
// visible segment. `standalone.rs` adapts it to strips and instances, by replacing the text that finds a vertex.

struct StandaloneParams {
    // The rows of clip_from_world.
    rows: array<vec4f, 4>,
    // Only the copy kernel uses this.
    visible: u32,
    segments: u32,
}

// A clipped segment in normalised device coordinates. `start.w` holds the bits of its source index.
struct NdcSegment {
    start: vec4f,
    end: vec4f,
}

@group(0) @binding(0) var<uniform> params: StandaloneParams;
@group(0) @binding(1) var<storage, read> floats: array<f32>;
@group(0) @binding(2) var<storage, read_write> records: array<NdcSegment>;
@group(0) @binding(3) var<storage, read_write> counter: atomic<u32>;

fn dot_row(row: vec4f, point: vec3f) -> f32 {
    return fma(row.x, point.x, fma(row.y, point.y, fma(row.z, point.z, row.w)));
}

fn clip_position(vertex: u32) -> vec4f {
    let point = vec3f(floats[3 * vertex], floats[3 * vertex + 1], floats[3 * vertex + 2]);
    return vec4f(
        dot_row(params.rows[0], point),
        dot_row(params.rows[1], point),
        dot_row(params.rows[2], point),
        dot_row(params.rows[3], point),
    );
}

fn min_component(v: vec3f) -> f32 {
    return min(v.x, min(v.y, v.z));
}

fn max_component(v: vec3f) -> f32 {
    return max(v.x, max(v.y, v.z));
}

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let source: u32 = id.x;
    if source >= params.segments {
        return;
    }
    var start: vec4f = clip_position(2 * source);
    var end: vec4f = clip_position(2 * source + 1);
    // The signed distances from the lower and the upper plane of the frustum on each axis.
    let start_low: vec3f = start.xyz + vec3f(start.ww, 0);
    let end_low: vec3f = end.xyz + vec3f(end.ww, 0);
    let start_high: vec3f = start.w - start.xyz;
    let end_high: vec3f = end.w - end.xyz;
    if min_component(min(max(start_low, end_low), max(start_high, end_high))) < 0 {
        return;
    }
    if min_component(min(min(start_low, end_low), min(start_high, end_high))) < 0 {
        let t_low: vec3f = start_low / (start_low - end_low);
        let t_high: vec3f = start_high / (start_high - end_high);
        let t0: f32 = max_component(max(
            select(vec3f(0), t_low, start_low < vec3f(0)),
            select(vec3f(0), t_high, start_high < vec3f(0)),
        ));
        let t1: f32 = min_component(min(
            select(vec3f(1), t_low, end_low < vec3f(0)),
            select(vec3f(1), t_high, end_high < vec3f(0)),
        ));
        if t0 > t1 {
            return;
        }
        let delta: vec4f = end - start;
        end = start + delta * t1;
        start = start + delta * t0;
    }
    records[atomicAdd(&counter, 1u)] =
        NdcSegment(vec4f(start.xyz * (1 / start.w), bitcast<f32>(source)), vec4f(end.xyz * (1 / end.w), 0));
}
