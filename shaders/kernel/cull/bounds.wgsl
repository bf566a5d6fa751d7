// The bounds of one tile of plain segments.

// As the buffer starts: not yet measured.
const UNKNOWN: u32 = 0u;
// The tile has dropped segments, so it cannot be accepted unread.
const GAPPED: u32 = 1u;
const COMPLETE: u32 = 2u;

struct Bounds {
    low: vec3f,
    state: u32,
    high: vec3f,
}
