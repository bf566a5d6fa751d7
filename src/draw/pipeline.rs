//! The render pipelines: their programs, entry points, constants and vertex buffers.

use std::mem::offset_of;

use wgpu::{ShaderStages, VertexAttribute, VertexBufferLayout, VertexFormat, vertex_attr_array};

use super::stroke::StrokeFormat;
use crate::{
    geometry::{Detail, PackedRecord, Record},
    gpu::{
        device::{BindingKind, GroupLayout},
        program::{EntryPoint, Program},
    },
    kernel::{joints::JOINTS_BYTES, output::Totals},
};

/// The definition of a stroke, and then these files.
macro_rules! with_stroke {
    ($($file:literal),+) => {
        $crate::gpu::program::wgsl!("kernel/record", "kernel/joint_types", "scene/edge_slopes", "draw/attributes", "draw/stroke", $($file),+)
    };
}
pub(super) use with_stroke;

pub(super) const PEN_GROUP: GroupLayout =
    GroupLayout { stages: ShaderStages::VERTEX, slots: &[BindingKind::Uniform, BindingKind::Texels] };
pub(super) const STROKES_GROUP: GroupLayout =
    GroupLayout { stages: ShaderStages::FRAGMENT, slots: &[BindingKind::Read] };
/// As in `buffered.wgsl`.
pub(super) const STROKES_GROUP_INDEX: u32 = 3;

pub(crate) static DRAW_PEN: Program = Program {
    name: "draw_pen",
    source: with_stroke!(
        "draw/coverage",
        "draw/quad",
        "draw/shade",
        "draw/fragment_plain",
        "draw/fragment_full",
        "draw/pen"
    ),
    groups: &[Some(PEN_GROUP)],
};
pub(crate) static DRAW_PLAIN: Program = Program {
    name: "draw_plain",
    source: with_stroke!(
        "draw/coverage",
        "draw/quad",
        "draw/shade",
        "draw/fragment_plain",
        "draw/stored_plain",
        "draw/buffered",
        "draw/buffered_plain"
    ),
    groups: &[None, None, None, Some(STROKES_GROUP)],
};
static DRAW_FULL: Program = Program {
    name: "draw_full",
    source: with_stroke!(
        "draw/coverage",
        "draw/quad",
        "draw/shade",
        "draw/fragment_full",
        "draw/stored_full",
        "draw/buffered",
        "draw/buffered_full"
    ),
    groups: &[None, None, None, Some(STROKES_GROUP)],
};

/// What a pipeline makes its strokes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StrokeOrigin {
    // A pen's output.
    Records,
    PackedRecords,
    RecordsWithJoints,
    RecordsWithInk,
    RecordsWithInkAndJoints,
    // A layer's buffers.
    SeparatePlainStrokes,
    PlainStrokes,
    FullStrokes,
}

/// What the shaders must know of the attachments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TargetTraits {
    pub is_blended: bool,
    pub has_depth: bool,
    pub is_multisampled: bool,
}

/// The two stages of a render pipeline.
pub(crate) struct RenderStages {
    pub vertex: EntryPoint,
    pub fragment: EntryPoint,
}

impl StrokeOrigin {
    pub const OF_PENS: [Self; 5] = [
        Self::Records,
        Self::PackedRecords,
        Self::RecordsWithJoints,
        Self::RecordsWithInk,
        Self::RecordsWithInkAndJoints,
    ];

