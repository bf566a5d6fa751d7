// What the passes over polylines share: `simplify.wgsl`, and then `connect.wgsl`.

// The strokes as `build.wgsl` made them, and those that are drawn.
@group(1) @binding(0) var<storage, read> built: array<StoredStroke>;
@group(2) @binding(0) var<storage, read> stroke_args: array<StrokeArgs>;
@group(2) @binding(1) var<storage, read_write> strokes: array<StoredStroke>;

// Whether `stroke` goes on from `previous`, which is before it in the buffer.
fn continues(previous: Stroke, stroke: Stroke) -> bool {
    let is_level: bool = abs(previous.end.z - stroke.start.z) <= 1e-6 * abs(stroke.start.z);
    return has_flag(stroke.flags, MAY_CONTINUE) && all(previous.end.xy == stroke.start.xy) && is_level;
}

// The fraction of the way along `vector` at which it comes closest to `point`.
fn closest_fraction(point: vec3f, vector: vec3f) -> f32 {
    return saturate(dot(point, vector) / max(dot(vector, vector), 1e-12));
}
