// The trivial tests for a box, and the list of those that survive them.

// Its values on a plane, at the corner that is furthest inside. Swap the corners for the opposite.
fn corner_value(plane: vec4f, low: vec3f, high: vec3f) -> f32 {
    return segclip_dot(plane, vec4f(select(low, high, plane.xyz > vec3f(0.0)), 1.0));
}

fn corner_values(planes: SegclipTrio, low: vec3f, high: vec3f) -> vec3f {
    return vec3f(corner_value(planes.x, low, high), corner_value(planes.y, low, high), corner_value(planes.z, low, high));
}

// With twice the error of the segments' own tests, so that it never overrules them.
fn box_sides(so_far: SegclipSides, planes: SegclipTrio, low: vec3f, high: vec3f, error: vec3f) -> SegclipSides {
    return segclip_sides(so_far, corner_values(planes, high, low) - 2.0 * error, corner_values(planes, low, high) + 2.0 * error);
}

fn classify_box(view: SegclipView, box_low: vec3f, box_high: vec3f) -> u32 {
    let reach: f32 = segclip_most(max(abs(box_low), abs(box_high)));
    let size: f32 = reach + view.size_floor;
    let low: vec3f = box_low - view.origin;
    let high: vec3f = box_high - view.origin;
    let section_error: vec3f = vec3f(size * SEGCLIP_SECTION_ERROR);

    var sides: SegclipSides = box_sides(SegclipSides(), view.low, low, high, size * view.low_error);
    sides = box_sides(sides, view.high, low, high, size * view.high_error);
    if SEGCLIP_SECTION_TRIOS > 0u { sides = box_sides(sides, view.sections[0], low, high, section_error); }
    if SEGCLIP_SECTION_TRIOS > 1u { sides = box_sides(sides, view.sections[1], low, high, section_error); }
    if SEGCLIP_SECTION_TRIOS > 2u { sides = box_sides(sides, view.sections[2], low, high, section_error); }
    let code: u32 = segclip_sides_code(sides);
    // Bounds that could overflow prove nothing.
    return select(segclip_verdict(code, code), SEGCLIP_UNSURE, reach > view.max_coordinate);
}

// The arguments of the dispatches over the survivors. The host starts them at (0, 1, 1).
struct Dispatch {
    x: atomic<u32>,
    y: u32,
    z: u32,
    survivors: atomic<u32>,
    // One of these two is 1.
    survivors_per_workgroup: u32,
    workgroups_per_survivor: u32,
}

@group(0) @binding(0) var<storage, read_write> dispatch: Dispatch;

// A fresh place in the list.
fn enlist() -> u32 {
    let place: u32 = atomicAdd(&dispatch.survivors, 1u);
    if (place & (dispatch.survivors_per_workgroup - 1u)) == 0u {
        atomicAdd(&dispatch.x, dispatch.workgroups_per_survivor);
    }
    return place;
}
