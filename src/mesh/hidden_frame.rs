//! A mesh as one view sees it. The GPU path, the CPU path and the reference all start from a [`HiddenFrame`].

use std::{ops::Range, sync::Arc};

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DVec3};

use super::{
    Mesh, MeshGeometry,
    edges::candidate::{CandidateLine, PartCondition},
    face_tree::OrientedBox,
    parts::PartPose,
    section::SectionGeometry,
};
use crate::view::{OcclusionView, View, ViewError, Volume};

/// The input to one frame of hidden-line removal: a mesh, a view, and what that view's section planes add.
pub(crate) struct HiddenFrame<'a> {
    pub mesh: &'a Mesh,
    /// The view, adjusted for coordinates that are relative to the mesh's origin.
    pub view: View,
    pub volume: Volume,
    pub occlusion: OcclusionView,
    pub section: Arc<SectionGeometry>,
}

/// One part's geometry, with its pose in this frame. The section geometry counts as a last part.
pub(crate) struct PosedPart<'a> {
    pub part: u32,
    pub geometry: &'a MeshGeometry,
    pub pose: &'a PartPose,
    /// The part's ranges in `geometry`. They are empty if it is not shown.
    pub candidates: Range<usize>,
    pub triangles: Range<usize>,
    /// What to add to a candidate's segment index to get its source: for input segments, and for extra ones.
    pub source_offsets: [u32; 2],
    /// Whether its star-shaped solids are sure to hide their own back faces in this view.
    pub culls_back_faces: bool,
    pub is_section: bool,
}

/// A [`PosedPart`] in f32, for the GPU and CPU paths. It matches `Pose` in `parts.wgsl`, which describes the fields.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GpuPose {
    pub mesh_from_shape: [[f32; 4]; 3],
    pub normal_matrix: [[f32; 4]; 3],
    pub source_offsets: [u32; 2],
    pub scale: f32,
    pub width_scale: f32,
    pub rounding_scale: f32,
    pub flags: u32,
    pub padding: [u32; 2],
}

impl GpuPose {
    pub const SHOWN: u32 = 1;
    pub const MOVED: u32 = 2;
    pub const CULL_BACK_FACES: u32 = 4;
    pub const SECTION: u32 = 8;
}

impl PosedPart<'_> {
    pub fn gpu_pose(&self) -> GpuPose {
        let PartPose {
            mesh_from_shape: DAffine3 { matrix3, translation },
            normal_matrix,
            scale,
            width_scale,
            rounding_scale,
            is_moved,
            ..
        } = *self.pose;
        let flags: [(bool, u32); 4] = [
            (self.pose.is_shown(), GpuPose::SHOWN),
            (is_moved, GpuPose::MOVED),
            (self.culls_back_faces, GpuPose::CULL_BACK_FACES),
            (self.is_section, GpuPose::SECTION),
        ];
        GpuPose {
            mesh_from_shape: [0, 1, 2].map(|axis| matrix3.row(axis).extend(translation[axis]).as_vec4().to_array()),
            normal_matrix: [0, 1, 2].map(|axis| normal_matrix.row(axis).extend(0.0).as_vec4().to_array()),
            source_offsets: self.source_offsets,
            scale: scale as f32,
            width_scale: width_scale as f32,
            rounding_scale: rounding_scale as f32,
            flags: flags.into_iter().map(|(is_set, bit)| if is_set { bit } else { 0 }).sum(),
            padding: [0; 2],
        }
    }
}

impl<'a> HiddenFrame<'a> {
    pub fn new(mesh: &'a Mesh, view: &View) -> Result<Self, ViewError> {
        let view: View = mesh.local_view(view)?;
        let volume: Volume = view.volume();
        Ok(Self { mesh, view, volume, occlusion: OcclusionView::new(&volume), section: mesh.section(&view) })
    }

    /// The mesh's parts in order, and then the section geometry.
    pub fn posed_parts(&self) -> impl Iterator<Item = PosedPart<'_>> {
        let Mesh { shared, poses, .. } = self.mesh;
        let parts = poses.iter().enumerate().map(|(part, pose)| {
            let shape = shared.parts.shape(part);
            let shown = |range: &Range<usize>| if pose.is_shown() { range.clone() } else { 0..0 };
            PosedPart {
                part: part as u32,
                geometry: &shared.geometry,
                pose,
                candidates: shown(&shape.candidates),
                triangles: shown(&shape.triangles),
                source_offsets: shared.parts.source_offsets(part),
                culls_back_faces: pose.culls_back_faces(shape, &self.occlusion),
                is_section: false,
            }
        });
        let geometry: &MeshGeometry = &self.section.geometry;
        let candidates: Range<usize> = 0..if self.mesh.draws_sections() { geometry.candidates.len() } else { 0 };
        parts.chain([PosedPart {
            part: poses.len() as u32,
            geometry,
            pose: &PartPose::IDENTITY,
            candidates,
            triangles: 0..geometry.faces.len(),
            source_offsets: [0; 2],
            culls_back_faces: false,
            is_section: true,
        }])
    }

    /// The boxes around groups of the mesh's parts, in their current poses.
    pub fn group_boxes(&self) -> Vec<OrientedBox> {
        self.mesh.shared.geometry.face_tree.group_boxes(|part| &self.mesh.poses[part as usize])
    }

    /// The candidate line at `index`, transformed and with its final source. Returns `None` if its [`PartCondition`]
    /// fails, or its source is outside the range that the mesh draws.
    #[inline]
    pub fn candidate(&self, posed: &PosedPart<'_>, index: usize) -> Option<CandidateLine> {
        let stored: &CandidateLine<u32> = &posed.geometry.candidates[index];
        let pose: &PartPose = posed.pose;
        let source: u32 = stored
            .source
            .wrapping_add(posed.source_offsets[usize::from(stored.source >= self.mesh.shared.first_extra())]);
        let is_with = |part: u32| {
            let other: &PartPose = &self.mesh.poses[part as usize];
            other.is_shown() && other.mesh_from_shape == pose.mesh_from_shape
        };
        let is_wanted: bool = match stored.rule.condition {
            PartCondition::Any => true,
            PartCondition::IfMovesWith(part) => is_with(part),
            PartCondition::UnlessMovesWith(part) => !is_with(part),
        };
        if !is_wanted || !self.mesh.source_range.contains(&source) {
            return None;
        }
        let mut candidate: CandidateLine<DVec3> =
            stored.map(|vertex| pose.transform_point(posed.geometry.vertices[vertex as usize]));
        if pose.is_moved {
            candidate.normals =
                candidate.normals.map(|normal| (pose.normal_matrix * normal.as_dvec3() * pose.width_scale).as_vec3());
        }
        Some(CandidateLine { source, ..candidate })
    }
}
