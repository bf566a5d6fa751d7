//! Checks that the clip kernel's structs have the same layout in WGSL and in Rust.

use std::mem::offset_of;

use super::struct_layout;
use crate::{
    Detail, OutputPart, Record, ViewUniform,
    kernel::{
        chunks::{ChunkUniform, VertexRangeUniform},
        job::ClipFrameUniform,
        joints::{JOINTS, JOINTS_BYTES},
        output::{PartUniform, Totals},
        programs::{CULL_TILES, SEGMENTS},
        tile_bounds::BOUNDS_BYTES,
    },
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(SEGMENTS SegclipView = ViewUniform: low high a origin iez at_low k at_high depth_is_flat low_error size_floor
        high_error max_coordinate depth_ratio depth_range depth_linear instance sections zero first_source level_tolerance pixels_per_depth);
    same!(SEGMENTS SegclipRecord = Record: start source end tag);
    same!(SEGMENTS SegclipDetail = Detail: t0 t1 w0 w1);
    same!(SEGMENTS VertexRange = VertexRangeUniform: first_vertex vertex_count first_word stride_words);
    same!(SEGMENTS Chunk = ChunkUniform: starts ends first_source count tile_length advance first_index is_u16 keep_marks);
    same!(SEGMENTS Part = PartUniform: first capacity format);
    same!(SEGMENTS ClipFrame = ClipFrameUniform: view culled);
    assert_eq!(struct_layout(&JOINTS, "Joints").size as u64, JOINTS_BYTES);
    assert_eq!(struct_layout(&CULL_TILES, "Bounds").size as u64, BOUNDS_BYTES);
}

#[test]
fn indirect_arguments_are_where_the_constants_say() {
    assert_eq!(struct_layout(&SEGMENTS, "SegclipArgs").offsets, offsets!(Totals: draw dispatch written));
    let totals = struct_layout(&SEGMENTS, "Totals");
    let offset = |field: &str| totals.offsets.iter().find(|(name, _)| name == field).unwrap().1;
    assert_eq!(
        ["instances", "workgroups", "written", "strokes", "visible", "unfinished"].map(offset),
        [
            offset_of!(Totals, draw) + 4,
            offset_of!(Totals, dispatch),
            offset_of!(Totals, written),
            offset_of!(Totals, stroke_draw) + 4,
            offset_of!(Totals, visible),
            offset_of!(Totals, unfinished)
        ]
    );
    assert_eq!([OutputPart::DRAW_OFFSET, OutputPart::DISPATCH_OFFSET, OutputPart::WRITTEN_OFFSET], [0, 16, 28]);
}
