//! Finds the feature edges of a mesh, and gives each a [`DrawRule`].
//!
//! A line belongs wherever depth or direction jumps on screen, and at joints between parts. Creases and boundaries are
//! the same in every view. Any other edge that is not flat may be a silhouette, which each frame decides.

use std::ops::Range;

use glam::{DVec3, Vec3};

use super::{
    Edges, LineKind,
    candidate::{
        CandidateLine, DraftLine,
        DrawMode::{self, Draw, Hidden, IfVisible, Skip},
        DrawRule, PartCondition,
    },
    smooth::SmoothEdge,
};
use crate::mesh::{
    NO_SOURCE,
    repair::{
        adjacency::{Adjacency, HalfEdge, IncidentFace},
        shells::{Shell, Shells},
    },
};

/// Faces that bend by less than this many radians are coplanar.
const FLAT_RADIANS: f64 = 1e-6;
/// A crease must exceed the crease angle by this fraction of it, so that rounding does not pick among equal edges.
const CREASE_MARGIN: f64 = 0.01;
/// The least and the greatest such margin, in radians.
const CREASE_MARGIN_RADIANS: [f64; 2] = [1e-5, 0.25f64.to_radians()];
/// At most this many earlier half-edges are searched for another part that already draws a shared edge.
const MAX_SHARING_PARTS: usize = 16;

/// What kind of line an edge is, and how it is drawn for each way that its faces can turn.
#[derive(Clone, Copy)]
struct EdgeClass {
    kind: LineKind,
    modes: [DrawMode; 3],
    normals: [Vec3; 2],
}

impl EdgeClass {
    fn always(kind: LineKind) -> Self {
        Self { kind, modes: [Draw; 3], normals: [Vec3::ZERO; 2] }
    }

    fn is_always(&self) -> bool {
        self.modes == [Draw; 3]
    }
}

/// The normals of two faces of an edge, on the side of the surface that is anticlockwise from `a`.
fn normals_between(along: DVec3, a: &IncidentFace, b: &IncidentFace) -> [Vec3; 2] {
    [along.cross(a.direction).as_vec3(), b.direction.cross(along).as_vec3()]
}

/// The angle between the two faces' normals, in radians. It is 0 where the surface is flat.
pub(super) fn bend_angle(a: &IncidentFace, b: &IncidentFace) -> f64 {
    a.direction.cross(b.direction).length().atan2(-a.direction.dot(b.direction))
}

/// Whether a bend is a crease under this crease angle. Both are in radians.
pub(super) fn is_crease(bend: f64, crease_angle: f64) -> bool {
    let [least, greatest]: [f64; 2] = CREASE_MARGIN_RADIANS;
    bend > crease_angle + (CREASE_MARGIN * crease_angle).clamp(least, greatest)
}

/// Decides which edges of a surface are drawn, under the caller's choice of [`Edges`].
pub(crate) struct EdgeClassifier<'a> {
    pub edges: Edges,
    pub adjacency: &'a Adjacency<'a>,
    pub shells: &'a Shells,
}

