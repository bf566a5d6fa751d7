// The kernel that people write for themselves, and the yardstick of every speed ratio. Do not tune it.
//
// Liang-Barsky in homogeneous coordinates, with an invocation for each segment and an atomic for each survivor.

struct Frame {
    rows: array<vec4f, 4>,
    visible: u32,
    segments: u32,
}

// Normalised device coordinates, with the bits of the source in the first w.
struct Survivor {
    head: vec4f,
    tail: vec4f,
}

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var<storage, read> floats: array<f32>;
@group(0) @binding(2) var<storage, read_write> survivors: array<Survivor>;
@group(0) @binding(3) var<storage, read_write> counter: atomic<u32>;

fn apply(row: vec4f, point: vec3f) -> f32 {
    return fma(row.x, point.x, fma(row.y, point.y, fma(row.z, point.z, row.w)));
}

fn homogeneous(vertex: u32) -> vec4f {
    let point: vec3f = vec3f(floats[3 * vertex], floats[3 * vertex + 1], floats[3 * vertex + 2]);
    return vec4f(apply(frame.rows[0], point), apply(frame.rows[1], point), apply(frame.rows[2], point), apply(frame.rows[3], point));
}

fn smallest(v: vec3f) -> f32 {
    return min(v.x, min(v.y, v.z));
}

fn largest(v: vec3f) -> f32 {
    return max(v.x, max(v.y, v.z));
}

@compute @workgroup_size(256)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let source: u32 = id.x;
    if source >= frame.segments {
        return;
    }
    var head: vec4f = homogeneous(2 * source);
    var tail: vec4f = homogeneous(2 * source + 1);
    let head_low: vec3f = head.xyz + vec3f(head.ww, 0);
    let tail_low: vec3f = tail.xyz + vec3f(tail.ww, 0);
    let head_high: vec3f = head.w - head.xyz;
    let tail_high: vec3f = tail.w - tail.xyz;
    if smallest(min(max(head_low, tail_low), max(head_high, tail_high))) < 0 {
        return;
    }
    if smallest(min(min(head_low, tail_low), min(head_high, tail_high))) < 0 {
        let t_low: vec3f = head_low / (head_low - tail_low);
        let t_high: vec3f = head_high / (head_high - tail_high);
        let t0: f32 = largest(max(select(vec3f(0), t_low, head_low < vec3f(0)), select(vec3f(0), t_high, head_high < vec3f(0))));
        let t1: f32 = smallest(min(select(vec3f(1), t_low, tail_low < vec3f(0)), select(vec3f(1), t_high, tail_high < vec3f(0))));
        if t0 > t1 {
            return;
        }
        let along: vec4f = tail - head;
        tail = head + along * t1;
        head = head + along * t0;
    }
    survivors[atomicAdd(&counter, 1u)] =
        Survivor(vec4f(head.xyz * (1 / head.w), bitcast<f32>(source)), vec4f(tail.xyz * (1 / tail.w), 0));
}
