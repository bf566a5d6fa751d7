// Turns the pieces that hidden-line removal has left of a layer's meshes into records that strokes can be built from.
//
// A piece gets the object that has its style, and a key of its own. The keys follow the sources, with hidden pieces first, so a still
// scene gives the same picture. An edge may have any number of pieces, so this is a counting sort, with a Fenwick tree for the sums.

// The edges of one set. The first element of the table is not a set: it has the number of sources, and then that of sets.
struct SourceRange {
    first_source: u32,
    // The objects for its visible and its hidden pieces. They are the same if the hidden ones are not drawn.
    visible: u32,
    hidden: u32,
}

@group(0) @binding(0) var<storage, read> args: SegclipArgs;
@group(0) @binding(1) var<storage, read_write> records: array<vec4u>;
@group(0) @binding(2) var<storage, read> ranges: array<SourceRange>;
// Two words for each bucket: a node of the tree, and how many of its pieces have been given a key.
@group(0) @binding(3) var<storage, read_write> counts: array<atomic<u32>>;

fn is_hidden(record: u32) -> bool {
    return records[2u * record + 1u].w >> SEGCLIP_INSTANCE_SHIFT != 0u;
}

fn bucket_of(record: u32) -> u32 {
    return records[2u * record].w + select(ranges[0].first_source, 0u, is_hidden(record));
}

fn range_of(source: u32) -> SourceRange {
    var low: u32 = 1u;
    var high: u32 = ranges[0].visible;
    while low < high {
        let middle: u32 = (low + high + 1u) / 2u;
        if ranges[middle].first_source <= source { low = middle; } else { high = middle - 1u; }
    }
    return ranges[low];
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn count_pieces(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        for (var node: u32 = bucket_of(id.x); node < 2u * ranges[0].first_source; node |= node + 1u) {
            atomicAdd(&counts[2u * node], 1u);
        }
    }
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn label_pieces(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= args.written {
        return;
    }
    let bucket: u32 = bucket_of(id.x);
    var key: u32 = atomicAdd(&counts[2u * bucket + 1u], 1u);
    for (var end: u32 = bucket; end != 0u; end &= end - 1u) {
        key += atomicLoad(&counts[2u * (end - 1u)]);
    }
    let range: SourceRange = range_of(records[2u * id.x].w);
    let object: u32 = select(range.visible, range.hidden, is_hidden(id.x));
    let unwanted: u32 = select(0u, PIECE_IS_UNWANTED, is_hidden(id.x) && range.hidden == range.visible);
    let cuts: u32 = records[2u * id.x + 1u].w & (SEGCLIP_START_CUT | SEGCLIP_END_CUT);
    records[2u * id.x].w = key;
    records[2u * id.x + 1u].w = cuts | IS_PIECE | unwanted | (object << SEGCLIP_INSTANCE_SHIFT);
}
