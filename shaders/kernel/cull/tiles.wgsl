// Rejects or accepts whole tiles of plain segments by their bounds, and lists those that are not rejected.

@group(0) @binding(1) var<storage, read> bounds: array<Bounds>;
@group(0) @binding(2) var<uniform> frame: ClipFrame;
@group(0) @binding(3) var<storage, read_write> survivors: array<u32>;

@compute @workgroup_size(64)
fn cull_tiles(@builtin(global_invocation_id) id: vec3u) {
    if id.x < arrayLength(&bounds) {
        let box: Bounds = bounds[id.x];
        let is_unmeasured: bool = box.state == BOUNDS_UNMEASURED;
        let category: u32 = select(classify_box(frame.view, box.low, box.high), SEGCLIP_UNDECIDED, is_unmeasured);
        if category != SEGCLIP_REJECTED {
            survivors[append_survivor(0u)] = survivor_entry(id.x, category == SEGCLIP_ACCEPTED && box.state == BOUNDS_COMPLETE);
        }
    }
}
