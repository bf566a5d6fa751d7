// Rejects instances by their spheres, and lists the rest: as parts to project, or as visits to compose.

// The margin of a sphere's test, as a share of its terms. It is well above the kernel's rounding.
const MARGIN: f32 = 1e-5;
// The most that the first float of a place can be off by, as a share of it.
const ULP: f32 = 1.2e-7;
// A part's `low_error` at its distance may be this share of its least w. That keeps it within 0.02 px.
const MOST_ERROR: vec3f = vec3f(2.3e-5, 2.3e-5, 5.7e-6);

// A negative radius is no instance.
@group(0) @binding(1) var<storage, read> spheres: array<vec4f>;
@group(0) @binding(2) var<storage, read_write> visits: array<Visit>;
@group(0) @binding(3) var<storage, read_write> parts: array<Whole>;
@group(1) @binding(0) var<uniform> camera: Camera;

// How far a point is inside the plane that it is least inside.
fn clearance(point: vec3f) -> f32 {
    var least: f32 = 1e37;
    for (var plane: u32 = 0u; plane < camera.plane_count; plane++) {
        least = min(least, segclip_dot(camera.planes[plane], vec4f(point, 1.0)));
    }
    return least;
}

fn size_of(point: vec3f) -> f32 {
    return abs(point.x) + abs(point.y) + abs(point.z);
}

@compute @workgroup_size(64)
fn cull_instances(@builtin(global_invocation_id) id: vec3u) {
    let row: u32 = camera.first_row + id.x;
    if row >= camera.end_row {
        return;
    }
    let sphere: vec4f = spheres[row];
    let rough: vec3f = pinned(direction(sphere.xyz - camera.pivot_high)).xyz;
    let doubt: f32 = ULP * (size_of(sphere.xyz) + size_of(camera.pivot_high));
    let radius: f32 = sphere.w + MARGIN * (sphere.w + size_of(rough) + doubt);
    if sphere.w < 0.0 || clearance(rough) < -radius - doubt {
        return;
    }

    let counts: u32 = instances[row].counts;
    let place: vec3f = rough + pinned(direction(instances[row].place_middle - camera.pivot_middle)).xyz;
    let inside: f32 = clearance(place);
    let is_shown: bool = (instances[row].mask & camera.mask) != 0u && instances[row].slab == camera.slab;
    if !is_shown || (counts & 0xffu) == 0u || inside < -radius {
        return;
    }
    let least_w: f32 = segclip_dot(camera.view.a, vec4f(place, 1.0)) - length(camera.view.a.xyz) * radius;
    let terms: f32 = segclip_most(abs(place)) + radius + doubt;
    let segments: u32 = counts >> 16u;
    if inside > radius && segments != 0u && all(camera.view.low_error * terms <= MOST_ERROR * least_w) {
        let first_slot: u32 = reserve(segments);
        parts[enlist(PART_LIST)] = Whole(place, row, first_slot);
        atomicMax(&dispatches[PART_LIST].end_slot, first_slot + segments);
    } else {
        // `compose` puts its own place where the row is.
        visits[enlist(VISIT_LIST)] = Visit(row, instances[row].first_cluster, counts & 0xffu, 0u);
        enlist(COMPOSE_LIST);
    }
}
