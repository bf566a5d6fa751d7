// Draws a buffer of strokes, which `build.wgsl` and `connect.wgsl` have filled in drawing order.

// The last group, since that is the least likely to hold something of the app's.
@group(3) @binding(0) var<storage, read> strokes: array<StoredStroke>;

struct PassInput {
    @builtin(vertex_index) vertex: u32,
    @builtin(instance_index) index: u32,
    @location(0) window: vec4f,
    // The pass, and the bits of the divide.
    @location(1) words: vec2u,
}

fn params_of(input: PassInput) -> DrawParams {
    return DrawParams(input.window, input.words.x, bitcast<f32>(input.words.y), input.index);
}

// The most that the overlapping strokes before this one cover. It stops once that is `enough`.
fn coverage_of_earlier_strokes(fragment: Fragment, enough: f32) -> f32 {
    var covered: f32 = 0.0;
    let count: u32 = select(fragment.stroke.flags >> OVERLAP_SHIFT, 0u, has_flag(fragment.stroke.flags, FOLLOWS_FACES));
    for (var back: u32 = 1u; back <= count && covered < enough; back++) {
        covered = max(covered, shape_coverage(unpack_stroke(strokes[fragment.params.index - back]), fragment.pixel));
    }
    return covered;
}
