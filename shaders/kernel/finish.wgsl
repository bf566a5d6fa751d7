// Turns the final count into one part's indirect arguments.

struct Totals {
    args: SegclipArgs,
    stroke_draw: vec4u,
    // This part's share of the true count. The shares of all parts add up to it.
    visible: u32,
}

@group(0) @binding(0) var<storage, read_write> totals: Totals;

@compute @workgroup_size(1)
fn finish() {
    let count: u32 = atomicLoad(&counter);
    let written: u32 = min(count - min(count, part.first), part.capacity);
    let workgroups: u32 = (written + SEGCLIP_WORKGROUP_SIZE - 1u) / SEGCLIP_WORKGROUP_SIZE;
    totals.args = SegclipArgs(vec4u(part.vertices_per_segment, written, 0u, 0u), vec3u(workgroups, 1u, 1u), written);
    totals.stroke_draw = vec4u(part.vertices_per_stroke, written, 0u, 0u);
    totals.visible = select(0u, count, part.first == 0u);
}
