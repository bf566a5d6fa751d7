//! The edges that have two faces and no crease. A few of them are drawn all the same, which `junctions` and `tangents`
//! decide.

use glam::DVec3;

use super::{
    candidate::{DraftLine, PartCondition},
    features::{EdgeClassifier, bend_angle, is_crease},
    junctions, tangents,
};
use crate::mesh::repair::adjacency::{Adjacency, EdgeTopology, HalfEdge, IncidentFace};

/// The crease angle that applies if the caller chose no creases.
const DEFAULT_CREASE_RADIANS: f64 = 30f64.to_radians();

/// An edge over which the surface continues with no crease.
#[derive(Clone, Copy)]
pub(super) struct SmoothEdge {
    pub half_edges: [HalfEdge; 2],
    /// The face of each of those half-edges.
    pub faces: [IncidentFace; 2],
    /// The edge's unit direction.
    pub along: DVec3,
    /// The angle between the faces' normals, in radians.
    pub bend: f64,
    /// If its faces are in different parts, it exists only while those stay together.
    pub condition: PartCondition,
}

impl EdgeClassifier<'_> {
    /// Adds the junctions and tangent edges to `drafts`, and keeps those sorted by shape. The vertices that this adds go
    /// into `new_vertices`, which are numbered after those of the adjacency.
    pub fn add_lines_on_smooth_edges(&self, drafts: &mut Vec<DraftLine>, new_vertices: &mut Vec<DVec3>) {
        let count: usize = drafts.len();
        if self.edges.boundaries || self.edges.crease_radians.is_some() {
            drafts.extend(junctions::find(self, new_vertices));
        }
        if self.edges.tangents {
            drafts.extend(tangents::find(self));
        }
        if drafts.len() > count {
            drafts.sort_by_key(|draft| draft.shape);
        }
    }

    /// The smooth edge that this half-edge represents, if there is one. `fan` is scratch space.
    pub(super) fn smooth_edge(&self, half_edge: HalfEdge, fan: &mut Vec<IncidentFace>) -> Option<SmoothEdge> {
        let adjacency: &Adjacency<'_> = self.adjacency;
        let topology: EdgeTopology = adjacency.topologies[half_edge as usize]?;
        let (other, condition): (HalfEdge, PartCondition) = match *adjacency.group_half_edges(half_edge) {
            [_, other] if topology.is_manifold => (other, PartCondition::Any),
            [_] => {
                let mut open_groups = adjacency.open_groups(half_edge);
                let [Some(first), Some(other), None] = [(); 3].map(|()| open_groups.next()) else { return None };
                if first != half_edge {
                    return None;
                }
                (other, PartCondition::IfMovesWith(adjacency.triangle(other).shape))
            }
            _ => return None,
        };
        let half_edges: [HalfEdge; 2] = [half_edge, other];
        let along: DVec3 = adjacency.find_fan(&half_edges, fan);
        let faces: [IncidentFace; 2] = fan[..].try_into().ok()?;
        let bend: f64 = bend_angle(&faces[0], &faces[1]);
        let is_smooth: bool = !is_crease(bend, self.edges.crease_radians.unwrap_or(DEFAULT_CREASE_RADIANS));
        is_smooth.then_some(SmoothEdge { half_edges, faces, along, bend, condition })
    }
}
