// Finds which records of an output meet, and how far along its polyline each one starts.
//
// Records in any order meet where uncut ends have the same bits, so a hash table of ends finds them.
// End 2i is the start of record i, and end 2i + 1 its end.

const NONE: u32 = 0xffffffffu;
// Ends in a fuller bucket stay unjoined, so that a star of a million lines is no slower than any others.
const MAX_IN_BUCKET: u32 = 32u;
// One round of pointer jumping follows this many links.
const JUMP_LINKS: u32 = 8u;

@group(0) @binding(0) var<storage, read> args: SegclipArgs;
@group(0) @binding(1) var<storage, read> records: array<vec4u>;
// For each end: the last end to enter the bucket of that number, and the end that entered before this one.
@group(0) @binding(2) var<storage, read_write> table: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read_write> joints: array<Joints>;

fn source_at(end: u32) -> u32 {
    return records[end & ~1u].w;
}

fn is_cut(end: u32) -> bool {
    return (records[end | 1u].w & (SEGCLIP_START_CUT << (end & 1u))) != 0u;
}

fn key_of(end: u32) -> vec4u {
    return vec4u(records[end].xyz, records[end | 1u].w >> SEGCLIP_INSTANCE_SHIFT);
}

// From an end to the other end of its record.
fn vector_from(end: u32) -> vec2f {
    let far: vec2u = records[end ^ 1u].xy;
    let near: vec2u = records[end].xy;
    return bitcast<vec2f>(far) - bitcast<vec2f>(near);
}

fn is_dot(end: u32) -> bool {
    return all(records[end].xy == records[end ^ 1u].xy);
}

fn bucket_of(key: vec4u) -> u32 {
    let mixed: vec4u = (key ^ (key >> vec4u(15u))) * vec4u(0x9e3779b1u, 0x85ebca6bu, 0xc2b2ae35u, 0x27d4eb2fu);
    let sum: u32 = mixed.x + mixed.y + mixed.z + mixed.w;
    return (sum ^ (sum >> 16u)) % (2u * args.written);
}

fn insert_end(end: u32) {
    if !is_cut(end) && !is_dot(end) {
        atomicStore(&table[2u * end + 1u], atomicExchange(&table[2u * bucket_of(key_of(end))], end));
    }
}

// How many segments the partner comes after this end's record. A layer's levels of detail use the top byte of a source.
fn sources_ahead(partner: u32, end: u32) -> i32 {
    return bitcast<i32>((source_at(partner) - source_at(end)) << 8u) >> 8u;
}

// A line that only comes back the way that it went is no loop, and keeps its two caps.
fn closes_by_turning_back(partner: u32, end: u32) -> bool {
    let closes: bool = ((partner ^ end) & 1u) != 0u && (sources_ahead(partner, end) > 0) == ((end & 1u) == 0u);
    let own: vec2f = vector_from(end);
    let other: vec2f = vector_from(partner);
    return closes && dot(own, other) > 0.99999 * length(own) * length(other);
}

// The next or last segment of the input if that is here, or else the only other end. So the choice is mutual.
fn partner_of(end: u32) -> u32 {
    let key: vec4u = key_of(end);
    let neighbour: u32 = source_at(end) + 2u * (end & 1u) - 1u;
    var chosen: u32 = NONE;
    var any_other: u32 = NONE;
    var others: u32 = 0u;
    var other: u32 = atomicLoad(&table[2u * bucket_of(key)]);
    for (var seen: u32 = 0u; seen < MAX_IN_BUCKET && other != NONE; seen++) {
        if other != end && all(key_of(other) == key) {
            any_other = other;
            others++;
            chosen = select(chosen, other, source_at(other) == neighbour && ((other ^ end) & 1u) != 0u);
        }
        other = atomicLoad(&table[2u * other + 1u]);
    }
    chosen = select(chosen, any_other, others == 1u || is_dot(end));
    return select(chosen, NONE, other != NONE || is_cut(end) || closes_by_turning_back(select(chosen, end, chosen == NONE), end));
}

fn yields_to(partner: u32, end: u32) -> bool {
    return partner != NONE && select(sources_ahead(partner, end) < 0, (end & 1u) == 0u, ((partner ^ end) & 1u) != 0u);
}

fn neighbour_vector(partner: u32) -> vec2f {
    if partner == NONE {
        return vec2f();
    }
    return vector_from(partner);
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn clear_table(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        atomicStore(&table[4u * id.x], NONE);
        atomicStore(&table[4u * id.x + 2u], NONE);
    }
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn insert_ends(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        insert_end(2u * id.x);
        insert_end(2u * id.x + 1u);
    }
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn find_neighbours(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        let start: u32 = 2u * id.x;
        let before: u32 = partner_of(start);
        let after: u32 = partner_of(start + 1u);
        var link: DistanceLink = DistanceLink(NO_RECORD, 0.0);
        let follows_an_end: bool = before != NONE && (before & 1u) != 0u;
        let ahead: i32 = sources_ahead(select(start, before, follows_an_end), start);
        if before != NONE && is_dot(start) {
            link = DistanceLink((before / 2u) | IS_REDUNDANT_DOT, select(0.0, length(vector_from(before)), follows_an_end));
        // Links lead to lower sources, so a closed loop has a start too.
        } else if follows_an_end && ahead < 0 {
            link = DistanceLink(before / 2u, length(vector_from(before)));
        }
        let loop_length: f32 = f32(ahead + 1) * length(vector_from(start));
        let loop_size: u32 = select(NO_LOOP, min(u32(log2(max(loop_length, 1.0))), NO_LOOP), ahead > 0);
        link.record |= (loop_size << LOOP_SIZE_SHIFT) | select(0u, YIELDS_BEFORE, yields_to(before, start))
            | select(0u, YIELDS_AFTER, yields_to(after, start + 1u));
        joints[id.x] = Joints(neighbour_vector(before), neighbour_vector(after), link, link);
    }
}

fn link_at(record: u32, spare: bool) -> DistanceLink {
    if spare {
        return joints[record].spare;
    }
    return joints[record].link;
}

// Pointer jumping: every link is extended by the links of the records that it leads to.
fn jump(record: u32, spare: bool) -> DistanceLink {
    var link: DistanceLink = link_at(record, spare);
    for (var hops: u32 = 1u; hops < JUMP_LINKS && (link.record & RECORD_MASK) != NO_RECORD; hops++) {
        let earlier: DistanceLink = link_at(link.record & RECORD_MASK, spare);
        link = DistanceLink((earlier.record & RECORD_MASK) | (link.record & ~RECORD_MASK), earlier.pixels + link.pixels);
    }
    return link;
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn jump_to_spare(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        joints[id.x].spare = jump(id.x, false);
    }
}

@compute @workgroup_size(SEGCLIP_WORKGROUP_SIZE)
fn jump_from_spare(@builtin(global_invocation_id) id: vec3u) {
    if id.x < args.written {
        joints[id.x].link = jump(id.x, true);
    }
}
