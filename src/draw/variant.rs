//! The pipelines that draw lines: their entry points, constants and vertex buffers.

use super::pen::PEN_GROUP;
use crate::{
    geometry::{Detail, PackedRecord, Record},
    gpu::program::{EntryPoint, Program, wgsl},
    kernel::joints::JOINTS_BYTES,
};

pub(crate) static DRAW: Program = Program {
    name: "draw",
    source: wgsl!("kernel/record", "draw/look", "draw/quad", "draw/shape", "draw/dressed", "draw/pen"),
    groups: &[Some(PEN_GROUP)],
};
static DRAW_LAYER: Program = Program {
    name: "draw_layer",
    source: wgsl!("kernel/record", "draw/look", "draw/quad", "draw/shape", "draw/dressed", "layer/draw"),
    groups: &[],
};

/// The sizes of the two kinds of stroke in `dress.wgsl`.
pub(crate) const EVEN_BYTES: usize = 48;
pub(crate) const RICH_BYTES: usize = 96;

/// What a pipeline reads of an output, or of a layer's strokes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    Plain,
    Packed,
    Joined,
    Inked,
    InkedAndJoined,
    Even,
    Rich,
}

/// What the shaders must know of the attachments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surface {
    pub is_blended: bool,
    pub is_deep: bool,
    pub is_multisampled: bool,
}

impl Reading {
    pub const OF_PENS: [Self; 5] = [Self::Plain, Self::Packed, Self::Joined, Self::Inked, Self::InkedAndJoined];

    /// The vertex and the fragment shader.
    pub fn kernels(self, surface: Surface) -> [EntryPoint; 2] {
        let entries: [&'static str; 2] = match self {
            Self::Plain | Self::Packed => ["plain_vertex", "plain_fragment"],
            Self::Joined => ["joined_vertex", "joined_fragment"],
            Self::Inked | Self::InkedAndJoined => ["inked_vertex", "inked_fragment"],
            Self::Even => ["even_vertex", "even_fragment"],
            Self::Rich => ["rich_vertex", "rich_fragment"],
        };
        let program: &Program = if Self::OF_PENS.contains(&self) { &DRAW } else { &DRAW_LAYER };
        let [vertex, fragment]: [EntryPoint; 2] = entries
            .map(|entry| program.entry_point(entry).with("JOINED", matches!(self, Self::InkedAndJoined | Self::Rich)));
        let vertex: EntryPoint = vertex
            .with("PACKED", self == Self::Packed)
            .with("DEEP", surface.is_deep)
            .with("MULTISAMPLED", surface.is_multisampled);
        [vertex, fragment.with("BLENDED", surface.is_blended)]
    }

    /// Vertex buffers, because some devices have no storage buffers in the vertex stage.
    pub fn buffers(self) -> Vec<Option<wgpu::VertexBufferLayout<'static>>> {
        const WINDOW: [wgpu::VertexAttribute; 2] = wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32x4];
        const FULL: [wgpu::VertexAttribute; 2] = wgpu::vertex_attr_array![2 => Uint32x4, 3 => Uint32x4];
        const PACKED: [wgpu::VertexAttribute; 2] = [FULL[0], wgpu::VertexAttribute { offset: 0, ..FULL[1] }];
        const LINKS: [wgpu::VertexAttribute; 2] = [
            wgpu::VertexAttribute { format: wgpu::VertexFormat::Float32x4, offset: 0, shader_location: 5 },
            wgpu::VertexAttribute { format: wgpu::VertexFormat::Float32, offset: 20, shader_location: 6 },
        ];
        const DETAIL: [wgpu::VertexAttribute; 1] = wgpu::vertex_attr_array![4 => Float32x4];
        // With no joints to read, those attributes only have to be there.
        const DETAIL_ALONE: [wgpu::VertexAttribute; 3] =
            [DETAIL[0], LINKS[0], wgpu::VertexAttribute { offset: 0, ..LINKS[1] }];
        const STROKE: [wgpu::VertexAttribute; 8] = wgpu::vertex_attr_array![
            2 => Uint32x4, 3 => Uint32x4, 4 => Uint32x4, 7 => Float32x4, 5 => Float32x4, 8 => Float32x2, 6 => Float32, 9 => Uint32
        ];

        let per_record = |array_stride: usize, attributes: &'static [wgpu::VertexAttribute]| {
            Some(wgpu::VertexBufferLayout {
                array_stride: array_stride as u64,
                step_mode: wgpu::VertexStepMode::Instance,
                attributes,
            })
        };
        // At a stride of 0, every record sees the same window.
        let (window, full) = (per_record(0, &WINDOW), per_record(size_of::<Record>(), &FULL));
        let links = per_record(JOINTS_BYTES as usize, &LINKS);
        match self {
            Self::Plain => vec![window, full],
            Self::Packed => vec![window, per_record(size_of::<PackedRecord>(), &PACKED)],
            Self::Joined => vec![window, full, links],
            Self::Inked => vec![window, full, per_record(size_of::<Detail>(), &DETAIL_ALONE)],
            Self::InkedAndJoined => vec![window, full, per_record(size_of::<Detail>(), &DETAIL), links],
            Self::Even => vec![window, per_record(EVEN_BYTES, &STROKE[..3])],
            Self::Rich => vec![window, per_record(RICH_BYTES, &STROKE)],
        }
    }
}
