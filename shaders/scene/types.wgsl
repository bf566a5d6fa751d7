// What the culling dispatch shares with those that follow it.

const RUNS_PER_CLUSTER: u32 = 8u;

// One instance in one frame. Its view measures from the grid point `cell`, which is close to the eye.
struct Instance {
    view: SegclipView,
    cell: vec3i,
    grid_step: f32,
}

// A cluster of one instance that survived culling.
struct Survivor {
    // The view's origin, measured from the cluster's.
    origin: vec3f,
    first_word: u32,
    instance: u32,
    count: u32,
    all_visible: u32,
}
