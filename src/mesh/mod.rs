//! Faces and lines, prepared once for hidden-line removal.
//!
//! `builder` welds vertices and numbers edges, and `prepare` runs the rest once. `sides` and `shells` find what meets what,
//! `seams` closes gaps, and `choice` or `listed`, `overlaps` and `intersections` give each line its rule. `branches` groups the faces.
//! A frame starts from a `setting`, with the `parts` where they are now, and what section planes `cut`.

pub(crate) mod branches;
mod builder;
pub(crate) mod bvh;
mod caps;
mod choice;
pub(crate) mod cut;
mod edges;
pub(crate) mod hidden_frame;
mod intersections;
mod legend;
mod listed;
mod overlaps;
pub(crate) mod parts;
mod prepare;
mod seams;
mod shells;
mod sides;
pub(crate) mod stroke;
mod triangles;

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use glam::{DAffine3, DVec3, DVec4};

#[cfg(feature = "sheet")]
pub(crate) use self::triangles::chord;
pub(crate) use self::triangles::{Face, NO_SOURCE, Role, Triangle, plane_of};
use self::{
    branches::Branches,
    cut::Cut,
    parts::{Parts, Pose, require_finite},
    shells::Shells,
    stroke::Stroke,
};
pub use self::{
    builder::MeshBuilder,
    edges::{Edges, LineKind},
    legend::Legend,
};
use crate::{
    Error,
    geometry::{LinesError, Position, Positions},
    view::{View, ViewError},
};

/// Which parts of a [`Mesh`]'s lines to give.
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
    /// Both, from one run, and told apart: a hidden piece's [`instance`](crate::Record::instance) is 1.
    VisibleAndHidden = 3,
}

impl Pieces {
    /// The instance that `Visible` or `Hidden` pieces have in a result of these, if they are in it.
    pub(crate) fn instance_of(self, kind: Self) -> Option<u32> {
        let is_hidden: bool = kind == Self::Hidden;
        match self {
            Self::VisibleAndHidden => Some(is_hidden.into()),
            _ => (is_hidden == (self == Self::Hidden)).then_some(0),
        }
    }
}

/// A piece or a gap that is shorter than this, in pixels, is taken for rounding. `SLIVER` in `line.wgsl`.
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
    poses: Arc<Vec<Pose>>,
    /// The sources that it draws. Those of section outlines go with a range that has no end.
    pub(crate) share: Range<u32>,
    /// At most this many strokes have those.
    pub(crate) stroke_count: usize,
    /// That of the last view, with these poses.
    last_cut: Arc<Mutex<Arc<Cut>>>,
}

/// What hides and what is drawn.
#[derive(Clone, Debug, Default)]
pub(crate) struct Body {
    pub vertices: Vec<DVec3>,
    pub triangles: Vec<Triangle>,
    /// The triangles again, for the f32 paths.
    pub faces: Vec<Face>,
    /// Those of each shape, with neighbours together. They take much the same walk, which suits caches and waves.
    pub strokes: Vec<Stroke<u32>>,
    pub branches: Branches,
}

#[derive(Debug)]
pub(crate) struct Shared {
    /// The point that all else measures from.
    origin: DVec3,
    edges: Edges,
    /// How near faces must be to meet.
    tolerance: f64,
    pub body: Body,
    /// The input's, and then those that were found. Copies have none of their own.
    segments: Vec<[u32; 2]>,
    kinds: Vec<Option<LineKind>>,
    pub parts: Parts,
    shells: Shells,
}

impl Shared {
    /// The place of the first segment that the input does not have.
    pub fn first_extra(&self) -> u32 {
        self.parts.shapes.last().map_or(0, |last| last.segments.end)
    }

    /// Those of section outlines follow.
    fn source_count(&self) -> u32 {
        let last = self.parts.all.last();
        last.map_or(0, |last| {
            last.first_extra.saturating_add(self.parts.shapes[last.shape as usize].extras.len() as u32)
        })
    }
}

impl Mesh {
    fn new(shared: Shared, poses: Vec<Pose>) -> Self {
        let stroke_count: usize = (0..poses.len()).map(|part| shared.parts.shape(part).strokes.len()).sum();
        Self { shared: shared.into(), poses: poses.into(), share: 0..u32::MAX, stroke_count, last_cut: Arc::default() }
    }

    /// A mesh of indexed triangles. [`MeshBuilder`] makes any other.
    pub fn from_triangles<P: Position>(
        positions: &[P],
        triangles: &[[u32; 3]],
        edges: Edges,
    ) -> Result<Self, LinesError> {
        builder::require_in_range(triangles.as_flattened(), positions.len())?;
        let mut builder = MeshBuilder::new();
        let mut vertices: Vec<Option<u32>> = vec![None; positions.len()];
        let mut vertex = |at: u32| {
            *vertices[at as usize].get_or_insert_with(|| builder.add_vertex(Positions::new(positions).get(at)))
        };
        let corners: Vec<u32> = triangles.as_flattened().iter().map(|&at| vertex(at)).collect();
        builder.add_indexed_faces(&corners, 3)?;
        builder.build(edges)
    }

