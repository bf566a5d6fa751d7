// Compaction in one dispatch, in the order that atomics decide. compact.wgsl describes the two shapes.

var<workgroup> group_count: atomic<u32>;
var<workgroup> group_first: u32;

// One global atomic for each workgroup.
@compute @workgroup_size(WORKGROUP)
fn clip_each(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let share: Share = share_of(group.x, local);
    var result: SegclipResult;
    if share.first_bit < share.end_bit {
        let segment: Segment = load_segment(share.run, share.first_bit);
        result = segclip_segment(share.run.view, segment.start, segment.end);
        result.visible &= segment.present;
    }
    var rank: u32 = 0u;
    if result.visible {
        rank = atomicAdd(&group_count, 1u);
    }
    workgroupBarrier();
    if local == 0u {
        group_first = reserve(atomicLoad(&group_count));
    }
    workgroupBarrier();
    if result.visible {
        store(part, group_first + rank, source_of(share.run, share.first_bit), 0u, result);
    }
}

// One atomic for a run's whole segments, and one for each cut one, which spares cutting it twice.
@compute @workgroup_size(WORKGROUP)
fn clip_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let bounds: Part = part;
    let share: Share = share_of(group.x, local);
    let run: Run = share.run;
    var mark: Mark = classify_share(share);
    mark.first = reserve(countOneBits(mark.visible));
    write_bits(run, bounds, mark, mark.visible, false);

    var left: u32 = mark.cut;
    if left != 0u {
        loop {
            let bit: u32 = firstTrailingBit(left);
            let segment: Segment = load_segment(run, bit);
            let kept: SegclipKept = segclip_cut(run.view, segment.start, segment.end);
            if kept.visible {
                store(bounds, reserve(1u), source_of(run, bit), 0u, segclip_project(run.view, kept));
            }
            left &= left - 1u;
            if left == 0u { break; }
        }
    }
}
