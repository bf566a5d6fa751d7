// The trivial accept and reject tests for a bounding box, and the lists of boxes that are not rejected.

// The plane's value at the box corner that is furthest inside it. Swap `low` and `high` for the corner furthest
// outside.
fn corner_value(plane: vec4f, low: vec3f, high: vec3f) -> f32 {
    return segclip_dot(plane, vec4f(select(low, high, plane.xyz > vec3f(0.0)), 1.0));
}

fn corner_trio(planes: SegclipTrio, low: vec3f, high: vec3f) -> vec3f {
    return vec3f(corner_value(planes.x, low, high), corner_value(planes.y, low, high), corner_value(planes.z, low, high));
}

fn corner_values(view: SegclipView, low: vec3f, high: vec3f) -> SegclipPlaneValues {
    return SegclipPlaneValues(
        corner_trio(view.low, low, high),
        corner_trio(view.high, low, high),
        corner_trio(view.sections[0], low, high),
        corner_trio(view.sections[1], low, high),
        corner_trio(view.sections[2], low, high),
    );
}

fn classify_box(view: SegclipView, box_low: vec3f, box_high: vec3f) -> u32 {
    let size: f32 = segclip_max_component(max(abs(box_low), abs(box_high)));
    let low: vec3f = box_low - view.origin;
    let high: vec3f = box_high - view.origin;
    // Allow twice the error of the segments' own tests, so that this test never contradicts them.
    let magnitude: f32 = 2.0 * (size + view.size_floor);
    let crosses: bool = segclip_min_value(segclip_upper_bounds(view, corner_values(view, high, low), -magnitude)) < 0.0;
    let misses: bool = segclip_min_value(segclip_upper_bounds(view, corner_values(view, low, high), magnitude)) < 0.0;
    // Bounds that could overflow prove nothing.
    return select(segclip_category(crosses, misses), SEGCLIP_UNDECIDED, size > view.max_coordinate);
}

// The arguments of the dispatch over a list of survivors. The host starts x at 0, and chooses y and z.
struct SurvivorDispatch {
    x: atomic<u32>,
    y: u32,
    z: u32,
    survivors: atomic<u32>,
    survivors_per_x: u32,
    // If survivors allocate their output slots as they are listed, this is the end of those slots.
    end_slot: atomic<u32>,
}

// One for each list. Only a scene uses more than the first.
@group(0) @binding(0) var<storage, read_write> dispatches: array<SurvivorDispatch, 3>;

// Allocates an entry in a list of survivors, grows the list's dispatch to cover it, and returns its index.
fn append_survivor(list: u32) -> u32 {
    let index: u32 = atomicAdd(&dispatches[list].survivors, 1u);
    if (index & (dispatches[list].survivors_per_x - 1u)) == 0u {
        atomicAdd(&dispatches[list].x, 1u);
    }
    return index;
}
