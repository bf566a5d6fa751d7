// The declarations that all steps of hidden-line removal share. A frame has four steps:
//
// - `refit` finds the screen bounds of each node of the face tree.
// - `select` chooses the lines to draw, clips them and queues them.
// - `traverse` finds the spans of each queued line that no face hides.
// - `write` turns those spans into records.
//
// A point of a clipped line has the parameter `s`, which runs in 3D from 0 at the near end to 1 at the far end.

// The view, in the form that occlusion tests need.
struct OcclusionUniform {
    // Points are relative to this. It is the eye where possible, so that rounding error scales with distance as pixels
    // do.
    origin: vec3f,
    cutter_count: u32,
    // A point with a w of 1, or a direction with a w of 0.
    eye: vec4f,
    // Dotted with a point, it gives the distance within which a line there counts as lying on a face.
    on_face: vec4f,
    // The rows of the projection to screen space. Divided by the last, the first two run from -1 to 1 across the view.
    // The third then grows with depth, and is linear along any line on screen.
    screen_from_object: array<vec4f, 4>,
    // The length of each of those rows' xyz, which bounds how much it magnifies rounding error.
    row_lengths: vec4f,
    // The planes of the view volume that have the eye outside, scaled to be -1 there. They can cut away a face in front
    // of a line.
    cutters: array<vec4f, 10>,
}

// The parameters of one frame.
struct HiddenUniform {
    view: SegclipView,
    // The range of sources to draw.
    first_source: u32,
    end_source: u32,
    // The index of the first segment that the input does not have.
    first_extra: u32,
    // The number of candidate lines in all batches.
    candidate_count: u32,
    // Where the lists of visible and of hidden spans start, or NONE for one that is not wanted. Each holds `capacity`.
    list_starts: vec2u,
    capacity: u32,
    // The node at which traversal starts. It is NONE if nothing is to be hidden.
    first_node: u32,
    // The part whose faces are the caps of sections.
    section_part: u32,
}

@group(0) @binding(0) var<uniform> occlusion: OcclusionUniform;
@group(0) @binding(1) var<uniform> frame: HiddenUniform;

const NONE: u32 = 0xffffffffu;
// The rounding error in a point's distance from a plane, as a fraction of the coordinates.
const WEDGE_ROUNDING: f32 = 2.4e-7;
// The rounding error in a screen position.
const SCREEN_ROUNDING: f32 = 4e-7;

// Normalizes without overflow. A zero vector stays zero.
fn unit(v: vec3f) -> vec3f {
    let scaled: vec3f = v / max(segclip_max_component(abs(v)), SEGCLIP_TINY);
    return scaled / max(length(scaled), 1.0);
}

fn toward_eye(point: vec3f) -> vec3f {
    return occlusion.eye.xyz - occlusion.eye.w * point;
}
