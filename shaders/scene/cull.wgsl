// Rejects whole clusters, and lists the rest for indirect dispatches.

override SPLITS: bool = false;

@group(0) @binding(1) var<storage, read> clusters: array<Cluster>;
@group(0) @binding(2) var<storage, read> composed: array<Composed>;
@group(0) @binding(3) var<storage, read> visits: array<Visit>;
@group(0) @binding(4) var<storage, read_write> survivors: array<Survivor>;

@compute @workgroup_size(64)
fn cull_clusters(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let visit: Visit = visits[group.x * dispatches[MAIN_LIST].y + group.y];
    if local >= visit.count {
        return;
    }
    let cluster: Cluster = clusters[visit.first_cluster + local];
    // Fast math may undo a high and low split of floats, but cannot reorder an integer subtraction.
    let origin: vec3f = vec3f(composed[visit.composed].cell - cluster.cell) * composed[visit.composed].grid_step;
    var verdict: u32 = SEGCLIP_WHOLE;
    if visit.all_visible == 0u {
        verdict = classify_box(view_from(composed[visit.composed].view, origin), cluster.low, cluster.high);
    }
    if verdict != SEGCLIP_REJECTED {
        let whole: bool = verdict == SEGCLIP_WHOLE;
        let list: u32 = select(MAIN_LIST, WHOLE_LIST, SPLITS && whole);
        let first_slot: u32 = reserve(select(0u, cluster.count, list == WHOLE_LIST));
        survivors[survivor_index(list, enlist(list))] =
            Survivor(origin, cluster.first_word, visit.composed, cluster.count, u32(whole), first_slot);
    }
}
