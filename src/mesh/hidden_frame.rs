//! A mesh in a view, as all three ways of hiding lines start from it.

use std::{ops::Range, sync::Arc};

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3};

use super::{
    Body, Mesh,
    cut::Cut,
    parts::Pose,
    stroke::{Company, Stroke},
};
use crate::view::{OcclusionView, View, ViewError, Volume};

pub(crate) struct HiddenFrame<'a> {
    pub mesh: &'a Mesh,
    /// For the coordinates that the mesh keeps.
    pub view: View,
    pub volume: Volume,
    pub sight: OcclusionView,
    pub cut: Arc<Cut>,
}

/// A part as a frame sees it. The cut is the last.
pub(crate) struct Actor<'a> {
    pub part: u32,
    pub body: &'a Body,
    pub pose: &'a Pose,
    pub strokes: Range<usize>,
    pub triangles: Range<usize>,
    /// What to add to a stroke's own number for its source, below the mesh's `first_extra` and from there on.
    pub offsets: [u32; 2],
    /// Whether its solids hide their own backs.
    pub is_intact: bool,
}

/// `Pose` in `parts.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct PartRow {
    pub rows: [[f32; 4]; 3],
    pub turn: [[f32; 4]; 3],
    pub offsets: [u32; 2],
    pub scale: f32,
    pub slack: f32,
    pub flags: u32,
    pub padding: [u32; 3],
}

impl PartRow {
    pub const SHOWN: u32 = 1;
    pub const MOVED: u32 = 2;
    pub const INTACT: u32 = 4;
}

impl Actor<'_> {
    pub fn row(&self) -> PartRow {
        let Pose { mesh_from_shape: DAffine3 { matrix3, translation }, turn, scale, slack, is_moved, .. } = *self.pose;
        let flags: [(bool, u32); 3] =
            [(self.pose.is_shown(), PartRow::SHOWN), (is_moved, PartRow::MOVED), (self.is_intact, PartRow::INTACT)];
        PartRow {
            rows: [0, 1, 2].map(|axis| matrix3.row(axis).extend(translation[axis]).as_vec4().to_array()),
            turn: [0, 1, 2].map(|axis| turn.row(axis).extend(0.0).as_vec4().to_array()),
            offsets: self.offsets,
            scale: scale as f32,
            slack: slack as f32,
            flags: flags.into_iter().map(|(is_set, bit)| if is_set { bit } else { 0 }).sum(),
            padding: [0; 3],
        }
    }
}

impl<'a> HiddenFrame<'a> {
    pub fn new(mesh: &'a Mesh, view: &View) -> Result<Self, ViewError> {
        let view: View = mesh.local_view(view)?;
        let volume: Volume = view.volume();
        Ok(Self { mesh, view, volume, sight: OcclusionView::new(&volume), cut: mesh.cut(&view) })
    }

    pub fn actors(&self) -> impl Iterator<Item = Actor<'_>> {
        let Mesh { shared, poses, .. } = self.mesh;
        let own = poses.iter().enumerate().map(|(part, pose)| {
            let shape = shared.parts.shape(part);
            let shown = |range: &Range<usize>| if pose.is_shown() { range.clone() } else { 0..0 };
            Actor {
                part: part as u32,
                body: &shared.body,
                pose,
                strokes: shown(&shape.strokes),
                triangles: shown(&shape.triangles),
                offsets: shared.parts.offsets(part),
                is_intact: pose.is_intact(shape, &self.sight),
            }
        });
        let body: &Body = &self.cut.body;
        let strokes: Range<usize> = 0..if self.mesh.draws_sections() { body.strokes.len() } else { 0 };
        own.chain([Actor {
            part: poses.len() as u32,
            body,
            pose: &Pose::REST,
            strokes,
            triangles: 0..body.faces.len(),
            offsets: [0; 2],
            is_intact: false,
        }])
    }

    /// The stroke at this place, unless the frame leaves it out.
    #[inline]
    pub fn stroke(&self, actor: &Actor<'_>, place: usize) -> Option<Stroke> {
        let (stored, pose): (&Stroke<u32>, &Pose) = (&actor.body.strokes[place], actor.pose);
        let source: u32 =
            stored.source.wrapping_add(actor.offsets[usize::from(stored.source >= self.mesh.shared.first_extra())]);
        let is_with = |part: u32| {
            let other: &Pose = &self.mesh.poses[part as usize];
            other.is_shown() && other.mesh_from_shape == pose.mesh_from_shape
        };
        let is_wanted: bool = match stored.rule.company {
            Company::Any => true,
            Company::With(part) => is_with(part),
            Company::Without(part) => !is_with(part),
        };
        (is_wanted && self.mesh.share.contains(&source)).then_some(())?;
        let mut stroke: Stroke<DVec3> = stored.map(|vertex| pose.place(actor.body.vertices[vertex as usize]));
        if pose.is_moved {
            stroke.normals = stroke.normals.map(|normal| (pose.turn * normal.as_dvec3() * pose.scale).as_vec3());
        }
        Some(Stroke { source, ..stroke })
    }
}
