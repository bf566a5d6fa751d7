// Rejects whole clusters, and lists the rest, each at its level of detail, for indirect dispatches.

override SEPARATES_WHOLE_CLUSTERS: bool = false;

@group(0) @binding(1) var<storage, read> clusters: array<Cluster>;
@group(0) @binding(2) var<storage, read> views: array<InstanceView>;
@group(0) @binding(3) var<storage, read> tasks: array<GroupTask>;
@group(0) @binding(4) var<storage, read_write> survivors: array<Survivor>;

@compute @workgroup_size(64)
fn cull_clusters(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let task: GroupTask = tasks[group.x * dispatches[MAIN_LIST].y + group.y];
    if local >= task.count {
        return;
    }
    let cluster: Cluster = clusters[task.first_cluster + local];
    // Fast math may undo a high and low split of floats, but cannot reorder an integer subtraction.
    let origin: vec3f = vec3f(views[task.view_index].cell - cluster.cell) * views[task.view_index].grid_step;
    var verdict: u32 = SEGCLIP_ACCEPTED;
    if task.all_visible == 0u {
        verdict = classify_box(view_from(views[task.view_index].view, origin), cluster.low, cluster.high);
    }
    if verdict != SEGCLIP_REJECTED {
        var level: Level = Level(cluster.first_word, cluster.count);
        if cluster.level_layout != 0u {
            level = choose_level(view_from(views[task.view_index].view, origin), cluster);
        }
        let whole: bool = verdict == SEGCLIP_ACCEPTED;
        let list: u32 = select(MAIN_LIST, WHOLE_LIST, SEPARATES_WHOLE_CLUSTERS && whole);
        let first_slot: u32 = allocate_slots(select(0u, level.count, list == WHOLE_LIST));
        survivors[survivor_index(list, append_survivor(list))] =
            Survivor(origin, level.first_word, task.view_index, level.count, u32(whole), first_slot);
    }
}
