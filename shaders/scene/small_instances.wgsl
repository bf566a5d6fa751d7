// Projects the instances of one cluster that are wholly visible. Their output slots are reserved already, and they need no
// clipping, so many share a workgroup.

// The invocations that share an instance: 16, or on a software adapter one.
override LANES: u32 = 16u;

@group(1) @binding(0) var<uniform> camera: Camera;
@group(1) @binding(2) var<storage, read> lists: array<FinishedDispatch, 3>;
@group(1) @binding(3) var<storage, read> small_instances: array<SmallInstance>;
@group(1) @binding(4) var<storage, read> clusters: array<Cluster>;

@compute @workgroup_size(64)
fn write_small_instances(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let list: FinishedDispatch = lists[SMALL_LIST];
    let number: u32 = ((group.x * list.y + group.y) * 64u + local) / LANES;
    if number >= list.survivors {
        return;
    }
    if number == 0u && local == 0u {
        update_indirect_args(list.end_slot);
    }
    let instance: SmallInstance = small_instances[number];
    let cluster: Cluster = clusters[instances[instance.row].first_cluster];
    let to_scene: mat4x4f = mat4x4f(
        direction(instances[instance.row].x),
        direction(instances[instance.row].y),
        direction(instances[instance.row].z),
        vec4f(instance.position, 1.0),
    );
    let bounds: Part = part;
    var view: SegclipView = camera.view;
    view.low = SegclipTrio(view.low.x * to_scene, view.low.y * to_scene, view.low.z * to_scene);
    view.high.z *= to_scene;
    view.a *= to_scene;
    view.origin = clamp(vec3f(), cluster.low, cluster.high);
    view.instance = camera.first_instance + instance.row;

    var index: u32 = local % LANES;
    if index < cluster.count {
        loop {
            let segment: Segment = load_packed(cluster.first_word + 6u * index);
            let result: SegclipResult = segclip_clip_and_project(view, segment.start, segment.end, false);
            store_record(bounds, view, instance.first_slot + index, load_word(cluster.first_word + 6u * cluster.count + index), result);
            index += LANES;
            if index >= cluster.count { break; }
        }
    }
}
