//! Hidden lines in plain f64. The f32 paths slice triangles in space; this clips and projects them, and works on screen.

use glam::{DVec2, DVec3, DVec4};

use super::{
    method::{project_point, relative, transform},
    seen::{Seen, Span},
};
use crate::{
    geometry::{Bounds, Clipped, Detail, Record},
    mesh::{
        Mesh, Pieces,
        bvh::Bvh,
        hidden_frame::HiddenFrame,
        plane_of,
        stroke::{Stroke, Verdict},
    },
    view::{OcclusionView, View, ViewError, Volume},
};

/// A triangle covers its own edges, so it is grown by this many pixels, which is more than rounding.
const CLOSED: f64 = 1e-7;
/// A line within this share of their coordinates from a face lies on it. `FACE_ROUNDING` in `shadow.wgsl`.
const FACE_ROUNDING: f64 = 1e-6;

/// Removes hidden lines on the CPU, in f64 and on one thread. [`CpuJob::hide`](crate::CpuJob::hide) is much faster.
///
/// The result has details, and is in order of source and then of `t0`. An end where a face begins to hide
/// the line counts as cut.
pub fn hide_on_cpu(mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Clipped, ViewError> {
    let stage = Stage::new(mesh, view, pieces)?;
    let max_coordinate: f64 = stage.volume.max_coordinate();
    let mut records: Vec<(Record, Detail)> = Vec::new();
    for stroke in &stage.strokes {
        let verdict: Verdict = stroke.verdict(&stage.sight, 1.0, false);
        let Some(wanted) = verdict.pieces(pieces) else { continue };
        let Some(seen) = Seen::new(&stage.volume, max_coordinate, stroke) else { continue };
        let search = || {
            stage.open(
                &seen,
                &stage.occluders(&seen, 1e-3),
                Probe { offsets: [DVec2::ZERO; 2], leniency: 1.0, inset: 0.0 },
            )
        };
        seen.pieces(&stage.volume, &verdict.open(wanted).map_or_else(search, Vec::from), wanted, &mut records);
    }
    let mut clipped: Clipped = Clipped::from_detailed(records);
    clipped.sort();
    Ok(clipped)
}

/// A mesh in a view, with every part in its place. It takes no face for hidden, or for unable to hide.
pub(super) struct Stage {
    pub volume: Volume,
    pub sight: OcclusionView,
    /// In order of source.
    pub strokes: Vec<Stroke>,
    triangles: Vec<Placed>,
    tree: Bvh,
}

struct Placed {
    corners: [DVec3; 3],
    slack: f64,
}

/// The part of a triangle that is in the view.
pub(super) struct Occluder {
    /// In pixels, and turning from x toward y.
    outline: Vec<DVec2>,
    /// Those of the box around it.
    corners: [DVec2; 2],
    /// Its value is the distance behind the face, for a point that is measured from the volume's origin.
    behind: DVec4,
    /// The same for the rounding of that, from the size of a point's own coordinates.
    rounding: DVec4,
}

impl Occluder {
    /// Whether it is edge on, and within this many pixels of the line all along.
    pub fn runs_along(&self, [near, far]: [DVec2; 2], pixels: f64) -> bool {
        self.outline.iter().all(|&corner| (far - near).normalize_or_zero().perp_dot(corner - near).abs() <= pixels)
    }

    /// Its sides that pass `pixel` within a `step`.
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

/// A way to ask again, as if the stroke were a little elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    /// In pixels, at its near end and at its far end.
    pub offsets: [DVec2; 2],
    /// A factor for how close to a face it must be to lie on it.
    pub leniency: f64,
    /// How far inside a face's outline it must be to be covered, in pixels.
    pub inset: f64,
}

/// The part of `span` where a value that is linear from 0 to 1 is not negative.
fn narrow(span: Span, at_0: f64, at_1: f64) -> Option<Span> {
    let root: f64 = at_0 / (at_0 - at_1);
    let span: Span = match (at_0 >= 0.0, at_1 >= 0.0) {
        (true, true) => span,
        (true, false) => Span { end: span.end.min(root), ..span },
        (false, true) => Span { start: span.start.max(root), ..span },
        (false, false) => return None,
    };
    (span.start < span.end).then_some(span)
}

fn sides<T: Copy>(polygon: &[T]) -> impl Iterator<Item = (T, T)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// What is left of 0 to 1.
pub(super) fn complement(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut reached: f64 = 0.0;
    let gaps = spans.into_iter().chain([Span { start: 1.0, end: 1.0 }]).filter_map(|span| {
        let gap = Span { start: reached, end: span.start };
        reached = reached.max(span.end);
        (gap.start < gap.end).then_some(gap)
    });
    gaps.collect()
}

impl Stage {
    pub fn new(mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Self, ViewError> {
        let setting = HiddenFrame::new(mesh, view)?;
        let (mut strokes, mut triangles): (Vec<Stroke>, Vec<Placed>) = (Vec::new(), Vec::new());
        for actor in setting.actors() {
            strokes.extend(actor.strokes.clone().filter_map(|place| setting.stroke(&actor, place)));
            triangles.extend(actor.triangles.filter(|_| pieces != Pieces::All).map(|place| Placed {
                corners:
                    actor.body.triangles[place].points(&actor.body.vertices).map(|corner| actor.pose.place(corner)),
                slack: actor.pose.slack,
            }));
        }
        strokes.sort_by_key(|stroke| stroke.source);
        let tree = Bvh::new(triangles.iter().map(|triangle| Bounds::of(triangle.corners)).collect());
        Ok(Self { volume: setting.volume, sight: setting.sight, strokes, triangles, tree })
    }

    /// Those that may come within `reach` pixels of the stroke.
    pub fn occluders(&self, seen: &Seen, reach: f64) -> Vec<Occluder> {
        let Volume { rows, origin, .. } = &self.volume;
        let (low, high): (DVec3, DVec3) = (self.volume.at_low(), self.volume.at_high());
        let [x, y]: [DVec4; 2] =
            [low.x * rows.w + (high.x - low.x) * rows.x, low.y * rows.w + (high.y - low.y) * rows.y];
        let along: DVec2 = (seen.pixels[1] - seen.pixels[0]).normalize_or(DVec2::X);
        let planes: [DVec4; 4] = [along, -along, along.perp(), -along.perp()].map(|inward| {
            inward.x * x + inward.y * y - (inward.dot(seen.pixels[0]).min(inward.dot(seen.pixels[1])) - reach) * rows.w
        });
        let may_touch = |bounds: &Bounds| {
            let (center, half): (DVec4, DVec3) = ((bounds.center() - *origin).extend(1.0), bounds.size() / 2.0);
            planes.iter().all(|plane| {
                plane.dot(center) + plane.truncate().abs().dot(half + 1e-13 * center.abs().truncate()) >= 0.0
            })
        };
        self.tree.find(may_touch).filter_map(|triangle| self.occluder(&self.triangles[triangle])).collect()
    }

    fn occluder(&self, &Placed { corners, slack }: &Placed) -> Option<Occluder> {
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
        let facing: f64 = shifted.dot(self.sight.eye);
        let rounding: DVec4 =
            FACE_ROUNDING * plane.abs().with_w(plane.abs().dot(self.volume.origin.abs().extend(1.0)) + slack);
        (area.abs() > CLOSED * perimeter && facing != 0.0).then(|| Occluder {
            corners: outline.iter().fold([DVec2::MAX, DVec2::MIN], |[min, max], &at| [min.min(at), max.max(at)]),
            outline,
            behind: -facing.signum() * shifted,
            rounding,
        })
    }

    /// The spans that none of these hides.
    pub fn open(&self, seen: &Seen, occluders: &[Occluder], probe: Probe) -> Vec<Span> {
        complement(occluders.iter().filter_map(|occluder| self.shadow(seen, occluder, probe)).collect())
    }

    fn shadow(&self, seen: &Seen, occluder: &Occluder, Probe { offsets, leniency, inset }: Probe) -> Option<Span> {
        let last: usize = (!seen.is_dot()).into();
        // A side too short to have a direction bounds nothing, so the box around the outline does too.
        let long_sides = sides(&occluder.outline).filter(|(p, q)| p.distance(*q) > 10.0 * CLOSED);
        let [min, max]: [DVec2; 2] = occluder.corners;
        let box_sides = [(min, DVec2::X), (max, DVec2::Y), (max, DVec2::NEG_X), (min, DVec2::NEG_Y)];
        let mut borders = box_sides.into_iter().chain(long_sides.map(|(p, q)| (p, (q - p).normalize())));
        let covered: Span = borders.try_fold(Span { start: 0.0, end: 1.0 }, |span, (p, along)| {
            let inside = |end: usize| along.perp_dot(seen.pixels[end] + offsets[end] - p) + CLOSED - inset;
            narrow(span, inside(0), inside(last))
        })?;
        let covered: Span = covered.map(|fraction| seen.share_at(fraction * seen.length()));
        let at = |share: f64| seen.at(share * last as f64);
        let is_off_face =
            |p: DVec4| occluder.behind.dot(p) > leniency * (self.sight.on_face.dot(p) + occluder.rounding.dot(p.abs()));
        covered.map(at).both().into_iter().any(is_off_face).then_some(())?;
        narrow(covered, occluder.behind.dot(at(0.0)), occluder.behind.dot(at(1.0)))
    }
}
