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
    // In the whole list, the slot of its first record.
    first_slot: u32,
}

// Survivors go in two lists, for two kernels: those that a plane may cross, and those wholly visible.
const UNSURE_LIST: u32 = 0u;
const WHOLE_LIST: u32 = 1u;

// The lists take turns through one buffer.
fn survivor_index(list: u32, place: u32) -> u32 {
    return 2u * place + list;
}
