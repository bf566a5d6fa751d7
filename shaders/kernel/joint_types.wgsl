// What `joints.wgsl` finds for each record.

// The low bits of a link's `record`. The others are flags of the record that has the link.
const RECORD_MASK: u32 = 0x00ffffffu;
const NO_RECORD: u32 = RECORD_MASK;
// Four bits. If the record's start closes a loop, they are about log2 of the loop's length in pixels. Otherwise all are set.
const LOOP_SIZE_SHIFT: u32 = 24u;
const NO_LOOP: u32 = 15u;
// Of two records that meet, one yields to the other: the one that starts there, or else the one with the higher source.
const YIELDS_BEFORE: u32 = 0x10000000u;
const YIELDS_AFTER: u32 = 0x20000000u;
// It has no length and lies on another record's end, so it adds nothing to the picture.
const IS_REDUNDANT_DOT: u32 = 0x40000000u;

// The distance in pixels from the start of an earlier record to the start of this one, or from the start of the polyline.
struct DistanceLink {
    record: u32,
    pixels: f32,
}

struct Joints {
    // From each end to the far end of the record that it meets, or zero.
    before: vec2f,
    after: vec2f,
    link: DistanceLink,
    // Pointer jumping reads one link and writes the other.
    spare: DistanceLink,
}
