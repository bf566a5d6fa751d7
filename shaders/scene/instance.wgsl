// The instances that stay on the device, and the camera that a frame brings to them.
//
// An instance's position is that of its anchor, a point of its object. Like the camera's position, it is stored
// as the sum of three floats. The first of them is the centre of the instance's bounding sphere.

// The sum of two floats in each lane, good to about 46 bits.
struct DoubleFloat {
    high: vec4f,
    low: vec4f,
}

// The first 64 bytes are all that a small instance needs.
struct Instance {
    // The columns of its matrix.
    x: vec3f,
    first_cluster: u32,
    y: vec3f,
    slab: u32,
    z: vec3f,
    // A camera sees it if their masks share a bit.
    mask: u32,
    position_middle: vec3f,
    // Bits 0 to 7: its clusters, or 0 if the host composes it. Bit 8: whether its clusters share one origin.
    // From bit 16: its segments, if they are one cluster.
    counts: u32,
    // What rounding took from the columns. Their fourth lanes are the anchor, measured from the grid's centre.
    x_low: vec4f,
    y_low: vec4f,
    z_low: vec4f,
    position_low: vec3f,
    grid_step: f32,
}

struct Camera {
    // In the scene's space, and measured from the pivot.
    view: SegclipView,
    // Its low and high planes, its w row, and its sections.
    rows: array<DoubleFloat, 16>,
    // Its planes, with unit normals.
    planes: array<vec4f, 14>,
    pivot_high: vec3f,
    plane_count: u32,
    pivot_middle: vec3f,
    mask: u32,
    pivot_low: vec3f,
    slab: u32,
    // In a parallel or telephoto view, each instance has its own pivot, this far along the axis.
    axis: vec3f,
    width: f32,
    along: vec2f,
    // This batch's rows, and the instance number of row 0.
    first_row: u32,
    end_row: u32,
    first_instance: u32,
}

// An instance of one cluster that is wholly visible, and far enough from the eye for f32.
struct SmallInstance {
    // Its anchor, measured from the pivot.
    position: vec3f,
    row: u32,
    first_slot: u32,
}

// The lists that `cull_instances` makes. The last only counts the tasks again, for a dispatch with a lane for each.
const TASK_LIST: u32 = 0u;
const SMALL_LIST: u32 = 1u;
const COMPOSE_LIST: u32 = 2u;

// Each program declares `camera` before this.
@group(1) @binding(1) var<storage, read> instances: array<Instance>;

// Hides where a value came from, so that fast math cannot reorder the sums on either side of it.
fn unfoldable(value: vec4f) -> vec4f {
    return bitcast<vec4f>(bitcast<vec4u>(value) ^ vec4u(camera.view.zero));
}

fn direction(xyz: vec3f) -> vec4f {
    return vec4f(xyz, 0.0);
}
