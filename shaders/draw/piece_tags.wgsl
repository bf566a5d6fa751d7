// Bits of a record's tag, for a piece that hidden-line removal has left of an edge. Such a record has its key as its source.
const IS_PIECE: u32 = 4u;
// It is hidden, and its part has no style for that.
const PIECE_IS_UNWANTED: u32 = 8u;
