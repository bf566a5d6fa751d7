//! Explains why a camera shows nothing, by testing common mistakes on a sample of the model.

use segclip::{
    Lines, NdcDepth, Topology, View, Viewport, clip_on_cpu,
    glam::{DMat4, DVec3, DVec4},
};

use super::{
    CameraArgs,
    framing::{Segment, is_finite},
};

/// The most segments that are tested.
const MAX_SAMPLES: usize = 2000;
const TRANSPOSED: &str = "the matrix seems transposed: --matrix takes rows, with the translation in the last column";
const BEHIND: &str = "the model is behind the eye";

/// Whether the view exists and sees any of the segments, which are given as pairs of points.
fn shows(view: Option<View>, points: &[DVec3]) -> bool {
    view.zip(Lines::new(Topology::List, points).ok())
        .is_some_and(|(view, lines)| clip_on_cpu(lines, &view).visible() > 0)
}

impl CameraArgs {
    /// A hint for a matrix that is not a valid camera, if its transpose is one.
    pub(super) fn why_degenerate(&self, matrix: DMat4, viewport: Viewport) -> Option<&'static str> {
        (matrix.determinant() != 0.0 && View::from_matrix(matrix.transpose(), self.ndc_depth(), viewport).is_ok())
            .then_some(TRANSPOSED)
    }

    pub fn has_planes(&self) -> bool {
        !self.plane.is_empty()
    }

    /// A sample of the segments for [`why_nothing_shows`](Self::why_nothing_shows), so that the model need not be kept.
    pub fn sample(segments: &[Segment]) -> Vec<Segment> {
        segments.iter().step_by(segments.len().div_ceil(MAX_SAMPLES).max(1)).copied().filter(is_finite).collect()
    }

    /// The likely reason that the view is empty, if one can be found.
    pub fn why_nothing_shows(&self, segments: &[Segment], view: &View) -> Option<String> {
        let points: Vec<DVec3> = Self::sample(segments).into_flattened();
        if points.is_empty() || shows(Some(*view), &points) {
            return None;
        }
        let reason: String = match (self.matrix, self.eye.zip(self.target)) {
            _ if shows(view.with_sections(&[]).ok(), &points) => "the section planes cut it all away".into(),
            (Some(matrix), _) => self.diagnose_matrix(matrix, view.viewport(), &points)?,
            (None, Some((eye, target)))
                if self.ortho.is_none() && points.iter().all(|&point| (point - eye).dot(target - eye) < 0.0) =>
            {
                BEHIND.into()
            }
            _ => return None,
        };
        Some(format!("nothing is visible; {reason}"))
    }

    /// The mistakes that would explain why a `--matrix` shows nothing.
    fn diagnose_matrix(&self, matrix: DMat4, viewport: Viewport, points: &[DVec3]) -> Option<String> {
        let would_show =
            |matrix: DMat4, depth: NdcDepth| shows(View::from_matrix(matrix, depth, viewport).ok(), points);
        let clip_positions = || points.iter().map(|point| matrix * point.extend(1.0));
        let size = DVec4::new(viewport.width.into(), viewport.height.into(), 0.0, 0.0);
        let is_on_screen =
            |x: f64, y: f64, w: f64| w > 0.0 && (0.0..=size.x * w).contains(&x) && (0.0..=size.y * w).contains(&y);
        // A camera calibration matrix gives pixels after division by z, and may have been padded with a fourth row.
        let is_in_pixels = |clip: DVec4| {
            [clip.w, clip.z].into_iter().any(|w| is_on_screen(clip.x, clip.y, w) && clip.x.min(clip.y) > 4.0 * w)
        };
        let depths = [(NdcDepth::ZeroToOne, "zero-to-one"), (NdcDepth::MinusOneToOne, "minus-one-to-one")];

        let mut reasons: Vec<String> = Vec::new();
        if depths.iter().any(|&(depth, _)| would_show(matrix.transpose(), depth)) {
            reasons.push(TRANSPOSED.into());
        }
        if let Some((_, name)) = depths.iter().find(|&&(depth, _)| would_show(matrix, depth)) {
            reasons.push(format!("the matrix seems to use another depth range: try --ndc-depth {name}"));
        }
        if 2 * clip_positions().filter(|&clip| is_in_pixels(clip)).count() > points.len() {
            reasons.push("the matrix seems to give pixels, but x / w and y / w must run from -1 to 1".into());
        }
        if clip_positions().all(|clip| clip.w <= 0.0) {
            reasons.push(format!("{BEHIND}, as its w is negative"));
        }
        (!reasons.is_empty()).then(|| reasons.join("; or "))
    }
}
