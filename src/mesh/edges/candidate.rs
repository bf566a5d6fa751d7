//! Candidate lines, and the rule by which each frame decides whether to draw them. `select.wgsl` mirrors this file.
//!
//! A frame classes each face as front-facing, back-facing or edge-on. An edge is a silhouette if its two faces differ
//! in that, or if either is edge-on. An edge-on face may hide its own far edges, so its near ones must be drawn to keep
//! the outline whole.

use glam::{DVec3, Vec3};

use super::LineKind;
use crate::{
    geometry::Ends,
    mesh::{Pieces, repair::adjacency::HalfEdge},
    view::OcclusionView,
};

/// A face is edge-on, or a line end-on, within this angle of the direction to the eye.
const GRAZING_RADIANS: f64 = 1e-4;
/// A narrow face is also edge-on if it looks thinner than this fraction of the coordinates. A line is end-on if it
/// looks shorter than half of that.
const MIN_APPARENT_WIDTH: f64 = 1e-6;
/// However narrow a face is, it is not edge-on beyond this angle.
const MAX_GRAZING_RADIANS: f64 = 1e-2;

/// What a frame does with a candidate line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DrawMode {
    Skip = 0,
    Draw = 1,
    /// It is inside a solid, so its visible pieces are drawn but its hidden ones are not.
    IfVisible = 2,
    /// It is known to be hidden from end to end.
    Hidden = 3,
    /// It is drawn, and is an edge of a front face of its solid. A frame derives this mode; no rule stores it.
    FrontFacing = 5,
}

/// Makes a line depend on whether another part moves with its own: is visible, and has the same transform.
///
/// In a [`DraftLine`] the number is that of a shape, and afterwards that of a part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PartCondition {
    Any,
    IfMovesWith(u32),
    UnlessMovesWith(u32),
}

/// When a candidate line is drawn, as a function of the view and of the parts' poses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DrawRule {
    /// The mode for each [`Facing`]: when both faces are front-facing, at a silhouette, and when both are back-facing.
    pub modes: [DrawMode; 3],
    /// Whether it is drawn, as a dot, even when it is seen end-on.
    pub keeps_end_on: bool,
    /// Whether its normals point out of a star-shaped solid, which hides all of its own back faces.
    pub is_on_solid: bool,
    pub condition: PartCondition,
}

impl DrawRule {
    /// How many parts [`bits`](Self::bits) can name.
    pub const MAX_PARTS: usize = 1 << 22;
    pub const ALWAYS: Self = Self::new([DrawMode::Draw; 3]);
    /// The rule for lines that the caller asked for explicitly, as opposed to feature edges.
    pub const EXPLICIT: Self = Self { keeps_end_on: true, ..Self::ALWAYS };

    pub const fn new(modes: [DrawMode; 3]) -> Self {
        Self { modes, keeps_end_on: false, is_on_solid: false, condition: PartCondition::Any }
    }

    /// Packs the rule in the layout that `select.wgsl` reads.
    pub fn bits(self) -> u32 {
        let [front, silhouette, back]: [u32; 3] = self.modes.map(|mode| mode as u32);
        let condition: u32 = match self.condition {
            PartCondition::Any => 0,
            PartCondition::IfMovesWith(part) => 1 | part << 2,
            PartCondition::UnlessMovesWith(part) => 2 | part << 2,
        };
        front
            | silhouette << 2
            | back << 4
            | u32::from(self.keeps_end_on) << 6
            | u32::from(self.is_on_solid) << 7
            | condition << 8
    }
}

/// A line that a frame may draw, with the rule that decides.
///
/// Its ends are vertex indices (`u32`) where it is stored, and positions in a frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CandidateLine<End = DVec3> {
    /// The index of its segment where it is stored, and its source in a frame.
    pub source: u32,
    pub ends: Ends<End>,
    /// The source's `t` at those ends.
    pub span: [f32; 2],
    /// The normals of its two faces, if the rule needs them. Both point to the same side of the surface, and each is as
    /// long as its face is wide.
    pub normals: [Vec3; 2],
    pub rule: DrawRule,
}

