// The view uniform, which `View::uniform` fills in, and the constants that specialise the code for a view.
//
// In clipping space a point has x, y and z, a perspective divisor a = 1 - iez * z, and a far-plane value f = 1 - k * z.
// It is visible where its six boundary values x, y, z, a - x, a - y and f are all at least 0.

const SEGCLIP_PERSPECTIVE: u32 = 0u;
const SEGCLIP_PARALLEL: u32 = 1u;
const SEGCLIP_HOMOGENEOUS: u32 = 2u;

// The defaults suit every view. `View::shader_constants` gives the cheapest values for one.
override SEGCLIP_STAGE: u32 = SEGCLIP_HOMOGENEOUS;
override SEGCLIP_SECTION_TRIOS: u32 = 3u;

// Three planes, each with its inside where dot(plane, vec4(point - origin, 1)) >= 0.
struct SegclipTrio {
    x: vec4f,
    y: vec4f,
    z: vec4f,
}

struct SegclipView {
    // The planes x = 0, y = 0 and z = 0, which are also the 3x3 matrix and its translation.
    low: SegclipTrio,
    // The planes a - x = 0, a - y = 0 and f = 0.
    high: SegclipTrio,
    // The w row. Only the 4D stage reads it.
    a: vec4f,
    // A point close to what is seen. Subtracting it first keeps far-off models sharp.
    origin: vec3f,
    iez: f32,
    // Pixel x, pixel y and depth on the low and the high planes.
    at_low: vec3f,
    k: f32,
    at_high: vec3f,
    // Whether depth is constant over the near plane, and constant over the far plane.
    depth_is_flat: u32,
    // The rounding error that the low and the high values may carry, per unit of coordinate.
    low_error: vec3f,
    // Added to a coordinate's magnitude in that error bound, to cover the origin and the translation.
    size_floor: f32,
    high_error: vec3f,
    // A coordinate beyond this could overflow, and counts as infinite.
    max_coordinate: f32,
    // depth = dot(depth_ratio, (z, f)) / a + dot(depth_linear, (z, a, 1)), kept to depth_range.
    depth_ratio: vec2f,
    depth_range: vec2f,
    depth_linear: vec3f,
    // The instance index that goes into each record's tag. The clipping functions do not read it.
    instance: u32,
    sections: array<SegclipTrio, 3>,
    // Always 0, which the compiler cannot know. See `segclip_vertices`.
    zero: u32,
    // For an object of a layer, and not read by the clipping functions: the stored number of its first segment, and how
    // many pixels a level of detail may move it.
    first_source: u32,
    level_tolerance: f32,
    // For the edges of a mesh: by how many pixels a point comes toward the eye when its depth grows by 1, where w is 1.
    pixels_per_depth: f32,
}
