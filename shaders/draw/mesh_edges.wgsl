// What a stroke gains if it is an edge of a mesh: a depth that keeps it on top of its faces, and dashes that need no joints.

// An edge is moved this many pixels toward the eye, whatever its faces do.
const EDGE_BIAS_PIXELS: f32 = 0.1;
// The rounding error in the depth of a face, as a fraction of that depth.
const DEPTH_ROUNDING: f32 = 2.4e-7;

// `source` is the record's. `make_fragment` reads what this stores.
fn with_face_slopes(flat_stroke: Stroke, style: Style, source: u32) -> Stroke {
    var stroke: Stroke = flat_stroke;
    let faces: EdgeSlopes = unpack_slopes(source);
    let depth_per_pixel: vec2f = params.scale.depth_per_pixel / stroke.clip_w;
    // A sample is off the centre of its pixel along the edge too.
    let along: f32 = params.sample_offset * abs(stroke.end.z - stroke.start.z) / max(distance(stroke.start.xy, stroke.end.xy), 1.0);
    let rounding: vec2f = params.depth_step + DEPTH_ROUNDING * abs(vec2f(stroke.start.z, stroke.end.z));
    let bias: vec2f = EDGE_BIAS_PIXELS * depth_per_pixel + sign(depth_per_pixel) * (along + rounding);
    stroke.start.z += bias.x;
    stroke.end.z += bias.y;
    stroke.previous = faces.slopes * params.scale.depth_per_pixel / (0.5 * (stroke.clip_w.x + stroke.clip_w.y));
    stroke.flags |= FOLLOWS_FACES | flag_if(OCCLUDED, has_flag(style.flags, ONLY_OCCLUDED))
        | ((faces.reach_codes.x | (faces.reach_codes.y << 4u)) << OVERLAP_SHIFT);
    return stroke;
}

// Measures dashes along the nearest of four directions on screen. They then run on from edge to edge of a curve, and edges that lie
// one behind another do not fill each other's gaps.
fn with_screen_dashes(undashed: Stroke, style: Style) -> Stroke {
    var stroke: Stroke = undashed;
    let vector: vec2f = stroke.end.xy - stroke.start.xy;
    let steps: vec2f = select(vec2f(), sign(vector), abs(vector) > 0.41421356 * abs(vector.yx));
    let rate: vec2f = direction_or(steps, vec2f(1.0, 0.0)) / (style.dash_period * pixels_per_style_pixel(style, params.scale));
    // An edge that runs the other way sees the pattern mirrored.
    let is_reversed: bool = steps.x + 0.5 * steps.y < 0.0;
    let offset: f32 = f32(style.dash_phase) / PHASE_STEPS;
    let mirrored: f32 = select(0.0, style.dash_duty, has_flag(style.flags, DASHED)) - offset;
    stroke.dash_phase = phase_of(fract(dot(stroke.start.xy, rate) + select(offset, mirrored, is_reversed)));
    stroke.dash_periods = max(dot(vector, rate), 0.0);
    return stroke;
}
