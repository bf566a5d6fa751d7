// Small instances that are wholly in sight. The host has composed their rows and handed out their slots,
// so they are only projected, and many share a workgroup.

const RUN_SEGMENTS: u32 = 16u;
// The invocations that share a run: one for each segment, or on a software adapter one for all.
override LANES: u32 = RUN_SEGMENTS;

// Up to 16 segments of one instance.
struct Run {
    x: vec4f,
    y: vec4f,
    // It stands in for z.
    depth: vec4f,
    w: vec4f,
    first_word: u32,
    source_word: u32,
    first_slot: u32,
    // The instance where a record's tag has it, and below that the count.
    tag: u32,
}

// `zero` and the mapping to pixels and depth are all that is read of it.
@group(1) @binding(0) var<uniform> common_view: SegclipView;
@group(1) @binding(1) var<storage, read> runs: array<Run>;

@compute @workgroup_size(64)
fn write_parts(@builtin(global_invocation_id) id: vec3u) {
    // The host pads the list to whole workgroups, with empty runs at the last slot.
    let run: Run = runs[id.x / LANES];
    let count: u32 = run.tag & 0xffu;
    let bounds: Part = part;
    var view: SegclipView = common_view;
    view.low = SegclipTrio(run.x, run.y, run.depth);
    view.a = run.w;
    view.origin = vec3f();
    view.instance = run.tag >> SEGCLIP_INSTANCE_SHIFT;

    var index: u32 = id.x % LANES;
    if index < count {
        loop {
            let segment: Segment = load_packed(run.first_word + 6u * index);
            let result: SegclipResult = segclip_finish(view, segment.start, segment.end, false);
            store(bounds, view, run.first_slot + index, load_word(run.source_word + index), result);
            index += LANES;
            if index >= count { break; }
        }
    }
    if id.x % 64u == 63u {
        publish(run.first_slot + count);
    }
}
