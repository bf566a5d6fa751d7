//! naga's offsets against Rust's, for every struct that both sides know.

use std::mem::offset_of;

use super::parse;
use crate::{
    Detail, OutputPart, Record, ViewUniform,
    draw::{pen::PenUniform, renderer::DRAW},
    gpu::{
        kernels::{FINISH, MARK_BYTES, Program, SEGMENTS},
        output::{PartUniform, Totals},
        segments::{ChunkUniform, WindowUniform},
    },
    scene::{
        frame::{InstanceRow, VisitRow},
        job::{CULL, SURVIVOR_BYTES},
        slab::ClusterRow,
    },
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
    same!(SEGMENTS SegclipView = ViewUniform: low high a origin iez at_low k at_high depth_is_flat low_error error_floor
        high_error max_coordinate depth_ratio depth_range depth_linear instance sections);
    same!(SEGMENTS SegclipRecord = Record: start source end tag);
    same!(SEGMENTS SegclipDetail = Detail: t0 t1 w0 w1);
    same!(SEGMENTS Window = WindowUniform: first_vertex vertex_count first_word stride_words);
    same!(SEGMENTS Chunk = ChunkUniform: starts ends first_source count advance first_index keep_marks);
    same!(SEGMENTS Part = PartUniform: first capacity vertices_per_segment vertices_per_stroke);
    same!(CULL Cluster = ClusterRow: low first_word high count cell);
    same!(CULL Instance = InstanceRow: view cell grid_step);
    same!(CULL Visit = VisitRow: instance first_cluster count all_visible);
    same!(DRAW Pen = PenUniform: color width butt dash_on dash_period instances);
    assert_eq!(layout(&SEGMENTS, "Mark").size as u64, MARK_BYTES);
    assert_eq!(layout(&CULL, "Survivor").size as u64, SURVIVOR_BYTES);
}

#[test]
fn indirect_arguments_are_where_the_constants_say() {
    assert_eq!(layout(&FINISH, "SegclipArgs").offsets, offsets!(Totals: draw dispatch written));
    let totals = layout(&FINISH, "Totals");
    assert_eq!(totals.offsets[1..], offsets!(Totals: stroke_draw visible));
    assert_eq!(totals.size, size_of::<Totals>());
    assert_eq!([OutputPart::DRAW_OFFSET, OutputPart::DISPATCH_OFFSET, OutputPart::WRITTEN_OFFSET], [0, 16, 28]);
}
