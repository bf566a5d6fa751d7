// Rejects whole clusters, and lists the rest for indirect dispatches.

// In those dispatches.
override WORKGROUPS_PER_CLUSTER: u32 = 1u;

// Up to 256 segments. The store holds their coordinates from `first_word`, and then their sources.
struct Cluster {
    // Its bounds, measured like its coordinates from the grid point `cell`.
    low: vec3f,
    first_word: u32,
    high: vec3f,
    count: u32,
    cell: vec3i,
}

// Up to 64 clusters of one instance, whose common bounds the host could not reject.
struct Visit {
    instance: u32,
    first_cluster: u32,
    count: u32,
    all_visible: u32,
}

struct Dispatch {
    x: atomic<u32>,
    y: u32,
    z: u32,
}

@group(0) @binding(0) var<storage, read> clusters: array<Cluster>;
@group(0) @binding(1) var<storage, read> instances: array<Instance>;
@group(0) @binding(2) var<storage, read> visits: array<Visit>;
@group(0) @binding(3) var<storage, read_write> survivors: array<Survivor>;
@group(0) @binding(4) var<storage, read_write> dispatches: array<Dispatch, 2>;

// The value at the box's corner that is furthest inside the plane. Swap the corners for the opposite.
fn corner_value(plane: vec4f, low: vec3f, high: vec3f) -> f32 {
    return segclip_dot(plane, vec4f(select(low, high, plane.xyz > vec3f(0.0)), 1.0));
}

fn corner_values(planes: SegclipTrio, low: vec3f, high: vec3f) -> vec3f {
    return vec3f(corner_value(planes.x, low, high), corner_value(planes.y, low, high), corner_value(planes.z, low, high));
}

// With twice the error of the segments' own tests, so that it never overrules them.
fn box_sides(so_far: SegclipSides, planes: SegclipTrio, low: vec3f, high: vec3f, error: vec3f) -> SegclipSides {
    return segclip_sides(so_far, corner_values(planes, high, low) - 2.0 * error, corner_values(planes, low, high), 2.0 * error);
}

fn classify_cluster(view: SegclipView, cluster: Cluster, origin: vec3f) -> u32 {
    let reach: f32 = segclip_most(max(abs(cluster.low), abs(cluster.high)));
    let size: f32 = reach + segclip_most(abs(origin)) + view.error_floor;
    let low: vec3f = cluster.low - origin;
    let high: vec3f = cluster.high - origin;
    let section_error: vec3f = vec3f(size * SEGCLIP_SECTION_ERROR);

    var sides: SegclipSides = box_sides(SegclipSides(), view.low, low, high, size * view.low_error);
    sides = box_sides(sides, view.high, low, high, size * view.high_error);
    if SEGCLIP_SECTION_TRIOS > 0u { sides = box_sides(sides, view.sections[0], low, high, section_error); }
    if SEGCLIP_SECTION_TRIOS > 1u { sides = box_sides(sides, view.sections[1], low, high, section_error); }
    if SEGCLIP_SECTION_TRIOS > 2u { sides = box_sides(sides, view.sections[2], low, high, section_error); }
    // Bounds that could overflow prove nothing.
    return select(segclip_verdict(sides), SEGCLIP_UNSURE, reach > view.max_coordinate);
}

@compute @workgroup_size(64)
fn cull(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    if (group.x == 0u) & (local <= WHOLE_LIST) {
        dispatches[local].y = 1u;
        dispatches[local].z = 1u;
    }
    let visit: Visit = visits[group.x];
    if local >= visit.count {
        return;
    }
    let cluster: Cluster = clusters[visit.first_cluster + local];
    // Fast math may undo a high and low split of floats, but cannot reorder an integer subtraction.
    let origin: vec3f = vec3f(instances[visit.instance].cell - cluster.cell) * instances[visit.instance].grid_step;
    var verdict: u32 = SEGCLIP_WHOLE;
    if visit.all_visible == 0u {
        verdict = classify_cluster(instances[visit.instance].view, cluster, origin);
    }
    if verdict != SEGCLIP_REJECTED {
        let list: u32 = select(UNSURE_LIST, WHOLE_LIST, verdict == SEGCLIP_WHOLE);
        let place: u32 = atomicAdd(&dispatches[list].x, WORKGROUPS_PER_CLUSTER) / WORKGROUPS_PER_CLUSTER;
        let first_slot: u32 = reserve(select(0u, cluster.count, list == WHOLE_LIST));
        survivors[survivor_index(list, place)] = Survivor(origin, cluster.first_word, visit.instance, cluster.count, first_slot);
    }
}
