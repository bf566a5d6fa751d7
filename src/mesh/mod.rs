//! Faces and lines, prepared once for hidden-line removal.
//!
//! `builder` collects the input, and `prepare` turns it into a [`Mesh`] in three steps:
//!
//! - `repair` finds which faces meet, and closes the seams between them.
//! - `edges` chooses the candidate lines, and gives each the rule for when it is drawn.
//! - `face_tree` groups the faces into a hierarchy.
//!
//! Each frame then starts from a `hidden_frame`, which has the `parts` in their current poses, and the outlines and
//! caps that `section` adds for the view's section planes.
//!
//! A layer draws a mesh from its `edge_sets`, joins several in an `assembly`, and picks along a `sight_line`.
//!
//! A *part* is a named object that can be moved or hidden. Its geometry is a *shape*, which copies share. A *source* is
//! the number that identifies a segment in the output. Segments that the input does not have, such as intersections,
//! are *extras*, and are numbered after the input's.

pub(crate) mod assembly;
mod builder;
pub(crate) mod bvh;
pub(crate) mod edge_sets;
pub(crate) mod edges;
pub(crate) mod face_tree;
pub(crate) mod hidden_frame;
mod legend;
pub(crate) mod parts;
mod prepare;
mod repair;
pub(crate) mod section;
mod shading;
pub(crate) mod sight_line;
mod triangles;

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use glam::{DAffine3, DVec3, DVec4};

#[cfg(feature = "sheet")]
pub(crate) use self::triangles::chord;
pub(crate) use self::triangles::{FaceRole, GpuFace, MeshTriangle, NO_SOURCE, plane_of};
pub use self::{
    builder::MeshBuilder,
    edge_sets::MeshEdges,
    edges::{Edges, LineKind},
    legend::Legend,
    shading::PartTriangle,
};
use self::{
    edges::candidate::CandidateLine,
    face_tree::FaceTree,
    parts::{PartPose, PartTable, require_finite},
    repair::shells::Shells,
    section::SectionGeometry,
};
use crate::{
    Error,
    geometry::{LinesError, Position, Positions},
    view::{View, ViewError},
};

/// Which pieces of a [`Mesh`]'s lines hidden-line removal returns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pieces {
    /// Those that no face hides.
    #[default]
    Visible = 0,
    /// The rest of what is in the view.
    Hidden = 1,
    /// Each line whole, as if there were no faces.
    All = 2,
    /// Both kinds from one run. A hidden piece's [`instance`](crate::Record::instance) is 1, and a visible one's is 0.
    VisibleAndHidden = 3,
}

impl Pieces {
    /// The instance number that pieces of `kind`, which is `Visible` or `Hidden`, get in this result. Returns `None` if
    /// the result leaves them out.
    pub(crate) fn instance_of(self, kind: Self) -> Option<u32> {
        let is_hidden: bool = kind == Self::Hidden;
        match self {
            Self::VisibleAndHidden => Some(is_hidden.into()),
            _ => (is_hidden == (self == Self::Hidden)).then_some(0),
        }
    }
}

/// A piece or a gap shorter than this many pixels is treated as rounding error. It matches `SLIVER` in `line.wgsl`.
pub(crate) const SLIVER: f32 = 0.01;

/// The input to hidden-line removal: the lines to draw, and faces that hide lines from either side. Clones are cheap.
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
    pub(crate) shared: Arc<MeshData>,
    poses: Arc<Vec<PartPose>>,
    /// The sources that this mesh draws. Section outlines are drawn only if the range ends at `u32::MAX`.
    pub(crate) source_range: Range<u32>,
    /// An upper bound on the number of candidate lines in that range.
    pub(crate) candidate_count: usize,
    /// The section geometry of the last view, for the current poses.
    cached_section: Arc<Mutex<Arc<SectionGeometry>>>,
}

/// The faces that hide and the lines that may be drawn, of a mesh or of its sections.
#[derive(Clone, Debug, Default)]
pub(crate) struct MeshGeometry {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<MeshTriangle>,
    /// The same triangles in f32, for the GPU and CPU paths.
    pub faces: Vec<GpuFace>,
    /// Grouped by shape, and sorted so that neighbours are adjacent. They visit similar nodes, which suits caches and
    /// SIMD.
    pub candidates: Vec<CandidateLine<u32>>,
    pub face_tree: FaceTree,
}