impl<End> CandidateLine<End> {
    pub fn whole(source: u32, [start, end]: [End; 2], rule: DrawRule) -> Self {
        Self { source, ends: Ends { start, end }, span: [0.0, 1.0], normals: [Vec3::ZERO; 2], rule }
    }

    pub fn map<Other>(self, end: impl FnMut(End) -> Other) -> CandidateLine<Other> {
        CandidateLine {
            source: self.source,
            ends: self.ends.map(end),
            span: self.span,
            normals: self.normals,
            rule: self.rule,
        }
    }
}

/// A candidate line that has no final source yet. Its `source` is the input segment that it lies on, if there is one.
#[derive(Clone, Copy)]
pub(crate) struct DraftLine {
    pub shape: u32,
    /// The first half-edge of its edge, if it is a feature edge.
    pub half_edge: HalfEdge,
    pub kind: LineKind,
    pub candidate: CandidateLine<u32>,
}

/// How a line's faces are turned to the eye. It indexes [`DrawRule::modes`].
#[derive(Clone, Copy, PartialEq)]
enum Facing {
    Front,
    Silhouette,
    Back,
}

impl CandidateLine {
    /// Evaluates the rule for a view. `leniency` scales the limits for edge-on faces and end-on lines.
    pub fn draw_mode(&self, occlusion: &OcclusionView, leniency: f64, culls_back_faces: bool) -> DrawMode {
        let toward: DVec3 = occlusion.toward_eye(self.ends.start).normalize_or_zero();
        let along: DVec3 = self.ends.end - self.ends.start;
        let size: f64 = (self.ends.start - occlusion.origin).abs().max_element() + occlusion.origin.abs().max_element();
        let end_on: f64 = leniency * (GRAZING_RADIANS * along.length() + 0.5 * MIN_APPARENT_WIDTH * size);
        if !self.rule.keeps_end_on && toward != DVec3::ZERO && along.cross(toward).length_squared() <= end_on * end_on {
            return DrawMode::Skip;
        }
        let [a, b]: [Facing; 2] = self.normals.map(Vec3::as_dvec3).map(|normal| {
            let width: f64 = normal.length();
            let edge_on: f64 =
                leniency * (MIN_APPARENT_WIDTH * size).max(GRAZING_RADIANS * width).min(MAX_GRAZING_RADIANS * width);
            match normal.dot(toward) {
                apparent_width if apparent_width > edge_on => Facing::Front,
                apparent_width if apparent_width < -edge_on => Facing::Back,
                _ => Facing::Silhouette,
            }
        });
        let facing: Facing = if a == b { a } else { Facing::Silhouette };
        match self.rule.modes[facing as usize] {
            DrawMode::Draw if facing == Facing::Back && self.rule.is_on_solid && culls_back_faces => DrawMode::Hidden,
            DrawMode::Draw if [a, b].contains(&Facing::Front) && self.rule.is_on_solid && culls_back_faces => {
                DrawMode::FrontFacing
            }
            mode => mode,
        }
    }
}

impl DrawMode {
    /// Which of the `wanted` pieces a line in this mode can have.
    pub fn pieces(self, wanted: Pieces) -> Option<Pieces> {
        match (self, wanted) {
            (Self::Skip, _) | (Self::IfVisible, Pieces::Hidden | Pieces::All) | (Self::Hidden, Pieces::Visible) => None,
            (Self::IfVisible, _) => Some(Pieces::Visible),
            _ => Some(wanted),
        }
    }

    /// The visible spans, from 0 to 1, if they are known without testing any face.
    pub fn known_visible_spans(self, wanted: Pieces) -> Option<&'static [Ends<f64>]> {
        match (self, wanted) {
            (_, Pieces::All) => Some(&[Ends { start: 0.0, end: 1.0 }]),
            (Self::Hidden, _) => Some(&[]),
            _ => None,
        }
    }
}
