//! Faces and lines, prepared once for hidden-line removal.
//!
//! `builder` welds vertices and numbers edges, and `triangles` splits faces. `tree` sorts the triangles into
//! boxes. `edges` chooses what is drawn, and `outlines` finds where faces meet planes and each other.

mod builder;
mod edges;
mod outlines;
pub(crate) mod tree;
mod triangles;

use std::{ops::Range, sync::Arc};

use glam::{DAffine3, DVec3, Vec3};

use self::tree::Tree;
pub(crate) use self::triangles::{Face, plane_of};
pub use self::{builder::MeshBuilder, edges::Edges};
use super::{Ends, LinesError, Position, Positions};
use crate::view::{Sight, View};

/// Which parts of a [`Mesh`]'s lines to give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pieces {
    /// Those that no face hides.
    #[default]
    Visible = 0,
    /// The rest of what is in the view.
    Hidden = 1,
    /// Both, as if there were no faces.
    All = 2,
}

/// A piece or a gap that is shorter than this, in pixels, is taken for rounding. `SLIVER` in `pieces.wgsl`.
pub(crate) const SLIVER: f32 = 0.01;

/// Faces that hide lines, from both of their sides, and the lines to draw. Clones are cheap.
///
/// The faces may be concave, open, wound either way, degenerate, or meet in any manner.
///
/// ```
/// use segclip::{CpuJob, Edges, Lens, MeshBuilder, Pieces, View, Viewport};
///
/// let mut builder = MeshBuilder::new();
/// builder.add_occluder(&[[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]]);
/// builder.add_line([-2.0, 0.0, -1.0], [2.0, 0.0, -1.0]);
/// let mesh = builder.build(Edges::ALL)?;
///
/// let view = View::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], Lens::parallel(8.0, 0.0..9.0), Viewport::new(800, 800))?;
/// let mut job = CpuJob::new();
/// let ends: Vec<[f32; 2]> = job.hide(&mesh, &view, Pieces::Visible)?.records().iter().map(|piece| [piece.start[0], piece.end[0]]).collect();
/// assert_eq!(ends, [[200.0, 300.0], [500.0, 600.0]]);
/// # Ok::<(), segclip::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) shared: Arc<Shared>,
    /// The places in `Shared::chosen` that it draws.
    share: Range<usize>,
    draws_sections: bool,
}

#[derive(Debug)]
pub(crate) struct Shared {
    /// The point that all else measures from.
    origin: DVec3,
    vertices: Vec<DVec3>,
    /// By source: the input's, then the folds of bent faces, then intersections.
    segments: Vec<[u32; 2]>,
    chosen: Vec<Chosen>,
    /// In the tree's order.
    triangles: Vec<Triangle>,
    pub tree: Tree,
    /// The triangles again, for the f32 paths.
    pub faces: Vec<Face>,
}

#[derive(Clone, Copy, Debug)]
struct Triangle {
    corners: [u32; 3],
    /// An occluder's is not.
    is_drawn: bool,
}

#[derive(Clone, Copy, Debug)]
struct Chosen {
    source: u32,
    normals: [Vec3; 2],
}

/// A segment to draw, measured from the mesh's origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stroke {
    pub source: u32,
    pub ends: Ends<DVec3>,
    /// Those of its two faces, if it is drawn only as a silhouette, or else zero. Both point to the same side of the
    /// surface, and each is as long as its face is wide.
    pub normals: [Vec3; 2],
}

impl Stroke {
    /// The rounding of `normals`, as a share of their length. `NORMAL_ROUNDING` in `hide.wgsl`.
    const NORMAL_ROUNDING: f64 = 2e-7;

    /// A face is edge on if its far corner is within this share of the coordinates from the edge, as the eye sees it.
    /// Its edges are then all silhouettes, but for those between two such faces.
    pub fn is_drawn(&self, sight: &Sight, edge_on: f64) -> bool {
        self.normals[0] == Vec3::ZERO || matches!(self.facings(sight, edge_on), [a, b] if a * b <= 0.0 && a != b)
    }

    /// For each face, a number whose sign says which side the eye sees, or 0 if it is edge on.
    pub fn facings(&self, sight: &Sight, edge_on: f64) -> [f64; 2] {
        let toward: DVec3 = sight.toward_eye(self.ends.start).normalize_or_zero();
        let size: f64 = 2.0 * (self.ends.start - sight.origin).abs().max_element() + sight.origin.abs().max_element();
        self.normals.map(Vec3::as_dvec3).map(|normal| {
            let is_edge_on: bool =
                normal.dot(toward).abs() <= edge_on * size + Self::NORMAL_ROUNDING * normal.abs().element_sum();
            if is_edge_on { 0.0 } else { normal.dot(toward) }
        })
    }
}