    /// The ends of the segment with this source, where its part is now. A section outline has none, since it depends on the view.
    pub fn segment(&self, source: u32) -> Option<[DVec3; 2]> {
        let Shared { origin, body, segments, parts, .. } = &*self.shared;
        let (part, stored): (usize, usize) = parts.locate(source)?;
        Some(segments[stored].map(|vertex| self.poses[part].place(body.vertices[vertex as usize]) + *origin))
    }

    /// The kind of line and the part that each source has in this view.
    pub fn legend(&self, view: &View) -> Result<Legend, ViewError> {
        Ok(Legend { shared: self.shared.clone(), cut: self.cut(&self.local_view(view)?) })
    }

    /// The name of each part, by number.
    pub fn part_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.shared.parts.all.iter().map(|part| part.name.as_str())
    }

    /// Moves a part from where it was built. Nothing is built again, and parts hide each other wherever they are.
    pub fn set_transform(&mut self, part: usize, transform: DAffine3) -> Result<(), Error> {
        let Shared { origin, parts, .. } = &*self.shared;
        let transform: DAffine3 = require_finite(transform * parts.require(part)?.built_from_shape)?;
        self.set_pose(
            part,
            Pose { is_visible: self.poses[part].is_visible, ..Pose::new(transform, *origin, parts.shape(part)) },
        );
        Ok(())
    }

    /// A part that is not visible has no lines, and hides none.
    pub fn set_visible(&mut self, part: usize, is_visible: bool) -> Result<(), Error> {
        self.shared.parts.require(part)?;
        self.set_pose(part, Pose { is_visible, ..self.poses[part] });
        Ok(())
    }

    fn set_pose(&mut self, part: usize, pose: Pose) {
        Arc::make_mut(&mut self.poses)[part] = pose;
        if self.shared.edges.sections {
            self.last_cut = Arc::default();
        }
    }

    /// Meshes with the same faces that each draw at most this many of the segments, in source order. The last
    /// also has the section outlines. Use them to show progress, or to bound the size of a result.
    pub fn batches(&self, segments: usize) -> impl ExactSizeIterator<Item = Self> + use<> {
        let (whole, step): (Self, usize) = (self.clone(), segments.max(1));
        let mut batches: Vec<(u32, usize)> = vec![(self.share.start, self.stroke_count)];
        if self.stroke_count > step {
            let Shared { body, parts, .. } = &*self.shared;
            let of_part = |part: usize| {
                let offset = move |stroke: &Stroke<u32>| {
                    parts.offsets(part)[usize::from(stroke.source >= self.shared.first_extra())]
                };
                body.strokes[parts.shape(part).strokes.clone()]
                    .iter()
                    .map(move |stroke| stroke.source.wrapping_add(offset(stroke)))
            };
            let mut sources: Vec<u32> =
                (0..parts.all.len()).flat_map(of_part).filter(|source| self.share.contains(source)).collect();
            sources.sort_unstable();
            batches[0].1 = 0;
            for (number, strokes) in sources.chunk_by(|a, b| a == b).enumerate() {
                batches.extend((number > 0 && number % step == 0).then_some((strokes[0], 0)));
                batches[number / step].1 += strokes.len();
            }
        }
        (0..batches.len()).map(move |number| {
            let (start, stroke_count): (u32, usize) = batches[number];
            Self {
                share: start..batches.get(number + 1).map_or(whole.share.end, |next| next.0),
                stroke_count,
                ..whole.clone()
            }
        })
    }

    /// Around the faces, where their parts are now.
    #[cfg(feature = "sheet")]
    pub(crate) fn face_bounds(&self) -> crate::geometry::Bounds {
        let Shared { origin, parts, .. } = &*self.shared;
        let faced = (0..self.poses.len()).filter(|&part| !parts.shape(part).triangles.is_empty());
        faced
            .map(|part| self.poses[part].around(parts.shape(part).bounds).moved(*origin))
            .fold(crate::geometry::Bounds::EMPTY, crate::geometry::Bounds::union)
    }

    /// The same view, for the coordinates that the mesh keeps.
    fn local_view(&self, view: &View) -> Result<View, ViewError> {
        view.with_model(view.model() * DAffine3::from_translation(self.shared.origin))
    }

    fn draws_sections(&self) -> bool {
        self.shared.edges.sections && self.share.end == u32::MAX
    }

    /// A bound on the sources. Those of section outlines have none.
    pub(crate) fn source_count(&self) -> u32 {
        if self.draws_sections() { u32::MAX } else { self.shared.source_count() }
    }

    /// For a local view.
    fn cut(&self, view: &View) -> Arc<Cut> {
        let planes: Vec<DVec4> = view.object_sections().filter(|_| self.shared.edges.sections).collect();
        let last = || self.last_cut.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cut: Arc<Cut> = last().clone();
        if cut.planes != planes {
            cut = Cut::new(self, planes).into();
            *last() = cut.clone();
        }
        cut
    }
}
