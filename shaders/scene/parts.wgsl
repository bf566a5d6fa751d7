// Small instances that are wholly in sight. They have their slots, so they are only projected, and many share a workgroup.

// The invocations that share a part: 16, or on a software adapter one.
override LANES: u32 = 16u;

@group(1) @binding(0) var<uniform> camera: Camera;
@group(1) @binding(2) var<storage, read> lists: array<List, 3>;
@group(1) @binding(3) var<storage, read> parts: array<Whole>;
@group(1) @binding(4) var<storage, read> clusters: array<Cluster>;

@compute @workgroup_size(64)
fn write_parts(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let list: List = lists[PART_LIST];
    let number: u32 = ((group.x * list.y + group.y) * 64u + local) / LANES;
    if number >= list.survivors {
        return;
    }
    if number == 0u && local == 0u {
        publish(list.end_slot);
    }
    let own: Whole = parts[number];
    let cluster: Cluster = clusters[instances[own.row].first_cluster];
    let to_scene: mat4x4f = mat4x4f(
        direction(instances[own.row].x),
        direction(instances[own.row].y),
        direction(instances[own.row].z),
        vec4f(own.place, 1.0),
    );
    let bounds: Part = part;
    var view: SegclipView = camera.view;
    view.low = SegclipTrio(view.low.x * to_scene, view.low.y * to_scene, view.low.z * to_scene);
    view.high.z *= to_scene;
    view.a *= to_scene;
    view.origin = clamp(vec3f(), cluster.low, cluster.high);
    view.instance = camera.first_instance + own.row;

    var index: u32 = local % LANES;
    if index < cluster.count {
        loop {
            let segment: Segment = load_packed(cluster.first_word + 6u * index);
            let result: SegclipResult = segclip_finish(view, segment.start, segment.end, false);
            store(bounds, view, own.first_slot + index, load_word(cluster.first_word + 6u * cluster.count + index), result);
            index += LANES;
            if index >= cluster.count { break; }
        }
    }
}