impl Mesh {
    /// A mesh of indexed triangles. [`MeshBuilder`] makes any other.
    pub fn from_triangles<P: Position>(
        positions: &[P],
        triangles: &[[u32; 3]],
        edges: Edges,
    ) -> Result<Self, LinesError> {
        let vertex_count: u32 = super::lines::element_count(positions.len())?;
        if let Some((place, &index)) =
            triangles.as_flattened().iter().enumerate().find(|(_, index)| **index >= vertex_count)
        {
            return Err(LinesError::IndexOutOfRange { place, index, vertex_count });
        }
        let mut builder: MeshBuilder = MeshBuilder::new();
        triangles.iter().for_each(|corners| builder.add_face(&corners.map(|at| Positions::new(positions).get(at))));
        builder.build(edges)
    }

    /// The ends of the segment with this source. A section outline has none, since it depends on the view.
    pub fn segment(&self, source: u32) -> Option<[DVec3; 2]> {
        let Shared { origin, vertices, segments, .. } = &*self.shared;
        Some(segments.get(source as usize)?.map(|vertex| vertices[vertex as usize] + *origin))
    }

    /// Meshes with the same faces that each draw at most this many of the segments, in source order. The last
    /// also has the section outlines. Use them to show progress, or to bound the size of a result.
    pub fn batches(&self, segments: usize) -> impl ExactSizeIterator<Item = Self> + use<> {
        let (whole, step): (Self, usize) = (self.clone(), segments.max(1));
        (0..self.share.len().div_ceil(step).max(1)).map(move |number| {
            let start: usize = whole.share.start + number * step;
            let share: Range<usize> = start..whole.share.end.min(start.saturating_add(step));
            Self { draws_sections: whole.draws_sections && share.end == whole.share.end, share, ..whole.clone() }
        })
    }

    /// The same view, for the coordinates that the mesh keeps.
    pub(crate) fn local_view(&self, view: &View) -> Result<View, crate::view::ViewError> {
        view.with_model(view.model() * DAffine3::from_translation(self.shared.origin))
    }

    /// A bound on the sources. Those of section outlines have none.
    pub(crate) fn source_count(&self) -> u32 {
        if self.draws_sections { u32::MAX } else { self.shared.segments.len() as u32 }
    }

    pub(crate) fn stroke_count(&self) -> usize {
        self.share.len()
    }

    /// Those that do not depend on the view, in source order.
    pub(crate) fn strokes(&self) -> impl Iterator<Item = Stroke> {
        let Shared { vertices, segments, chosen, .. } = &*self.shared;
        chosen[self.share.clone()].iter().map(|&Chosen { source, normals }| {
            let [start, end]: [DVec3; 2] = segments[source as usize].map(|vertex| vertices[vertex as usize]);
            Stroke { source, ends: Ends { start, end }, normals }
        })
    }

    /// Those that `keep` passes, with neighbours together. They take much the same walk, which suits caches and waves.
    pub(crate) fn strokes_by_place(&self, keep: impl Fn(&Stroke) -> bool) -> Vec<Stroke> {
        let strokes: Vec<Stroke> = self.strokes().filter(keep).collect();
        let order: Vec<u32> = tree::by_place(strokes.iter().map(|stroke| stroke.ends.start.midpoint(stroke.ends.end)));
        order.into_iter().map(|place| strokes[place as usize]).collect()
    }

    /// Where the section planes of a local view cut the faces, if that is drawn.
    pub(crate) fn section_strokes(&self, view: &View) -> Vec<Stroke> {
        let planes = view.object_sections().filter(|_| self.draws_sections);
        let outlines = planes.flat_map(|plane| outlines::section(&self.shared, plane));
        let numbered = (self.shared.segments.len() as u32..).zip(outlines);
        numbered.map(|(source, ends)| Stroke { source, ends, normals: [Vec3::ZERO; 2] }).collect()
    }
}

impl Shared {
    pub fn corners(&self, triangle: usize) -> [DVec3; 3] {
        self.triangles[triangle].corners.map(|vertex| self.vertices[vertex as usize])
    }
}
