// The vertex entry point for a buffer of plain strokes.

@vertex
fn plain_vertex(input: PassInput, stored: StoredStroke) -> PlainVaryings {
    return plain_varyings(unpack_stroke(stored), params_of(input), input.vertex);
}
