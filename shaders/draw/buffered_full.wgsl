// The vertex entry point for a buffer of strokes of any style.

@vertex
fn full_vertex(input: PassInput, stored: StoredStroke) -> Varyings {
    return varyings(unpack_stroke(stored), params_of(input), input.vertex);
}