impl EdgeClassifier<'_> {
    /// Appends a draft for each feature edge that one of these half-edges represents.
    ///
    /// An edge that several parts share is drawn only once while they stay together, and by each of them once they
    /// separate.
    pub fn find_lines(&self, half_edges: Range<usize>, drafts: &mut Vec<DraftLine>) {
        let adjacency: &Adjacency<'_> = self.adjacency;
        let mut fan: Vec<IncidentFace> = Vec::new();
        for half_edge in half_edges {
            let Some(topology) = adjacency.topologies[half_edge] else { continue };
            let half_edge = half_edge as HalfEdge;
            let own: &[HalfEdge] = adjacency.group_half_edges(half_edge);
            let shape = |half_edge: HalfEdge| adjacency.triangle(half_edge).shape;
            let mut condition = PartCondition::Any;
            if own.len() < adjacency.edge_half_edges(half_edge).len() {
                let mut open_groups = adjacency.open_groups(half_edge).filter(|_| topology.is_open);
                if let Some((first, second)) = open_groups.next().zip(open_groups.next()) {
                    condition = PartCondition::UnlessMovesWith(shape(if first == half_edge { second } else { first }));
                    if first == half_edge {
                        let all: Vec<HalfEdge> = adjacency
                            .open_groups(half_edge)
                            .flat_map(|group| adjacency.group_half_edges(group))
                            .copied()
                            .collect();
                        drafts.extend(self.draft(&all, PartCondition::IfMovesWith(shape(second)), &mut fan));
                    }
                } else {
                    let mut earlier = adjacency
                        .edge_half_edges(half_edge)
                        .iter()
                        .copied()
                        .take_while(|&other| other < half_edge)
                        .take(MAX_SHARING_PARTS);
                    let draws_it = |&other: &HalfEdge| {
                        adjacency.topologies[other as usize].is_some_and(|topology| !topology.is_open)
                            && self
                                .classify(adjacency.group_half_edges(other), &mut fan)
                                .is_some_and(|class| class.is_always())
                    };
                    condition = earlier
                        .find(draws_it)
                        .map_or(PartCondition::Any, |other| PartCondition::UnlessMovesWith(shape(other)));
                }
            }
            drafts.extend(self.draft(own, condition, &mut fan));
        }
    }

    /// The input segment that these half-edges lie on, or [`NO_SOURCE`].
    pub(super) fn source(&self, half_edges: &[HalfEdge]) -> u32 {
        half_edges
            .iter()
            .map(|&half_edge| self.adjacency.triangle(half_edge).sources[half_edge as usize % 3])
            .fold(NO_SOURCE, u32::min)
    }

    fn draft(
        &self,
        half_edges: &[HalfEdge],
        condition: PartCondition,
        fan: &mut Vec<IncidentFace>,
    ) -> Option<DraftLine> {
        let class: EdgeClass = self.classify(half_edges, fan)?;
        Some(self.draft_of_class(class, half_edges, condition, fan))
    }

    /// Drafts a tangent edge. Where it is a silhouette too, its silhouette's own draft takes over.
    pub(super) fn tangent_draft(&self, edge: &SmoothEdge, fan: &mut Vec<IncidentFace>) -> DraftLine {
        let class: EdgeClass = match self.silhouette(edge.along, &edge.faces[0], &edge.faces[1]) {
            Some(silhouette) => EdgeClass { kind: LineKind::Tangent, modes: [Draw, Skip, Draw], ..silhouette },
            None => EdgeClass::always(LineKind::Tangent),
        };
        self.draft_of_class(class, &edge.half_edges, edge.condition, fan)
    }

    fn draft_of_class(
        &self,
        EdgeClass { kind, modes, mut normals }: EdgeClass,
        half_edges: &[HalfEdge],
        condition: PartCondition,
        fan: &mut Vec<IncidentFace>,
    ) -> DraftLine {
        let ends: [u32; 2] = self.adjacency.ends(half_edges[0]);
        let star_center: Option<DVec3> = self.shells.star_center(half_edges[0] as usize / 3);
        if let Some(star_center) = star_center {
            let along: DVec3 = self.adjacency.find_fan(half_edges, fan);
            let outward: Vec3 = (self.adjacency.point(ends[0]) - star_center).as_vec3();
            normals = normals_between(along, &fan[0], &fan[1]).map(|normal| normal * normal.dot(outward).signum());
        }
        let rule = DrawRule { modes, keeps_end_on: false, is_on_solid: star_center.is_some(), condition };
        let candidate: CandidateLine<u32> =
            CandidateLine { normals, ..CandidateLine::whole(self.source(half_edges), ends, rule) };
        DraftLine { shape: self.adjacency.triangle(half_edges[0]).shape, half_edge: half_edges[0], kind, candidate }
    }

    /// Classifies the edge that these half-edges share. Returns `None` if it is never drawn.
    fn classify(&self, half_edges: &[HalfEdge], fan: &mut Vec<IncidentFace>) -> Option<EdgeClass> {
        let is_input_edge: bool = self.source(half_edges) != NO_SOURCE;
        let along: DVec3 = self.adjacency.find_fan(half_edges, fan);
        if let (false, [a, b]) = (is_input_edge, &fan[..]) {
            // A diagonal within a polygon can only be a silhouette.
            return self
                .silhouette(along, a, b)
                .filter(|_| a.is_odd() || !self.shells.of(half_edges[0] as usize / 3).has_walls());
        }
        let overall: EdgeClass = self.classify_fan(along, fan)?;
        let shell: &Shell = self.shells.of(half_edges[0] as usize / 3);
        if !shell.has_walls() || fan.iter().all(IncidentFace::is_odd) {
            return Some(overall);
        }
        // Overlapping solids have coincident faces too, so the count of faces never removes a visible line. But a joint
        // whose other faces are smooth is inside a solid, and must not be drawn as a hidden line.
        fan.retain(IncidentFace::is_odd);
        let outer: Option<EdgeClass> = self.classify_fan(along, fan);
        let mut modes: [DrawMode; 3] = overall.modes.map(|mode| if mode == Draw { IfVisible } else { Skip });
        match outer {
            Some(outer) if outer.kind != LineKind::Silhouette => Some(overall),
            Some(outer) => {
                modes[1] = Draw;
                Some(EdgeClass {
                    modes,
                    normals: if overall.is_always() { outer.normals } else { overall.normals },
                    ..overall
                })
            }
            None => Some(EdgeClass { modes, ..overall }),
        }
    }

    /// Classifies an edge by the number of faces around it, and the angles between them.
    fn classify_fan(&self, along: DVec3, fan: &[IncidentFace]) -> Option<EdgeClass> {
        let Edges { crease_radians, boundaries, .. } = self.edges;
        let shows_bends: bool = self.edges.draws_bends();
        match fan {
            [] => None,
            [only] => (boundaries || only.count > 1 && shows_bends).then_some(EdgeClass::always(LineKind::Boundary)),
            [a, b] if crease_radians.is_some_and(|radians| is_crease(bend_angle(a, b), radians)) => {
                Some(EdgeClass::always(LineKind::Crease))
            }
            [a, b] => self.silhouette(along, a, b),
            _ => shows_bends.then(|| {
                // Seen from the side where two faces continue smoothly over the edge, they hide the other faces.
                let mut pairs = fan.iter().zip(fan.iter().cycle().skip(1));
                let smooth = pairs.find(|(a, b)| !is_crease(bend_angle(a, b), crease_radians.unwrap_or(0.0).min(1.0)));
                smooth.map_or(EdgeClass::always(LineKind::Crease), |(a, b)| EdgeClass {
                    kind: LineKind::Crease,
                    modes: [Hidden, Draw, Draw],
                    normals: normals_between(along, a, b),
                })
            }),
        }
    }

    fn silhouette(&self, along: DVec3, a: &IncidentFace, b: &IncidentFace) -> Option<EdgeClass> {
        let is_flat: bool = a.direction.dot(b.direction) < 0.0
            && a.direction.cross(b.direction).length_squared()
                <= FLAT_RADIANS * FLAT_RADIANS * a.direction.length_squared() * b.direction.length_squared();
        (self.edges.silhouettes && !is_flat).then(|| EdgeClass {
            kind: LineKind::Silhouette,
            modes: [Skip, Draw, Skip],
            normals: normals_between(along, a, b),
        })
    }
}
