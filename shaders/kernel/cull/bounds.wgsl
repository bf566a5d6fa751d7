// The bounds of one tile of plain segments.

// The initial state of the buffer.
const BOUNDS_UNMEASURED: u32 = 0u;
// The tile has dropped segments, so it cannot be trivially accepted.
const BOUNDS_HAS_DROPPED: u32 = 1u;
const BOUNDS_COMPLETE: u32 = 2u;

struct Bounds {
    low: vec3f,
    state: u32,
    high: vec3f,
}
