// What the culling dispatch shares with those that follow it.

const CLUSTER_SEGMENTS: u32 = 256u;

// One instance in one frame. Its view measures from the grid point `cell`, which is close to the eye.
struct Instance {
    // Its `size_floor` leaves out the origin, which is different for each cluster.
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
    whole: u32,
}

fn view_from(instance_view: SegclipView, origin: vec3f) -> SegclipView {
    var view: SegclipView = instance_view;
    view.origin = origin;
    view.size_floor += segclip_most(abs(origin));
    return view;
}
