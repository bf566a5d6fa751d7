// The fragment stage, for pens and layers alike. The program supplies `coverage_of_earlier_strokes`.
//
// Where strokes of one polyline overlap, each blends in only what it covers beyond those before it. The pixel then ends up
// as if the largest coverage had been blended once, so soft edges do not fatten a line, and translucent ones do not darken.

// Without blending, a pixel is either covered or not.
override BLENDED: bool = true;

const FULL_COVERAGE: f32 = 0.998;

struct ColorAndDepth {
    @location(0) color: vec4f,
    @builtin(frag_depth) depth: f32,
}

// If soft edges wrote depth, they would punch holes in the lines behind them. So the colour pass writes none, and the depth
// pass writes it where a stroke covers half a pixel or more. That pass also blends up to half of the colour, so that the nearest
// line ends up on top. Where it fails the depth test, a nearer line covers at least as much.
fn alpha_in_pass(alpha: f32, coverage: f32, covered: f32, draw_pass: u32) -> f32 {
    if draw_pass < PASS_COLOR || coverage > FULL_COVERAGE {
        return alpha;
    }
    let in_depth_pass: f32 = select(0.0, min(alpha, 0.5), coverage >= 0.5 && covered < 0.5);
    return select((alpha - in_depth_pass) / (1.0 - in_depth_pass), in_depth_pass, draw_pass == PASS_DEPTH);
}

// The premultiplied colour.
fn shade(fragment: Fragment) -> vec4f {
    let stroke: Stroke = fragment.stroke;
    let draw_pass: u32 = fragment.params.draw_pass;
    var color: vec4f = unpack_color(stroke.colors.xy);
    if !PLAIN {
        let axis: StrokeAxis = axis_of(stroke);
        let on_screen: f32 = screen_fraction(axis, dot(fragment.pixel - stroke.start.xy, axis.direction));
        color = color_at(stroke, on_screen);
        color.a *= saturate(mix(stroke.fade.x, stroke.fade.y, perspective_fraction(stroke.clip_w, on_screen)));
    }
    let shape: f32 = shape_coverage(stroke, fragment.pixel);
    let dash: f32 = dash_coverage(stroke, fragment.pixel);
    var coverage: f32 = shape * dash;
    if !BLENDED {
        coverage = step(0.5, coverage);
    }
    let other_half: u32 = select(PASS_BELOW_DIVIDE, PASS_ABOVE_DIVIDE, fragment.depth < fragment.params.divide);
    if coverage <= 0.0 || (draw_pass == PASS_DEPTH && coverage < 0.5) || draw_pass == other_half {
        discard;
    }

    // A pixel that is opaque and whole can be drawn any number of times.
    let is_solid: bool = coverage > FULL_COVERAGE && !has_flag(stroke.flags, TRANSLUCENT);
    var covered: f32 = 0.0;
    if JOINED && BLENDED && !is_solid {
        covered = dash * max(coverage_of_neighbours(stroke, fragment.pixel), coverage_of_earlier_strokes(fragment, shape));
    }
    let added: f32 = color.a * max(coverage - covered, 0.0);
    if added <= 0.0 && draw_pass != PASS_DEPTH {
        discard;
    }
    if has_flag(stroke.flags, ADDITIVE) {
        return vec4f(color.rgb * added, 0.0);
    }
    let alpha: f32 = select(added / max(1.0 - color.a * covered, 1e-6), 1.0, is_solid);
    return vec4f(color.rgb, 1.0) * select(alpha, alpha_in_pass(alpha, coverage, covered, draw_pass), BLENDED);
}
