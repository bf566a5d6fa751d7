//! naga's offsets against Rust's, for every struct that both sides know.

use std::mem::offset_of;

use super::parse;
use crate::{
    Detail, OutputPart, Record, ViewUniform,
    draw::{look::Look, pen::PenUniform, variant::DRAW},
    geometry::mesh::{Face, branches::Branch, setting::PartRow},
    gpu::{
        chunks::{ChunkUniform, WindowUniform},
        job::FrameUniform,
        joints::{JOINTS, JOINTS_BYTES},
        kernels::{CULL_TILES, Program, SEGMENTS},
        output::{PartUniform, Totals},
        survivors::Dispatch,
        tile_bounds::BOUNDS_BYTES,
    },
    hidden::kernel::{
        self as hidden, Counts, ErrandUniform, HideUniform, LevelRow, REFIT, RunRow, SELECT, StrokeRow, WALK, WRITE,
    },
    layer::dresser::{DRESS, OpticsUniform},
    scene::{
        frame::{ComposedRow, VisitRow},
        kernels::{COMPOSE, CULL},
        rows::{CameraUniform, InstanceRow},
        scratch::{SURVIVOR_BYTES, WHOLE_BYTES},
        slab::ClusterRow,
    },
    view::SightUniform,
};

struct Layout {
    size: usize,
    offsets: Vec<(String, usize)>,
}

fn layout(program: &Program, name: &str) -> Layout {
    let module = parse(program.source);
    let found = module.types.iter().find(|(_, item)| item.name.as_deref() == Some(name)).unwrap().1;
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is not a struct") };
    let offsets = members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect();
    Layout { size: *span as usize, offsets }
}

macro_rules! offsets {
    ($rust:ty: $($field:ident)+) => { vec![$((stringify!($field).to_owned(), offset_of!($rust, $field))),+] };
}

macro_rules! same {
    ($program:ident $wgsl:ident = $rust:ty: $($field:ident)+) => {
        let found = layout(&$program, stringify!($wgsl));
        assert_eq!(found.offsets, offsets!($rust: $($field)+));
        assert_eq!(found.size, size_of::<$rust>(), stringify!($wgsl));
    };
}

#[test]
fn shared_structs_have_the_same_offsets_and_sizes() {
    same!(SEGMENTS SegclipView = ViewUniform: low high a origin iez at_low k at_high depth_is_flat low_error size_floor
        high_error max_coordinate depth_ratio depth_range depth_linear instance sections zero);
    same!(SEGMENTS SegclipRecord = Record: start source end tag);
    same!(SEGMENTS SegclipDetail = Detail: t0 t1 w0 w1);
    same!(SEGMENTS Window = WindowUniform: first_vertex vertex_count first_word stride_words);
    same!(SEGMENTS Chunk = ChunkUniform: starts ends first_source count tile_length advance first_index narrow keep_marks);
    same!(SEGMENTS Part = PartUniform: first capacity form);
    same!(SEGMENTS Frame = FrameUniform: view culled);
    same!(CULL Dispatch = Dispatch: x y z survivors survivors_per_x end_slot);
    same!(CULL List = Dispatch: x y z survivors survivors_per_x end_slot);
    same!(CULL Cluster = ClusterRow: low first_word high count cell);
    same!(CULL Composed = ComposedRow: view cell grid_step);
    same!(CULL Visit = VisitRow: composed first_cluster count all_visible);
    same!(DRAW Pen = PenUniform: look instances);
    same!(DRAW Look = Look: color width flags dashes dash_offset depth_bias first_key first_nib);
    same!(DRESS Optics = OpticsUniform: scale_factor pixels_per_unit depth_per_pixel blocks first capacity vectors);
    same!(COMPOSE Instance = InstanceRow: x first_cluster y slab z mask place_middle counts x_low y_low z_low place_low
        grid_step);
    same!(COMPOSE Camera = CameraUniform: view rows planes pivot_high plane_count pivot_middle mask pivot_low slab axis
        width along first_row end_row first_instance);
    assert_eq!(layout(&COMPOSE, "Whole").size, WHOLE_BYTES);
    assert_eq!(layout(&JOINTS, "Joints").size as u64, JOINTS_BYTES);
    same!(WALK Sight = SightUniform: origin cutter_count eye on_face chart spread cutters);
    same!(WALK Counts = Counts: done spans receipts);
    same!(WALK Frame = HideUniform: view first_source end_source first_extra stroke_count lists capacity first_node steps cut_part);
    same!(WALK Face = Face: x y z constant outward);
    same!(WALK Pose = PartRow: rows turn offsets scale slack flags);
    same!(REFIT Branch = Branch: first count part flat);
    same!(REFIT Level = LevelRow: first end first_node exit);
    same!(SELECT Stroke = StrokeRow: start number end rule first_normal start_t second_normal end_t);
    same!(SELECT Run = RunRow: first count part batch);
    same!(WRITE Errand = ErrandUniform: list instance);
    assert_eq!(
        ["Task", "Line", "Span", "Node", "Queue"].map(|name| layout(&WALK, name).size),
        [
            hidden::TASK_BYTES,
            hidden::LINE_BYTES,
            hidden::SPAN_BYTES,
            hidden::NODE_BYTES,
            hidden::QUEUE_BYTES + hidden::LINE_BYTES
        ]
    );
    assert_eq!(layout(&CULL_TILES, "Bounds").size as u64, BOUNDS_BYTES);
    assert_eq!(layout(&CULL, "Survivor").size, SURVIVOR_BYTES);
}

#[test]
fn indirect_arguments_are_where_the_constants_say() {
    assert_eq!(layout(&SEGMENTS, "SegclipArgs").offsets, offsets!(Totals: draw dispatch written));
    let totals = layout(&SEGMENTS, "Totals");
    let offset = |field: &str| totals.offsets.iter().find(|(name, _)| name == field).unwrap().1;
    assert_eq!(
        ["instances", "workgroups", "written", "strokes", "deep_strokes", "visible", "unfinished"].map(offset),
        [
            offset_of!(Totals, draw) + 4,
            offset_of!(Totals, dispatch),
            offset_of!(Totals, written),
            offset_of!(Totals, stroke_draw) + 4,
            offset_of!(Totals, deep_stroke_draw) + 4,
            offset_of!(Totals, visible),
            offset_of!(Totals, unfinished)
        ]
    );
    assert_eq!([OutputPart::DRAW_OFFSET, OutputPart::DISPATCH_OFFSET, OutputPart::WRITTEN_OFFSET], [0, 16, 28]);
}