    pub fn stages(self, target: TargetTraits) -> RenderStages {
        let program: &Program = match self {
            Self::SeparatePlainStrokes | Self::PlainStrokes => &DRAW_PLAIN,
            Self::FullStrokes => &DRAW_FULL,
            _ => &DRAW_PEN,
        };
        let is_plain: bool =
            matches!(self, Self::Records | Self::PackedRecords | Self::SeparatePlainStrokes | Self::PlainStrokes);
        let is_joined: bool = matches!(
            self,
            Self::RecordsWithJoints | Self::RecordsWithInkAndJoints | Self::PlainStrokes | Self::FullStrokes
        );
        let stage = |entry: &'static str| program.entry_point(entry).with("PLAIN", is_plain).with("JOINED", is_joined);

        let mut vertex: EntryPoint = stage(if is_plain { "plain_vertex" } else { "full_vertex" })
            .with("HAS_DEPTH", target.has_depth)
            .with("MULTISAMPLED", target.is_multisampled);
        if Self::OF_PENS.contains(&self) {
            let is_inked: bool = matches!(self, Self::RecordsWithInk | Self::RecordsWithInkAndJoints);
            vertex = vertex.with("PACKED", self == Self::PackedRecords).with("INKED", is_inked);
        }
        let fragment: EntryPoint = stage(match (is_plain, target.has_depth) {
            (true, false) => "plain_fragment",
            (true, true) => "plain_fragment_with_depth",
            (false, false) => "full_fragment",
            (false, true) => "full_fragment_with_depth",
        });
        // Only the depth of a mesh's edges depends on the samples.
        let has_sampled_faces: bool = target.is_multisampled && target.has_depth && !Self::OF_PENS.contains(&self);
        RenderStages {
            vertex,
            fragment: fragment.with("BLENDED", target.is_blended).with("MULTISAMPLED", has_sampled_faces),
        }
    }

    /// Vertex buffers, because some devices have no storage buffers in the vertex stage.
    pub fn buffers(self) -> Vec<Option<VertexBufferLayout<'static>>> {
        const fn attribute(shader_location: u32, format: VertexFormat, offset: usize) -> VertexAttribute {
            VertexAttribute { format, offset: offset as u64, shader_location }
        }
        const VIEW: [VertexAttribute; 3] = [
            attribute(0, VertexFormat::Float32x4, offset_of!(Totals, window)),
            attribute(1, VertexFormat::Float32x4, offset_of!(Totals, extent)),
            attribute(2, VertexFormat::Float32, offset_of!(Totals, scale_factor)),
        ];
        const PASS: [VertexAttribute; 2] = vertex_attr_array![0 => Float32x4, 1 => Uint32x2];
        const RECORD: [VertexAttribute; 2] = vertex_attr_array![3 => Uint32x4, 4 => Uint32x4];
        const DETAIL: VertexAttribute = attribute(5, VertexFormat::Float32x4, 0);
        const JOINTS: [VertexAttribute; 2] = vertex_attr_array![6 => Float32x4, 7 => Uint32x2];
        // An attribute that a variant does not read must still be there.
        const PACKED: [VertexAttribute; 2] = [RECORD[0], VertexAttribute { offset: 0, ..RECORD[1] }];
        const JOINTS_ALONE: [VertexAttribute; 3] = [DETAIL, JOINTS[0], JOINTS[1]];
        const DETAIL_ALONE: [VertexAttribute; 3] = [DETAIL, JOINTS[0], VertexAttribute { offset: 0, ..JOINTS[1] }];

        let per_stroke = |stride: usize, attributes: &'static [VertexAttribute]| {
            Some(VertexBufferLayout {
                array_stride: stride as u64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes,
            })
        };
        // At a stride of 0, every stroke reads the same values.
        let view = per_stroke(0, &VIEW);
        let records = per_stroke(size_of::<Record>(), &RECORD);
        let stored = |format: StrokeFormat| vec![per_stroke(0, &PASS), per_stroke(format.bytes(), format.attributes())];
        match self {
            Self::Records => vec![view, records],
            Self::PackedRecords => vec![view, per_stroke(size_of::<PackedRecord>(), &PACKED)],
            Self::RecordsWithJoints => vec![view, records, per_stroke(JOINTS_BYTES as usize, &JOINTS_ALONE)],
            Self::RecordsWithInk => vec![view, records, per_stroke(size_of::<Detail>(), &DETAIL_ALONE)],
            Self::RecordsWithInkAndJoints => {
                vec![
                    view,
                    records,
                    per_stroke(size_of::<Detail>(), &[DETAIL]),
                    per_stroke(JOINTS_BYTES as usize, &JOINTS),
                ]
            }
            Self::SeparatePlainStrokes | Self::PlainStrokes => stored(StrokeFormat::Plain),
            Self::FullStrokes => stored(StrokeFormat::Full),
        }
    }
}