/// The immutable data of a [`Mesh`], which its clones share.
#[derive(Debug)]
pub(crate) struct MeshData {
    /// All stored coordinates are relative to this point.
    origin: DVec3,
    edges: Edges,
    /// The distance within which faces count as touching.
    tolerance: f64,
    pub geometry: MeshGeometry,
    /// The vertex indices of each segment: first those of the input, and then the extras. Copies add none.
    segments: Vec<[u32; 2]>,
    /// The kind of each segment, or `None` if it is never drawn.
    kinds: Vec<Option<LineKind>>,
    pub parts: PartTable,
    shells: Shells,
}

impl MeshData {
    /// The index of the first extra segment, which is one that the input does not have.
    pub fn first_extra(&self) -> u32 {
        self.parts.shapes.last().map_or(0, |last| last.segments.end)
    }

    /// The number of sources in all parts. Section outlines are numbered from here on.
    fn source_count(&self) -> u32 {
        let last = self.parts.all.last();
        last.map_or(0, |last| {
            last.first_extra.saturating_add(self.parts.shapes[last.shape as usize].extras.len() as u32)
        })
    }
}

impl Mesh {
    fn new(shared: MeshData, poses: Vec<PartPose>) -> Self {
        let candidate_count: usize = (0..poses.len()).map(|part| shared.parts.shape(part).candidates.len()).sum();
        Self {
            shared: shared.into(),
            poses: poses.into(),
            source_range: 0..u32::MAX,
            candidate_count,
            cached_section: Arc::default(),
        }
    }

    /// Builds a mesh from indexed triangles. Use [`MeshBuilder`] for polygons, lines and parts.
    pub fn from_triangles<P: Position>(
        positions: &[P],
        triangles: &[[u32; 3]],
        edges: Edges,
    ) -> Result<Self, LinesError> {
        builder::require_in_range(triangles.as_flattened(), positions.len())?;
        let mut builder = MeshBuilder::new();
        let mut vertices: Vec<Option<u32>> = vec![None; positions.len()];
        let mut vertex = |index: u32| {
            *vertices[index as usize].get_or_insert_with(|| builder.add_vertex(Positions::new(positions).get(index)))
        };
        let corners: Vec<u32> = triangles.as_flattened().iter().map(|&index| vertex(index)).collect();
        builder.add_indexed_faces(&corners, 3)?;
        builder.build(edges)
    }

    /// The ends of the segment with this source, in its part's current pose.
    ///
    /// Returns `None` for a section outline, since that depends on the view.
    pub fn segment(&self, source: u32) -> Option<[DVec3; 2]> {
        let MeshData { origin, geometry, segments, parts, .. } = &*self.shared;
        let (part, stored): (usize, usize) = parts.locate(source)?;
        Some(
            segments[stored]
                .map(|vertex| self.poses[part].transform_point(geometry.vertices[vertex as usize]) + *origin),
        )
    }

    /// Returns a table of the kind of line and the part that each source has in this view.
    pub fn legend(&self, view: &View) -> Result<Legend, ViewError> {
        Ok(Legend { shared: self.shared.clone(), section: self.section(&self.local_view(view)?) })
    }

