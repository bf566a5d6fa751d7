// Strokes in a buffer, for a layer whose lines are all opaque, solid and round, with one colour and width each.

const STORES_PLAIN_STROKES: bool = true;

struct StoredStroke {
    @location(2) start: vec4f,
    @location(3) end: vec2f,
    @location(4) end_depth: f32,
    @location(5) flags: u32,
    @location(6) color: vec2u,
    @location(7) previous: vec2f,
}

fn pack_stroke(stroke: Stroke) -> StoredStroke {
    return StoredStroke(stroke.start, stroke.end.xy, stroke.end.z, stroke.flags, stroke.colors.xy, stroke.previous);
}

fn unpack_stroke(stored: StoredStroke) -> Stroke {
    return plain_stroke(stored.start, vec3f(stored.end, stored.end_depth), stored.color, stored.previous, stored.flags);
}
