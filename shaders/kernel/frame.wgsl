// What the dispatches over plain segments share in one frame.

struct Frame {
    view: SegclipView,
    // 1 if the tiles come from a list of survivors, and 0 if a dispatch takes them all.
    culled: u32,
}

// 0 is no tile: the end of the list.
fn survivor_entry(number: u32, whole: bool) -> u32 {
    return ((number + 1u) << 1u) | u32(whole);
}
