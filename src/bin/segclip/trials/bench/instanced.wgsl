// What people add to the baseline for instances of one object, which has SEGMENTS. Do not tune it.

// Three rows for each instance.
@group(0) @binding(4) var<storage, read> matrices: array<array<vec4f, 3>>;

fn placed(vertex: u32) -> vec3f {
    let instance: u32 = vertex / 2 / SEGMENTS;
    let own: u32 = vertex - 2 * SEGMENTS * instance;
    let point: vec3f = vec3f(floats[3 * own], floats[3 * own + 1], floats[3 * own + 2]);
    return vec3f(apply(matrices[instance][0], point), apply(matrices[instance][1], point), apply(matrices[instance][2], point));
}
