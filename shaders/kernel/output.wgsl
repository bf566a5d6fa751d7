// Allocates output slots, writes records into one part of the output, and updates that part's indirect arguments.
//
// A slot is a record's index among all the parts that share a counter.

const FORMAT_PLAIN: u32 = 0u;
const FORMAT_DETAILED: u32 = 1u;
const FORMAT_PACKED: u32 = 2u;
// Reads the format from `part.format`. That is free on a GPU, but a software adapter would run all three branches.
const FORMAT_DYNAMIC: u32 = 3u;
override RECORD_FORMAT: u32 = FORMAT_DYNAMIC;

// The range of slots that the bound output part holds, and its record format.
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
    // The next free slot. It keeps counting past the capacity, so it always ends at the true count. Parts that fill one
    // after another all use the first part's counter.
    visible: atomic<u32>,
    // The strokes that hidden-line removal has yet to finish. The host starts it at all of them.
    unfinished: atomic<u32>,
}

@group(2) @binding(0) var<uniform> part: Part;
@group(2) @binding(1) var<storage, read_write> totals: Totals;
// Two vectors for each `SegclipRecord`, and one for a packed record or a detail. These are arrays of vectors because a
// struct would be stored field by field.
@group(2) @binding(2) var<storage, read_write> records: array<vec4u>;
@group(2) @binding(3) var<storage, read_write> details: array<vec4f>;

// Allocates `count` consecutive slots, and returns the first.
fn allocate_slots(count: u32) -> u32 {
    var first: u32 = 0u;
    if count != 0u {
        first = atomicAdd(&totals.visible, count);
    }
    return first;
}

var<workgroup> group_count: atomic<u32>;
// It is atomic because Apple's compiler may move a plain load above the barrier.
var<workgroup> group_first: atomic<u32>;

// Allocates `group_count` slots with one global atomic for the whole workgroup, and returns the first to every lane.
fn allocate_group_slots(local: u32) -> u32 {
    workgroupBarrier();
    if local == 0u {
        atomicStore(&group_first, allocate_slots(atomicLoad(&group_count)));
    }
    workgroupBarrier();
    return atomicLoad(&group_first);
}

// Makes the indirect arguments cover the slots below `end`. No workgroup can know that it is the last,
// but a maximum needs no order, and saves a dispatch.
fn update_indirect_args(end: u32) {
    if end > part.first {
        let written: u32 = min(end - part.first, part.capacity);
        atomicMax(&totals.instances, written);
        atomicMax(&totals.workgroups, (written + SEGCLIP_WORKGROUP_SIZE - 1u) / SEGCLIP_WORKGROUP_SIZE);
        atomicMax(&totals.written, written);
        atomicMax(&totals.strokes, written);
    }
}

// Whether `slot` is in the part. For a slot of an earlier part, the subtraction wraps around to a large value.
fn part_holds(output_part: Part, slot: u32) -> bool {
    return slot - output_part.first < output_part.capacity;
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

// Writes a record, and its detail if the format has one. `output_part` is a copy of `part`, which callers read once
// because loading a uniform in a loop is slow on software adapters.
fn store_record(output_part: Part, view: SegclipView, slot: u32, source: u32, result: SegclipResult) {
    let index: u32 = slot - output_part.first;
    let format: u32 = select(RECORD_FORMAT, output_part.format, RECORD_FORMAT == FORMAT_DYNAMIC);
    // An out-of-range store may be clamped onto a valid record, so each is guarded.
    let fits: bool = part_holds(output_part, slot);
    if fits && format == FORMAT_PACKED {
        records[index] = vec4u(pack_end(view, result.start), pack_end(view, result.end));
    }
    if fits && format != FORMAT_PACKED {
        records[2u * index] = end_words(result.start, source);
        records[2u * index + 1u] = end_words(result.end, result.cuts | (view.instance << SEGCLIP_INSTANCE_SHIFT));
    }
    if fits && format == FORMAT_DETAILED {
        details[index] = result.detail;
    }
}
