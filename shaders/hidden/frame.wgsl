// What all steps of hidden-line removal share. A frame has four: `refit` finds what each group of faces covers on screen,
// `select` clips the strokes that are drawn, `walk` finds their open spans, and `write` makes records of those.

struct Sight {
    // Points are measured from here. It is the eye wherever that helps, so that rounding shrinks with distance as pixels do.
    origin: vec3f,
    cutter_count: u32,
    // A point with a w of 1, or a direction with a w of 0.
    eye: vec4f,
    // The row for how close to a face a line may be, and lie on it.
    on_face: vec4f,
    // Divided by the last, the first two rows run from -1 to 1 across the view. The third then grows with depth, and is
    // linear along any line on screen.
    chart: array<vec4f, 4>,
    // The length of each.
    spread: vec4f,
    // The planes of the volume that have the eye outside, scaled to be -1 there.
    cutters: array<vec4f, 10>,
}

struct Frame {
    view: SegclipView,
    // The sources to draw, and the first number of a stroke that the input does not have.
    first_source: u32,
    end_source: u32,
    first_extra: u32,
    // How many strokes there are in all.
    stroke_count: u32,
    // Where the list of visible spans starts, and that of hidden ones, or NONE. Each has room for `capacity`.
    lists: vec2u,
    capacity: u32,
    // Where a walk starts. It is NONE if nothing is to be hidden.
    first_node: u32,
    steps: u32,
    // The part whose faces are caps.
    cut_part: u32,
}

@group(0) @binding(0) var<uniform> sight: Sight;
@group(0) @binding(1) var<uniform> frame: Frame;

const NONE: u32 = 0xffffffffu;
// The rounding in a point's distance from a plane, as a share of the coordinates.
const WEDGE_ROUNDING: f32 = 2.4e-7;
// That of a place on the chart.
const CHART_ROUNDING: f32 = 4e-7;

fn unit(v: vec3f) -> vec3f {
    let scaled: vec3f = v / max(segclip_most(abs(v)), SEGCLIP_TINY);
    return scaled / max(length(scaled), 1.0);
}

fn toward_eye(point: vec3f) -> vec3f {
    return sight.eye.xyz - sight.eye.w * point;
}
