// Compaction in one dispatch, in the order that atomics decide. compact.wgsl describes the shapes.

var<workgroup> group_count: atomic<u32>;
var<workgroup> group_first: u32;

// The first of `count` fresh slots, by one global atomic for the whole workgroup.
fn reserve_together(local: u32, count: u32) -> u32 {
    var rank: u32 = 0u;
    if count != 0u {
        rank = atomicAdd(&group_count, count);
    }
    workgroupBarrier();
    if local == 0u {
        group_first = reserve(atomicLoad(&group_count));
    }
    workgroupBarrier();
    return group_first + rank;
}

@compute @workgroup_size(WORKGROUP)
fn clip_each(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let share: Share = share_of(group.x, local);
    var result: SegclipResult;
    if share.first_bit < share.end_bit {
        let segment: Segment = load_segment(share.run, share.first_bit);
        result = segclip_segment(share.run.view, segment.start, segment.end);
        result.visible &= segment.present;
    }
    let slot: u32 = reserve_together(local, u32(result.visible));
    if result.visible {
        store(part, slot, source_of(share.run, share.first_bit), 0u, result);
    }
}

// An atomic for each visible one spares cutting it twice.
fn write_unsure(run: Run, bounds: Part, unsure: u32) {
    var left: u32 = unsure;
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

@compute @workgroup_size(WORKGROUP)
fn clip_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let bounds: Part = part;
    let share: Share = share_of(group.x, local);
    let mark: Mark = classify_share(share);
    var slots: Slots = Slots(mark.visible, reserve_together(local, countOneBits(mark.visible)), 1u);
    // Where all are whole, the slots can be woven like the input, and the lanes write one stream.
    if atomicLoad(&group_count) == WORKGROUP * RUN {
        slots = Slots(mark.visible, group_first + run_start(local), WEAVE);
    }
    write_bits(share.run, bounds, slots, mark.visible, false);
    write_unsure(share.run, bounds, mark.cut);
}

fn is_whole(run: Run, segment: Segment) -> bool {
    return segment.present & (segclip_classify(run.view, segment.start, segment.end) == SEGCLIP_WHOLE);
}

fn store_whole(run: Run, bounds: Part, slot: u32, bit: u32, segment: Segment) {
    store(bounds, slot, source_of(run, bit), 0u, segclip_project(run.view, segclip_whole(run.view, segment.start, segment.end)));
}

// For SwiftShader, where barriers and loads are both dear. While segments are whole, it writes them
// in pairs as it reads them. From the first that is not, it goes on like `clip_batch`, but alone.
@compute @workgroup_size(WORKGROUP)
fn clip_pairs(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let bounds: Part = part;
    var share: Share = share_of(group.x, local);
    let run: Run = share.run;
    if run.count == RUN {
        loop {
            let bit: u32 = share.first_bit;
            let first: Segment = load_segment(run, bit);
            let second: Segment = load_segment(run, bit + 1u);
            let both: bool = is_whole(run, first) & is_whole(run, second);
            if both {
                let slot: u32 = reserve(2u);
                store_whole(run, bounds, slot, bit, first);
                store_whole(run, bounds, slot + 1u, bit + 1u, second);
                share.first_bit += 2u;
            }
            if !both | (share.first_bit == RUN) { break; }
        }
    }
    let mark: Mark = classify_share(share);
    write_bits(run, bounds, Slots(mark.visible, reserve(countOneBits(mark.visible)), 1u), mark.visible, false);
    write_unsure(run, bounds, mark.cut);
}
