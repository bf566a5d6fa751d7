// What a scene's dispatches hand on to each other.

const CLUSTER_SEGMENTS: u32 = 256u;

// Up to 256 segments. The slab holds their coordinates from `first_word`, and then their sources.
struct Cluster {
    // Its bounds, measured like its coordinates from the grid point `cell`.
    low: vec3f,
    first_word: u32,
    high: vec3f,
    count: u32,
    cell: vec3i,
    // 0 if it has no levels of detail. Otherwise three bytes of `LevelSettings::axis_exponents`, and the words of a segment.
    level_layout: u32,
    // How far each level is from the segments, finest first. The levels follow them in the slab.
    level_errors: vec4f,
}

// One instance in one frame. Its view measures from the grid point `cell`, which is close to the eye.
struct InstanceView {
    // Its `size_floor` leaves out the origin, which is different for each cluster.
    view: SegclipView,
    cell: vec3i,
    grid_step: f32,
}

// Up to 64 clusters of one composed instance, whose common bounds were not rejected.
struct GroupTask {
    view_index: u32,
    first_cluster: u32,
    count: u32,
    all_visible: u32,
}

// A cluster of one instance that survived culling.
struct Survivor {
    // The view's origin, measured from the cluster's.
    origin: vec3f,
    first_word: u32,
    view_index: u32,
    count: u32,
    whole: u32,
    // In the whole list, the slot of its first record.
    first_slot: u32,
}

// A `SurvivorDispatch`, once its list is complete.
struct FinishedDispatch {
    x: u32,
    y: u32,
    z: u32,
    survivors: u32,
    survivors_per_x: u32,
    end_slot: u32,
}

// A software adapter would run the tests and the cut for whole clusters too, so there those get a list
// and a kernel of their own. The lists take turns through one buffer.
const MAIN_LIST: u32 = 0u;
const WHOLE_LIST: u32 = 1u;

fn survivor_index(list: u32, index: u32) -> u32 {
    return 2u * index + list;
}

fn view_from(instance_view: SegclipView, origin: vec3f) -> SegclipView {
    var view: SegclipView = instance_view;
    view.origin = origin;
    view.size_floor += segclip_max_component(abs(origin));
    return view;
}
