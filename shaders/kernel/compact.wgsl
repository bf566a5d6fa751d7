// Compaction in two steps: mark the visible segments of each run, then write them to their slots.
//
// The input, which is segments.wgsl or clusters.wgsl, supplies `Run`, `run_at`, `load_segment`,
// `source_of`, `save_mark` and `load_mark`.
//
// There are two shapes. On a GPU an invocation takes one segment, so that neighbours touch
// neighbouring memory. A software adapter pays for each barrier and for code that no lane enters,
// so there an invocation takes a whole run and loops over the bits that need work.

// Segments for each invocation: 1 or RUN.
override BATCH: u32 = 1u;
override WORKGROUP: u32 = 256u;

// The bits of a run that fall to one invocation.
struct Share {
    run: Run,
    first_bit: u32,
    end_bit: u32,
}

fn share_of(group: u32, local: u32) -> Share {
    let run: Run = run_at(group, local * BATCH / RUN);
    let first_bit: u32 = local * BATCH % RUN;
    return Share(run, first_bit, clamp(run.count, first_bit, first_bit + BATCH));
}

fn bits_below(bit: u32) -> u32 {
    return select((1u << (bit % RUN)) - 1u, 0xffffffffu, bit >= RUN);
}

fn bits_of(share: Share) -> u32 {
    return bits_below(share.end_bit) & ~bits_below(share.first_bit);
}

// The trivial tests. `visible` is what they accept, and `cut` what they leave unsure.
fn classify_share(share: Share) -> Mark {
    var mark: Mark = Mark();
    var bit: u32 = share.first_bit;
    if bit < share.end_bit {
        loop {
            let segment: Segment = load_segment(share.run, bit);
            let verdict: u32 = segclip_classify(share.run.view, segment.start, segment.end);
            mark.visible |= u32(segment.present & (verdict == SEGCLIP_WHOLE)) << bit;
            mark.cut |= u32(segment.present & (verdict == SEGCLIP_UNSURE)) << bit;
            bit++;
            if (BATCH == 1u) | (bit == share.end_bit) { break; }
        }
    }
    return mark;
}

// Loops over bits test at the bottom, since software adapters run a loop's body once more to leave at the top.
fn mark_share(share: Share) -> Mark {
    let trivial: Mark = classify_share(share);
    var cut: u32 = 0u;
    var left: u32 = trivial.cut;
    if left != 0u {
        loop {
            let bit: u32 = firstTrailingBit(left);
            let segment: Segment = load_segment(share.run, bit);
            cut |= u32(segclip_cut(share.run.view, segment.start, segment.end).visible) << bit;
            left &= left - 1u;
            if (BATCH == 1u) | (left == 0u) { break; }
        }
    }
    return Mark(trivial.visible | cut, cut, 0u, 0u);
}

// Where the visible segments of a run go.
struct Slots {
    visible: u32,
    first: u32,
    step: u32,
}

// Writes the `chosen` segments of a run, which either all need cutting or all do not.
fn write_bits(run: Run, bounds: Part, slots: Slots, chosen: u32, cut: bool) {
    var left: u32 = chosen;
    if left != 0u {
        loop {
            let bit: u32 = firstTrailingBit(left);
            let segment: Segment = load_segment(run, bit);
            var kept: SegclipKept = segclip_whole(run.view, segment.start, segment.end);
            if cut {
                kept = segclip_cut(run.view, segment.start, segment.end);
            }
            if segment.present {
                let slot: u32 = slots.first + slots.step * countOneBits(slots.visible & bits_below(bit));
                store(bounds, slot, source_of(run, bit), run.view.instance, segclip_project(run.view, kept));
            }
            left &= left - 1u;
            if (BATCH == 1u) | (left == 0u) { break; }
        }
    }
}

var<workgroup> shared_visible: array<atomic<u32>, 8>;
var<workgroup> shared_cut: array<atomic<u32>, 8>;

@compute @workgroup_size(WORKGROUP)
fn mark_each(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let share: Share = share_of(group.x, local);
    let own: Mark = mark_share(share);
    let run: u32 = local / RUN;
    atomicOr(&shared_visible[run], own.visible);
    atomicOr(&shared_cut[run], own.cut);
    workgroupBarrier();
    if (share.first_bit == 0u) & (share.run.count != 0u) {
        save_mark(share.run, Mark(atomicLoad(&shared_visible[run]), atomicLoad(&shared_cut[run]), 0u, 0u));
    }
}

@compute @workgroup_size(WORKGROUP)
fn mark_batch(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let share: Share = share_of(group.x, local);
    let mark: Mark = mark_share(share);
    if share.run.count != 0u {
        save_mark(share.run, mark);
    }
}

@compute @workgroup_size(WORKGROUP)
fn write_marked(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local: u32) {
    let bounds: Part = part;
    let share: Share = share_of(group.x, local);
    let mark: Mark = load_mark(share.run);
    let slots: Slots = Slots(mark.visible, mark.first, 1u);
    let end: u32 = slots.first + countOneBits(slots.visible);
    let elsewhere: bool = (slots.first >= bounds.first + bounds.capacity) | (end <= bounds.first);
    let own: u32 = select(mark.visible & bits_of(share), 0u, elsewhere);
    write_bits(share.run, bounds, slots, own & ~mark.cut, false);
    write_bits(share.run, bounds, slots, own & mark.cut, true);
}
