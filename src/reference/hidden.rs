//! The f64 reference for hidden-line removal.
//!
//! The f32 paths slice triangles in 3D. To share no logic with them, this clips and projects the triangles, and
//! compares them with each line on screen.

use glam::{DVec2, DVec3, DVec4};

use super::{
    clipped_line::{ClippedLine, LineSpan},
    method::{project_point, relative, transform},
};
use crate::{
    geometry::{Bounds, Clipped, Detail, Record},
    mesh::{
        Mesh, Pieces,
        bvh::Bvh,
        edges::candidate::{CandidateLine, DrawMode},
        hidden_frame::HiddenFrame,
        plane_of,
    },
    view::{OcclusionView, View, ViewError, Volume},
};

/// A triangle covers its own edges, so it is grown by this many pixels, which is more than the rounding error.
const EDGE_PADDING: f64 = 1e-7;
/// A line lies on a face if its distance is at most this fraction of their coordinates, as in `hidden_span.wgsl`.
const FACE_ROUNDING: f64 = 1e-6;

/// Removes hidden lines on the CPU, in f64 and on one thread. [`CpuJob::hide`](crate::CpuJob::hide) is much faster.
///
/// The result has details, and is in order of source and then of `t0`. An end where a face begins to hide
/// the line counts as cut.
pub fn hide_on_cpu(mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Clipped, ViewError> {
    let scene = ReferenceScene::new(mesh, view, pieces)?;
    let max_coordinate: f64 = scene.volume.max_coordinate();
    let mut records: Vec<(Record, Detail)> = Vec::new();
    for candidate in &scene.candidates {
        let mode: DrawMode = candidate.draw_mode(&scene.occlusion, 1.0, false);
        let Some(wanted) = mode.pieces(pieces) else { continue };
        let Some(line) = ClippedLine::new(&scene.volume, max_coordinate, candidate) else { continue };
        let search = || {
            scene.visible_spans(
                &line,
                &scene.occluders(&line, 1e-3),
                Perturbation { offsets: [DVec2::ZERO; 2], leniency: 1.0, inset: 0.0 },
            )
        };
        line.push_pieces(
            &scene.volume,
            &mode.known_visible_spans(wanted).map_or_else(search, Vec::from),
            wanted,
            &mut records,
        );
    }
    let mut clipped = Clipped::from_detailed(records);
    clipped.sort();
    Ok(clipped)
}

/// A mesh in a view, with every part transformed to its pose. Unlike the f32 paths, it culls no back faces.
pub(super) struct ReferenceScene {
    pub volume: Volume,
    pub occlusion: OcclusionView,
    /// Sorted by source.
    pub candidates: Vec<CandidateLine>,
    triangles: Vec<PosedTriangle>,
    bvh: Bvh,
}

/// A triangle in the current pose of its part.
struct PosedTriangle {
    corners: [DVec3; 3],
    rounding_scale: f64,
}

/// The part of a triangle that is in the view, projected to the screen.
pub(super) struct Occluder {
    /// A convex polygon in pixels, wound from x toward y.
    outline: Vec<DVec2>,
    /// The minimum and maximum of the outline.
    bounds: [DVec2; 2],
    /// Dotted with a point relative to the volume's origin, it gives the distance behind the face.
    behind: DVec4,
    /// Dotted with the point's absolute coordinates, it gives the rounding error of that distance.
    rounding: DVec4,
}

impl Occluder {
    /// Whether it is edge-on, with its whole outline within this many pixels of the line.
    pub fn runs_along(&self, [near, far]: [DVec2; 2], pixels: f64) -> bool {
        self.outline.iter().all(|&corner| (far - near).normalize_or_zero().perp_dot(corner - near).abs() <= pixels)
    }

    /// The sides of its outline that pass within one `step` of `pixel`.
    pub fn sides_near(&self, pixel: DVec2, step: DVec2) -> impl Iterator<Item = [DVec2; 2]> {
        let crossed =
            sides(&self.outline).filter(move |&(p, q)| step.perp_dot(p - pixel) * step.perp_dot(q - pixel) < 0.0);
        crossed.map(Into::into).filter(move |&side| steps_to(side, pixel, step).abs() < 1.0)
    }
}

/// The multiple of `step` that takes `pixel` onto the line through these points.
pub(super) fn steps_to([p, q]: [DVec2; 2], pixel: DVec2, step: DVec2) -> f64 {
    (q - p).perp_dot(p - pixel) / (q - p).perp_dot(step)
}

/// A small change to a visibility query, with which the verifier finds out whether the answer depends on rounding.
#[derive(Clone, Copy)]
pub(super) struct Perturbation {
    /// How far the line is moved at its near end and at its far end, in pixels.
    pub offsets: [DVec2; 2],
    /// Scales the distance within which the line counts as lying on a face.
    pub leniency: f64,
    /// How far inside a face's outline the line must be to be covered, in pixels.
    pub inset: f64,
}

/// The part of `span` where a value that is linear from 0 to 1 is not negative.
fn narrow(span: LineSpan, at_0: f64, at_1: f64) -> Option<LineSpan> {
    let root: f64 = at_0 / (at_0 - at_1);
    let span: LineSpan = match (at_0 >= 0.0, at_1 >= 0.0) {
        (true, true) => span,
        (true, false) => LineSpan { end: span.end.min(root), ..span },
        (false, true) => LineSpan { start: span.start.max(root), ..span },
        (false, false) => return None,
    };
    (span.start < span.end).then_some(span)
}

fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = (T, T)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// The parts of the range from 0 to 1 that none of the spans covers.
pub(super) fn complement(mut spans: Vec<LineSpan>) -> Vec<LineSpan> {
    spans.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut reached: f64 = 0.0;
    let gaps = spans.into_iter().chain([LineSpan { start: 1.0, end: 1.0 }]).filter_map(|span| {
        let gap = LineSpan { start: reached, end: span.start };
        reached = reached.max(span.end);
        (gap.start < gap.end).then_some(gap)
    });
    gaps.collect()
}

impl ReferenceScene {
    pub fn new(mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Self, ViewError> {
        let frame = HiddenFrame::new(mesh, view)?;
        let mut candidates: Vec<CandidateLine> = Vec::new();
        let mut triangles: Vec<PosedTriangle> = Vec::new();
        for posed in frame.posed_parts() {
            candidates.extend(posed.candidates.clone().filter_map(|index| frame.candidate(&posed, index)));
            triangles.extend(posed.triangles.filter(|_| pieces != Pieces::All).map(|index| {
                PosedTriangle {
                    corners: posed.geometry.triangles[index]
                        .points(&posed.geometry.vertices)
                        .map(|corner| posed.pose.transform_point(corner)),
                    rounding_scale: posed.pose.rounding_scale,
                }
            }));
        }
        candidates.sort_by_key(|candidate| candidate.source);
        let bvh = Bvh::new(triangles.iter().map(|triangle| Bounds::of(triangle.corners)).collect());
        Ok(Self { volume: frame.volume, occlusion: frame.occlusion, candidates, triangles, bvh })
    }

    /// The occluders that may come within `reach` pixels of the line.
    pub fn occluders(&self, line: &ClippedLine, reach: f64) -> Vec<Occluder> {
        let Volume { rows, origin, .. } = &self.volume;
        let low: DVec3 = self.volume.at_low();
        let high: DVec3 = self.volume.at_high();
        let [x, y]: [DVec4; 2] =
            [low.x * rows.w + (high.x - low.x) * rows.x, low.y * rows.w + (high.y - low.y) * rows.y];
        let along: DVec2 = (line.pixels[1] - line.pixels[0]).normalize_or(DVec2::X);
        let planes: [DVec4; 4] = [along, -along, along.perp(), -along.perp()].map(|inward| {
            inward.x * x + inward.y * y - (inward.dot(line.pixels[0]).min(inward.dot(line.pixels[1])) - reach) * rows.w
        });
        let may_touch = |bounds: &Bounds| {
            let center: DVec4 = (bounds.center() - *origin).extend(1.0);
            let half: DVec3 = bounds.size() / 2.0;
            planes.iter().all(|plane| {
                plane.dot(center) + plane.truncate().abs().dot(half + 1e-13 * center.abs().truncate()) >= 0.0
            })
        };
        self.bvh.find(may_touch).filter_map(|triangle| self.occluder(&self.triangles[triangle])).collect()
    }

    fn occluder(&self, &PosedTriangle { corners, rounding_scale }: &PosedTriangle) -> Option<Occluder> {
        let mut polygon: Vec<DVec4> = corners.map(|corner| relative(&self.volume, corner)).into();
        for plane in self.volume.planes() {
            let value = |p: DVec4| plane.dot(p) + 1e-13 * plane.abs().dot(p.abs());
            if polygon.iter().any(|&p| value(p) < 0.0) {
                let kept = |(p, q): (DVec4, DVec4)| {
                    let crossing: DVec4 = p + (q - p) * (value(p) / (value(p) - value(q)));
                    [(value(p) >= 0.0).then_some(p), (value(p) * value(q) < 0.0).then_some(crossing)]
                };
                polygon = sides(&polygon).flat_map(kept).flatten().collect();
            }
        }
        let mut outline: Vec<DVec2> =
            polygon.iter().map(|&p| project_point(&self.volume, &transform(&self.volume, p)).truncate()).collect();
        let area: f64 = sides(&outline).map(|(p, q)| (p - outline[0]).perp_dot(q - outline[0])).sum();
        let perimeter: f64 = sides(&outline).map(|(p, q)| p.distance(q)).sum();
        if area < 0.0 {
            outline.reverse();
        }
        let plane: DVec4 = plane_of(corners);
        let shifted: DVec4 = plane.with_w(plane.dot(self.volume.origin.extend(1.0)));
        let facing: f64 = shifted.dot(self.occlusion.eye);
        let rounding: DVec4 =
            FACE_ROUNDING * plane.abs().with_w(plane.abs().dot(self.volume.origin.abs().extend(1.0)) + rounding_scale);
        (area.abs() > EDGE_PADDING * perimeter && facing != 0.0).then(|| Occluder {
            bounds: outline.iter().fold([DVec2::MAX, DVec2::MIN], |[min, max], &at| [min.min(at), max.max(at)]),
            outline,
            behind: -facing.signum() * shifted,
            rounding,
        })
    }

    /// The spans of the line that none of these occluders hides.
    pub fn visible_spans(
        &self,
        line: &ClippedLine,
        occluders: &[Occluder],
        perturbation: Perturbation,
    ) -> Vec<LineSpan> {
        complement(occluders.iter().filter_map(|occluder| self.hidden_span(line, occluder, perturbation)).collect())
    }

    fn hidden_span(
        &self,
        line: &ClippedLine,
        occluder: &Occluder,
        Perturbation { offsets, leniency, inset }: Perturbation,
    ) -> Option<LineSpan> {
        let last: usize = (!line.is_dot()).into();
        // A side that is too short to have a direction is left out, so the outline's bounds limit the span too.
        let long_sides = sides(&occluder.outline).filter(|(p, q)| p.distance(*q) > 10.0 * EDGE_PADDING);
        let [min, max]: [DVec2; 2] = occluder.bounds;
        let box_sides = [(min, DVec2::X), (max, DVec2::Y), (max, DVec2::NEG_X), (min, DVec2::NEG_Y)];
        let mut borders = box_sides.into_iter().chain(long_sides.map(|(p, q)| (p, (q - p).normalize())));
        let covered: LineSpan = borders.try_fold(LineSpan { start: 0.0, end: 1.0 }, |span, (p, along)| {
            let inside = |end: usize| along.perp_dot(line.pixels[end] + offsets[end] - p) + EDGE_PADDING - inset;
            narrow(span, inside(0), inside(last))
        })?;
        let covered: LineSpan = covered.map(|fraction| line.s_at(fraction * line.length()));
        let at = |s: f64| line.at(s * last as f64);
        let is_off_face = |p: DVec4| {
            occluder.behind.dot(p) > leniency * (self.occlusion.on_face.dot(p) + occluder.rounding.dot(p.abs()))
        };
        if !covered.map(at).both().into_iter().any(is_off_face) {
            return None;
        }
        narrow(covered, occluder.behind.dot(at(0.0)), occluder.behind.dot(at(1.0)))
    }
}
