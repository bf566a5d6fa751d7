// Reserves slots, writes records into one part of the output, and keeps its indirect arguments.

const PLAIN: u32 = 0u;
const DETAILED: u32 = 1u;
const PACKED: u32 = 2u;
// `part.format` decides. That is free on a GPU, but a software adapter would run all three.
const ANY_FORM: u32 = 3u;
override FORM: u32 = ANY_FORM;

struct Part {
    // The slot of this part's first record.
    first: u32,
    capacity: u32,
    format: u32,
}

// The start of a part's `args` buffer, whose other words the host sets.
struct Totals {
    vertices: u32,
    instances: atomic<u32>,
    firsts: vec2u,
    workgroups: atomic<u32>,
    workgroups_y: u32,
    workgroups_z: u32,
    written: atomic<u32>,
    stroke_vertices: u32,
    strokes: atomic<u32>,
    stroke_firsts: vec2u,
    deep_stroke_vertices: u32,
    deep_strokes: atomic<u32>,
    deep_stroke_firsts: vec2u,
    // The next slot. It runs on past the capacity, so it always ends at the true count.
    // Parts that fill in turn all use the first one's.
    visible: atomic<u32>,
    // The strokes that hidden-line removal has yet to finish. The host starts it at all of them.
    unfinished: atomic<u32>,
}

@group(2) @binding(0) var<uniform> part: Part;
@group(2) @binding(1) var<storage, read_write> totals: Totals;
// Two vectors for each `SegclipRecord`, and one for a packed record or a detail. A struct would be stored field by field.
@group(2) @binding(2) var<storage, read_write> records: array<vec4u>;
@group(2) @binding(3) var<storage, read_write> details: array<vec4f>;

// The first of `count` fresh slots.
fn reserve(count: u32) -> u32 {
    var first: u32 = 0u;
    if count != 0u {
        first = atomicAdd(&totals.visible, count);
    }
    return first;
}

var<workgroup> group_count: atomic<u32>;
// Apple's compiler may move the load of a plain one above the barrier.
var<workgroup> group_first: atomic<u32>;

// The first of `group_count` fresh slots, by one global atomic for the whole workgroup.
fn reserve_together(local: u32) -> u32 {
    workgroupBarrier();
    if local == 0u {
        atomicStore(&group_first, reserve(atomicLoad(&group_count)));
    }
    workgroupBarrier();
    return atomicLoad(&group_first);
}

// Makes the indirect arguments cover the slots below `end`. No workgroup can know that it is the last,
// but a maximum needs no order, and saves a dispatch.
fn publish(end: u32) {
    if end > part.first {
        let written: u32 = min(end - part.first, part.capacity);
        atomicMax(&totals.instances, written);
        atomicMax(&totals.workgroups, (written + SEGCLIP_WORKGROUP_SIZE - 1u) / SEGCLIP_WORKGROUP_SIZE);
        atomicMax(&totals.written, written);
        atomicMax(&totals.strokes, written);
        atomicMax(&totals.deep_strokes, written);
    }
}

// Earlier parts' slots wrap around.
fn holds(bounds: Part, slot: u32) -> bool {
    return slot - bounds.first < bounds.capacity;
}

fn pack_end(view: SegclipView, end: vec3f) -> vec2u {
    let corner: vec2f = vec2f(view.at_low.x, view.at_high.y);
    let size: vec2f = max(abs(view.at_high.xy - view.at_low.xy), vec2f(SEGCLIP_TINY));
    return vec2u(pack2x16unorm((end.xy - corner) / size), bitcast<u32>(end.z));
}

// A function of its own, because naga 30 writes invalid Metal for a bitcast of a struct's vec3f.
fn end_words(end: vec3f, last: u32) -> vec4u {
    return vec4u(bitcast<vec3u>(end), last);
}

// `bounds` is `part`. Callers read it once, as a uniform is slow in a loop on software adapters.
fn store(bounds: Part, view: SegclipView, slot: u32, source: u32, result: SegclipResult) {
    let index: u32 = slot - bounds.first;
    let form: u32 = select(FORM, bounds.format, FORM == ANY_FORM);
    // Left unguarded, a store may be clamped onto a valid record.
    let fits: bool = holds(bounds, slot);
    if fits && form == PACKED {
        records[index] = vec4u(pack_end(view, result.start), pack_end(view, result.end));
    }
    if fits && form != PACKED {
        records[2u * index] = end_words(result.start, source);
        records[2u * index + 1u] = end_words(result.end, result.cuts | (view.instance << SEGCLIP_INSTANCE_SHIFT));
    }
    if fits && form == DETAILED {
        details[index] = result.detail;
    }
}