    /// The name of each part, in order.
    pub fn part_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.shared.parts.all.iter().map(|part| part.name.as_str())
    }

    /// Moves a part, relative to where it was built. Nothing is rebuilt, and parts hide each other wherever they are.
    pub fn set_transform(&mut self, part: usize, transform: DAffine3) -> Result<(), Error> {
        let MeshData { origin, parts, .. } = &*self.shared;
        let transform: DAffine3 = require_finite(transform * parts.require(part)?.built_from_shape)?;
        self.set_pose(
            part,
            PartPose {
                is_visible: self.poses[part].is_visible,
                ..PartPose::new(transform, *origin, parts.shape(part))
            },
        );
        Ok(())
    }

    /// Shows or hides a part. An invisible part draws no lines, and hides none.
    pub fn set_visible(&mut self, part: usize, is_visible: bool) -> Result<(), Error> {
        self.shared.parts.require(part)?;
        self.set_pose(part, PartPose { is_visible, ..self.poses[part] });
        Ok(())
    }

    fn set_pose(&mut self, part: usize, pose: PartPose) {
        Arc::make_mut(&mut self.poses)[part] = pose;
        if self.shared.edges.sections {
            self.cached_section = Arc::default();
        }
    }

    /// Splits the work into meshes with the same faces that each draw at most `segments` segments, in source order.
    ///
    /// The last one also draws the section outlines. Use them to show progress, or to bound the size of a result.
    pub fn batches(&self, segments: usize) -> impl ExactSizeIterator<Item = Self> + use<> {
        let whole: Self = self.clone();
        let step: usize = segments.max(1);
        // The first source of each batch, and its number of candidate lines.
        let mut batches: Vec<(u32, usize)> = vec![(self.source_range.start, self.candidate_count)];
        if self.candidate_count > step {
            let MeshData { geometry, parts, .. } = &*self.shared;
            let sources_of_part = |part: usize| {
                let offset = move |candidate: &CandidateLine<u32>| {
                    parts.source_offsets(part)[usize::from(candidate.source >= self.shared.first_extra())]
                };
                geometry.candidates[parts.shape(part).candidates.clone()]
                    .iter()
                    .map(move |candidate| candidate.source.wrapping_add(offset(candidate)))
            };
            let mut sources: Vec<u32> = (0..parts.all.len())
                .flat_map(sources_of_part)
                .filter(|source| self.source_range.contains(source))
                .collect();
            sources.sort_unstable();
            batches[0].1 = 0;
            for (index, candidates) in sources.chunk_by(|a, b| a == b).enumerate() {
                if index > 0 && index % step == 0 {
                    batches.push((candidates[0], 0));
                }
                batches[index / step].1 += candidates.len();
            }
        }
        (0..batches.len()).map(move |index| {
            let (start, candidate_count): (u32, usize) = batches[index];
            Self {
                source_range: start..batches.get(index + 1).map_or(whole.source_range.end, |next| next.0),
                candidate_count,
                ..whole.clone()
            }
        })
    }

    /// The bounds of all faces, in their parts' current poses.
    #[cfg(feature = "sheet")]
    pub(crate) fn face_bounds(&self) -> crate::geometry::Bounds {
        let MeshData { origin, parts, .. } = &*self.shared;
        let with_faces = (0..self.poses.len()).filter(|&part| !parts.shape(part).triangles.is_empty());
        with_faces
            .map(|part| self.poses[part].transform_bounds(parts.shape(part).bounds).translated(*origin))
            .fold(crate::geometry::Bounds::EMPTY, crate::geometry::Bounds::union)
    }

    /// Whether both are clones or batches of one mesh, with their parts in the same poses.
    #[cfg(feature = "sheet")]
    pub(crate) fn has_same_faces(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &other.shared) && Arc::ptr_eq(&self.poses, &other.poses)
    }

    /// The same view, for coordinates that are relative to the mesh's origin.
    fn local_view(&self, view: &View) -> Result<View, ViewError> {
        view.with_model(view.model() * DAffine3::from_translation(self.shared.origin))
    }

    fn draws_sections(&self) -> bool {
        self.shared.edges.sections && self.source_range.end == u32::MAX
    }

    /// An exclusive upper bound on the sources, but for those of section outlines.
    pub(crate) fn source_count(&self) -> u32 {
        self.shared.source_count()
    }

    /// The section geometry for a view from [`local_view`](Self::local_view). It is cached until the planes change.
    fn section(&self, view: &View) -> Arc<SectionGeometry> {
        let planes: Vec<DVec4> = view.object_sections().filter(|_| self.shared.edges.sections).collect();
        let last = || self.cached_section.lock().unwrap_or_else(PoisonError::into_inner);
        let mut section: Arc<SectionGeometry> = last().clone();
        if section.planes != planes {
            section = SectionGeometry::new(self, planes).into();
            *last() = section.clone();
        }
        section
    }
}
