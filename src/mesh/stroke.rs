//! A segment to draw, and the rule by which a frame decides whether to draw it. `select.wgsl` is the twin.
//!
//! A frame gives each face one verdict: it faces the eye, faces away, or is edge on. The surface turns at every edge
//! whose faces differ in that, and at every edge of a face that is edge on. Such a face may hide its own far edges,
//! so its near ones must be there to take their place in the outline.

use glam::{DVec3, Vec3};

use super::Pieces;
use crate::{geometry::Ends, view::OcclusionView};

/// A face is edge on, or a line end on, within this many radians.
const GRAZING: f64 = 1e-4;
/// A narrow face is edge on also while it looks thinner than this share of the coordinates, up to `STEEPEST` radians.
/// A line that looks half as short is end on.
const THINNEST: f64 = 1e-6;
const STEEPEST: f64 = 1e-2;

/// What a frame does with a stroke.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Skip = 0,
    Draw = 1,
    /// It is inside a solid, so it is drawn only where it can be seen.
    IfSeen = 2,
    /// It is hidden from end to end.
    Covered = 3,
    /// It is drawn, and has a face that looks out of its solid toward the eye. No rule says this.
    Outermost = 5,
}

/// Whether a stroke depends on another part being where it was built, relative to its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Company {
    Any,
    With(u32),
    Without(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rule {
    /// Where both normals face the eye, where the surface turns, and where both face away.
    pub verdicts: [Verdict; 3],
    /// Whether it is drawn even when it is seen end on.
    pub keeps_dot: bool,
    /// Whether its normals point out of a solid that hides all of its own back.
    pub is_on_solid: bool,
    pub company: Company,
}

impl Rule {
    /// How many parts [`bits`](Self::bits) can name.
    pub const MOST_PARTS: usize = 1 << 22;
    pub const ALWAYS: Self = Self::new([Verdict::Draw; 3]);
    /// For what the caller has listed, as against what is chosen for its looks.
    pub const LISTED: Self = Self { keeps_dot: true, ..Self::ALWAYS };

    pub const fn new(verdicts: [Verdict; 3]) -> Self {
        Self { verdicts, keeps_dot: false, is_on_solid: false, company: Company::Any }
    }

    /// As `select.wgsl` reads it.
    pub fn bits(self) -> u32 {
        let [front, turning, back]: [u32; 3] = self.verdicts.map(|verdict| verdict as u32);
        let company: u32 = match self.company {
            Company::Any => 0,
            Company::With(part) => 1 | part << 2,
            Company::Without(part) => 2 | part << 2,
        };
        front
            | turning << 2
            | back << 4
            | u32::from(self.keeps_dot) << 6
            | u32::from(self.is_on_solid) << 7
            | company << 8
    }
}

/// Its ends are numbers of vertices where it is stored, and points in a frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stroke<End = DVec3> {
    pub source: u32,
    pub ends: Ends<End>,
    /// The source's `t` at those ends.
    pub span: [f32; 2],
    /// Those of its two faces, if the rule needs them. Both point to the same side of the surface, and each is as long
    /// as its face is wide.
    pub normals: [Vec3; 2],
    pub rule: Rule,
}

impl<End> Stroke<End> {
    pub fn whole(source: u32, [start, end]: [End; 2], rule: Rule) -> Self {
        Self { source, ends: Ends { start, end }, span: [0.0, 1.0], normals: [Vec3::ZERO; 2], rule }
    }

    pub fn map<Other>(self, end: impl FnMut(End) -> Other) -> Stroke<Other> {
        Stroke {
            source: self.source,
            ends: self.ends.map(end),
            span: self.span,
            normals: self.normals,
            rule: self.rule,
        }
    }
}

/// How a stroke's faces lie to the eye, in the order of [`Rule::verdicts`].
#[derive(Clone, Copy, PartialEq)]
enum Aspect {
    Front,
    Turning,
    Back,
}

impl Stroke {
    /// `leniency` scales what counts as edge on or end on. A solid covers its back only if its part `is_intact`.
    pub fn verdict(&self, sight: &OcclusionView, leniency: f64, is_intact: bool) -> Verdict {
        let toward: DVec3 = sight.toward_eye(self.ends.start).normalize_or_zero();
        let along: DVec3 = self.ends.end - self.ends.start;
        let size: f64 = (self.ends.start - sight.origin).abs().max_element() + sight.origin.abs().max_element();
        let end_on: f64 = leniency * (GRAZING * along.length() + 0.5 * THINNEST * size);
        if !self.rule.keeps_dot && toward != DVec3::ZERO && along.cross(toward).length_squared() <= end_on * end_on {
            return Verdict::Skip;
        }
        let [a, b]: [Aspect; 2] = self.normals.map(Vec3::as_dvec3).map(|normal| {
            let width: f64 = normal.length();
            let edge_on: f64 = leniency * (THINNEST * size).max(GRAZING * width).min(STEEPEST * width);
            match normal.dot(toward) {
                facing if facing > edge_on => Aspect::Front,
                facing if facing < -edge_on => Aspect::Back,
                _ => Aspect::Turning,
            }
        });
        let aspect: Aspect = if a == b { a } else { Aspect::Turning };
        match self.rule.verdicts[aspect as usize] {
            Verdict::Draw if aspect == Aspect::Back && self.rule.is_on_solid && is_intact => Verdict::Covered,
            Verdict::Draw if [a, b].contains(&Aspect::Front) && self.rule.is_on_solid && is_intact => {
                Verdict::Outermost
            }
            verdict => verdict,
        }
    }
}

impl Verdict {
    /// Which of the `wanted` pieces such a stroke can have.
    pub fn pieces(self, wanted: Pieces) -> Option<Pieces> {
        match (self, wanted) {
            (Self::Skip, _) | (Self::IfSeen, Pieces::Hidden | Pieces::All) | (Self::Covered, Pieces::Visible) => None,
            (Self::IfSeen, _) => Some(Pieces::Visible),
            _ => Some(wanted),
        }
    }

    /// The spans that are open, from 0 to 1, if no face need be asked.
    pub fn open(self, wanted: Pieces) -> Option<&'static [Ends<f64>]> {
        match (self, wanted) {
            (_, Pieces::All) => Some(&[Ends { start: 0.0, end: 1.0 }]),
            (Self::Covered, _) => Some(&[]),
            _ => None,
        }
    }
}
