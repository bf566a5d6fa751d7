// The code that an app would add to `baseline.wgsl` to clip instances of one object. Do not tune it.
//
// `standalone.rs` appends it to that shader, and defines SEGMENTS_PER_INSTANCE.

// The first three rows of each instance's transform.
@group(0) @binding(4) var<storage, read> matrices: array<array<vec4f, 3>>;

// The world position of a vertex, whose index runs through all instances.
fn instanced_position(vertex: u32) -> vec3f {
    let instance: u32 = vertex / 2 / SEGMENTS_PER_INSTANCE;
    let local_vertex: u32 = vertex - 2 * SEGMENTS_PER_INSTANCE * instance;
    let point = vec3f(floats[3 * local_vertex], floats[3 * local_vertex + 1], floats[3 * local_vertex + 2]);
    return vec3f(
        dot_row(matrices[instance][0], point),
        dot_row(matrices[instance][1], point),
        dot_row(matrices[instance][2], point),
    );
}
