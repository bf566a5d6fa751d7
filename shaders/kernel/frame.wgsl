// The per-frame uniform for plain segments, and the format of the list of tiles that survive culling.

struct ClipFrame {
    view: SegclipView,
    // 1 if the tiles come from a list of survivors, and 0 if a dispatch takes them all.
    culled: u32,
}

// An entry of the list: the tile's index plus 1, above a bit that is set if the tile is trivially accepted. An entry of
// 0 marks the end of the list.
fn survivor_entry(tile_index: u32, accepted: bool) -> u32 {
    return ((tile_index + 1u) << 1u) | u32(accepted);
}
