// Strokes in a buffer, for a layer with any style.

const STORES_PLAIN_STROKES: bool = false;

alias StoredStroke = Stroke;

fn pack_stroke(stroke: Stroke) -> Stroke {
    return stroke;
}

fn unpack_stroke(stored: Stroke) -> Stroke {
    return stored;
}
