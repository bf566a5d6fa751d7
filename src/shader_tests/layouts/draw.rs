use super::struct_layout;
use crate::{
    draw::{
        attributes::SegmentAttributes,
        builder::{BUILD_FULL, BuildParams, PixelScaleUniform, RANK},
        camera::StrokeArgs,
        gpu_style::GpuStyle,
        pen::PenUniform,
        pipeline::{DRAW_PEN, DRAW_PLAIN},
        stroke::{FullStroke, PlainStroke},
    },
    layer::{
        exact_hiding::{PIECES, SourceRange},
        gather::{GATHER, GATHER_ATTRIBUTES, GatherParams, RUN_LENGTH_BYTES},
    },
};

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(DRAW_PEN Pen = PenUniform: style instances);
    same!(DRAW_PEN Style = GpuStyle: color fade width flags dash_period dash_duty dash_phase depth_bias first_key
        first_attributes);
    same!(DRAW_PLAIN StoredStroke = PlainStroke: start end end_depth flags color previous);
    same!(BUILD_FULL Stroke = FullStroke: start end colors previous next clip_w fade dash_phase dash_periods dash_duty flags);
    same!(BUILD_FULL SegmentAttributes = SegmentAttributes: colors widths dash_phase dash_periods);
    same!(RANK PixelScale = PixelScaleUniform: distance scale_factor pixels_per_unit depth_per_pixel);
    same!(RANK BuildParams = BuildParams: scale depth_unit tolerance record_blocks kept_blocks buffer buffer_count capacity
        halo tile_size first_object_key sample_offset depth_step);
    same!(PIECES SourceRange = SourceRange: first_source visible hidden);
    same!(RANK StrokeArgs = StrokeArgs: draw by_stroke by_tile);
    same!(GATHER GatherParams = GatherParams: first_position_word stride_words vertex_count color_offset width_offset
        index_bytes first_index advance first_source end_source first_output first_row dash_period);
    assert_eq!(struct_layout(&GATHER_ATTRIBUTES, "RunLength").size, RUN_LENGTH_BYTES);
}
