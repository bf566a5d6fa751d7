// Culls instances by their bounding spheres. A small one that is wholly visible is listed to be projected as it is.
// Any other becomes a task, for which `compose` makes a view and `cull_clusters` tests the clusters.

// The margin of a sphere's test, as a fraction of its terms. It is well above the kernel's rounding.
const CULL_MARGIN: f32 = 1e-5;
// The most that the first float of a position can be off by, as a fraction of it.
const ULP: f32 = 1.2e-7;
// A small instance's `low_error` at its distance may be this fraction of its smallest w. That keeps it within 0.02 px.
const MAX_ERROR: vec3f = vec3f(2.3e-5, 2.3e-5, 5.7e-6);

// A negative radius is no instance.
@group(0) @binding(1) var<storage, read> spheres: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> tasks: array<GroupTask>;
@group(0) @binding(3) var<storage, read_write> small_instances: array<SmallInstance>;
@group(1) @binding(0) var<uniform> camera: Camera;

// How far a point is inside the plane that it is least inside.
fn clearance(point: vec3f) -> f32 {
    var least: f32 = 1e37;
    for (var plane: u32 = 0u; plane < camera.plane_count; plane++) {
        least = min(least, segclip_dot(camera.planes[plane], vec4f(point, 1.0)));
    }
    return least;
}

fn norm_1(point: vec3f) -> f32 {
    return abs(point.x) + abs(point.y) + abs(point.z);
}

@compute @workgroup_size(64)
fn cull_instances(@builtin(global_invocation_id) id: vec3u) {
    let row: u32 = camera.first_row + id.x;
    if row >= camera.end_row {
        return;
    }
    let sphere: vec4f = spheres[row];
    let coarse_position: vec3f = unfoldable(direction(sphere.xyz - camera.pivot_high)).xyz;
    let uncertainty: f32 = ULP * (norm_1(sphere.xyz) + norm_1(camera.pivot_high));
    let radius: f32 = sphere.w + CULL_MARGIN * (sphere.w + norm_1(coarse_position) + uncertainty);
    if sphere.w < 0.0 || clearance(coarse_position) < -radius - uncertainty {
        return;
    }

    let counts: u32 = instances[row].counts;
    let position: vec3f = coarse_position + unfoldable(direction(instances[row].position_middle - camera.pivot_middle)).xyz;
    let inside: f32 = clearance(position);
    let is_shown: bool = (instances[row].mask & camera.mask) != 0u && instances[row].slab == camera.slab;
    if !is_shown || (counts & 0xffu) == 0u || inside < -radius {
        return;
    }
    let min_w: f32 = segclip_dot(camera.view.a, vec4f(position, 1.0)) - length(camera.view.a.xyz) * radius;
    let terms: f32 = segclip_max_component(abs(position)) + radius + uncertainty;
    let segments: u32 = counts >> 16u;
    if inside > radius && segments != 0u && all(camera.view.low_error * terms <= MAX_ERROR * min_w) {
        let first_slot: u32 = allocate_slots(segments);
        small_instances[append_survivor(SMALL_LIST)] = SmallInstance(position, row, first_slot);
        atomicMax(&dispatches[SMALL_LIST].end_slot, first_slot + segments);
    } else {
        // `compose` replaces the row with the index of the view that it makes.
        tasks[append_survivor(TASK_LIST)] = GroupTask(row, instances[row].first_cluster, counts & 0xffu, 0u);
        append_survivor(COMPOSE_LIST);
    }
}
