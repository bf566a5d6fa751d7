//! The line renderer's pipelines: their entry points, constants and vertex buffers.

use super::pen::PEN_GROUP;
use crate::{
    geometry::{Detail, PackedRecord, Record},
    gpu::{
        joints::JOINTS_BYTES,
        kernels::{Kernel, Program, wgsl},
    },
};

pub(crate) static DRAW: Program = Program {
    name: "draw",
    source: wgsl!("record", "draw/quad", "draw/shape", "draw/plain", "draw/ink"),
    groups: &[Some(PEN_GROUP)],
};

/// What a pipeline reads of the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    Plain,
    Packed,
    Joined,
    Inked,
    InkedAndJoined,
}

/// What the shaders must know of the attachments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surface {
    pub is_blended: bool,
    pub is_deep: bool,
    pub is_multisampled: bool,
}

impl Reading {
    pub const ALL: [Self; 5] = [Self::Plain, Self::Packed, Self::Joined, Self::Inked, Self::InkedAndJoined];

    /// The vertex and the fragment shader.
    pub fn kernels(self, surface: Surface) -> [Kernel; 2] {
        let entries: [&'static str; 2] = match self {
            Self::Plain | Self::Packed => ["plain_vertex", "plain_fragment"],
            Self::Joined => ["joined_vertex", "joined_fragment"],
            Self::Inked | Self::InkedAndJoined => ["inked_vertex", "inked_fragment"],
        };
        let [vertex, fragment]: [Kernel; 2] =
            entries.map(|entry| DRAW.kernel(entry).with("JOINED", self == Self::InkedAndJoined));
        let vertex: Kernel = vertex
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
        }
    }
}
