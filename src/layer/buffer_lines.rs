//! Lines whose vertices are in a buffer of the app's.

use std::collections::VecDeque;

use super::gather::INPUT_GROUP;
use crate::{
    Error,
    draw::{VertexColors, requirements::LineTraits},
    geometry::Topology,
    gpu::{Clipper, bind_group::CachedBindGroup},
    kernel::{IndexBuffer, VertexBuffer, array::WholeArray},
};

/// An app may take turns among this many buffers, and no frame makes a bind group.
const KEPT_BIND_GROUPS: usize = 3;

/// The ranges of the vertex buffer and of any index buffer, bound.
#[derive(Debug)]
struct InputBindGroup {
    vertices: WholeArray,
    indices: Option<WholeArray>,
    group: wgpu::BindGroup,
}

#[derive(Debug)]
pub(super) struct BufferLines {
    pub vertices: WholeArray,
    pub indices: Option<WholeArray>,
    /// In bytes from a vertex's position.
    pub colors_at: Option<i32>,
    pub widths_at: Option<i32>,
    pub segment_count: u32,
    pub traits: LineTraits,
    /// The newest last.
    input_groups: VecDeque<InputBindGroup>,
    /// One for each of its gather targets.
    pub target_groups: Vec<CachedBindGroup>,
}

fn binds_the_same(a: Option<&WholeArray>, b: Option<&WholeArray>) -> bool {
    a.map(|a| (&a.buffer, &a.binding)) == b.map(|b| (&b.buffer, &b.binding))
}

fn binding_of(array: &WholeArray) -> wgpu::BindingResource<'_> {
    let size: Option<wgpu::BufferSize> = wgpu::BufferSize::new(array.binding.end - array.binding.start);
    wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer: &array.buffer, offset: array.binding.start, size })
}

impl BufferLines {
    /// `previous` are the lines that these will replace.
    pub fn new(
        clipper: &Clipper,
        topology: Topology,
        vertices: VertexBuffer<'_>,
        indices: Option<IndexBuffer<'_>>,
        previous: Option<&Self>,
    ) -> Result<Box<Self>, Error> {
        let whole_vertices: WholeArray = vertices.whole(clipper)?;
        let indices: Option<WholeArray> = indices.map(|indices| indices.whole(clipper)).transpose()?;
        let segment_count: u32 = topology.segment_count(indices.as_ref().unwrap_or(&whole_vertices).count as usize)?;
        let mut lines = Self {
            segment_count: if whole_vertices.count == 0 { 0 } else { segment_count },
            vertices: whole_vertices,
            indices,
            colors_at: vertices.colors_at,
            widths_at: vertices.widths_at,
            traits: LineTraits {
                topology,
                is_connected: true,
                colors: if vertices.colors_at.is_some() { VertexColors::Replace } else { VertexColors::None },
                has_widths: vertices.widths_at.is_some(),
                extremes: None,
                is_mesh_edges: false,
            },
            input_groups: VecDeque::new(),
            target_groups: Vec::new(),
        };
        // Made here, so that a buffer of another device is refused here. No binding may be empty.
        if lines.segment_count > 0 {
            let known: Option<&InputBindGroup> =
                previous.and_then(|previous| previous.input_groups.iter().find(|one| lines.is_bound_by(one)));
            let index_binding =
                lines.indices.as_ref().map_or(clipper.placeholders.read.as_entire_binding(), binding_of);
            let group: wgpu::BindGroup = match known {
                Some(known) => known.group.clone(),
                None => clipper.device.bind(INPUT_GROUP, [binding_of(&lines.vertices), index_binding])?,
            };
            lines.input_groups.push_back(InputBindGroup {
                vertices: lines.vertices.clone(),
                indices: lines.indices.clone(),
                group,
            });
        }
        Ok(Box::new(lines))
    }

    fn is_bound_by(&self, group: &InputBindGroup) -> bool {
        binds_the_same(Some(&self.vertices), Some(&group.vertices))
            && binds_the_same(self.indices.as_ref(), group.indices.as_ref())
    }

    /// Takes over from the lines that these replace.
    pub fn reuse_bind_groups(&mut self, old: &mut Self) {
        while let Some(group) = old.input_groups.pop_back() {
            if !self.is_bound_by(&group) && self.input_groups.len() < KEPT_BIND_GROUPS {
                self.input_groups.push_front(group);
            }
        }
        self.target_groups = std::mem::take(&mut old.target_groups);
    }

    /// `None` if there are no segments.
    pub fn input_group(&self) -> Option<&wgpu::BindGroup> {
        self.input_groups.back().filter(|_| self.segment_count > 0).map(|last| &last.group)
    }

    /// Lets go of the slabs that it was gathered into.
    pub fn forget_targets(&mut self) {
        self.target_groups.clear();
    }
}
