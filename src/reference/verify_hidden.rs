//! Checks the result of hidden-line removal against the f64 reference.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3, Vec2};

use super::{
    FaultKind, Mismatch,
    clipped_line::{ClippedLine, LineSpan},
    hidden::{Occluder, Perturbation, ReferenceScene, complement, steps_to},
};
use crate::{
    geometry::{Clipped, Detail, Ends, Record},
    mesh::{
        Mesh, Pieces,
        edges::candidate::{CandidateLine, DrawMode},
    },
    view::View,
    workers,
};

const PIXEL_TOLERANCE: f64 = 0.05;
/// The distance within which a line lies on a face may be this many times larger, or smaller, than the usual one.
const LENIENCY: f64 = 4.0;
/// The rounding error of a distance from a plane, as a fraction of its terms.
const PLANE_ROUNDING: f64 = 2e-7;
/// f32 cannot tell whether faces that are this many pixels apart overlap.
const SLIT_PIXELS: f64 = 0.002;
/// The comparison is refined at up to this many points of a line, by testing inside each thin face and gap there.
const MAX_REFINEMENTS: usize = 8;
/// The limits for edge-on faces and end-on lines may be scaled by any of these factors.
const GRAZING_LENIENCIES: [f64; 3] = [1.0, 0.5, 2.0];

/// Checks that `clipped`, in any order, has the right `pieces` of `mesh` in `view`.
///
/// It queries the reference several times, with each line moved up to 0.05 px to either side, and with a larger and a
/// smaller tolerance for lines on faces. Wherever all answers agree, the result must agree too, except within 0.05 px
/// of a change in visibility. It makes no allowance for rounding the mesh to f32, so the mesh's origin must be close
/// enough for that not to show.
pub fn verify_hidden(mesh: &Mesh, view: &View, pieces: Pieces, clipped: &Clipped) -> Result<(), Mismatch> {
    let mut mismatch = Mismatch::NONE;
    let scene: Option<ReferenceScene> = ReferenceScene::new(mesh, view, pieces).ok();
    let kinds: &[Pieces] =
        if pieces == Pieces::VisibleAndHidden { &[Pieces::Visible, Pieces::Hidden] } else { &[pieces] };
    for (instance, &kind) in (0..).zip(kinds) {
        let mut by_source: BTreeMap<u32, Vec<GivenPiece>> = BTreeMap::new();
        for (index, &record) in clipped.records().iter().enumerate() {
            if kinds.len() == 1 || record.instance().min(1) == instance {
                by_source
                    .entry(record.source)
                    .or_default()
                    .push(GivenPiece { record, detail: clipped.details().map(|all| all[index]) });
            }
        }
        if let Some(scene) = &scene {
            let sources = scene.candidates.chunk_by(|a, b| a.source == b.source);
            let sources: Vec<(&[CandidateLine], Vec<GivenPiece>)> = sources
                .map(|candidates| (candidates, by_source.remove(&candidates[0].source).unwrap_or_default()))
                .collect();
            let faults: Vec<(u32, PieceFault)> = workers::collect(sources.len(), |indices, faults| {
                for (candidates, given) in &sources[indices] {
                    faults.extend(
                        check_source(scene, candidates, kind, given).err().map(|fault| (candidates[0].source, fault)),
                    );
                }
            });
            for (source, (kind, explanation)) in faults {
                mismatch.add(source, kind, explanation);
            }
        }
        for (source, given) in by_source {
            if let Err((kind, explanation)) = require_no_pieces(&given) {
                mismatch.add(source, kind, explanation);
            }
        }
    }
    if mismatch.count() == 0 { Ok(()) } else { Err(mismatch) }
}

/// One record of the result that is being checked.
#[derive(Clone, Copy)]
struct GivenPiece {
    record: Record,
    detail: Option<Detail>,
}

/// Fails if any piece is longer than the tolerance. Shorter ones may come from a line that only touches the view.
fn require_no_pieces(given: &[GivenPiece]) -> Result<(), PieceFault> {
    match given
        .iter()
        .any(|GivenPiece { record, .. }| pixel(record.start).distance(pixel(record.end)) > PIXEL_TOLERANCE)
    {
        true => Err((FaultKind::Extra, "has a record, but is not drawn in this view".into())),
        false => Ok(()),
    }
}

/// Trims off any part of a line, beyond a sliver, that f32 could put on either side of a plane of the view volume.
fn surely_inside(
    ReferenceScene { volume, occlusion, .. }: &ReferenceScene,
    candidate: &CandidateLine,
) -> Option<CandidateLine> {
    let ends: [DVec3; 2] = candidate.ends.both();
    let size: DVec3 = ends[0].abs().max(ends[1].abs()) + volume.origin.abs();
    let mut fractions: [f64; 2] = [0.0, 1.0];
    for plane in volume.planes() {
        let [a, b]: [f64; 2] = ends.map(|end| plane.dot((end - volume.origin).extend(1.0)));
        let rounding: f64 = PLANE_ROUNDING * plane.abs().dot(size.extend(1.0));
        let pixels: f64 = volume.window.size().max_element();
        // If a line lies in an edge-on plane, faces that only touch the volume may hide it or not.
        let is_edge_on: bool = plane.dot(occlusion.eye).abs()
            <= PLANE_ROUNDING * plane.abs().dot(occlusion.eye.abs()) + rounding * occlusion.eye.w;
        if a.max(b).abs() <= rounding && (a.min(b) < 0.0 || is_edge_on) {
            return None;
        }
        if a.min(b) < 0.0 && a.max(b) > 0.0 && rounding * pixels > PIXEL_TOLERANCE * (a - b).abs() {
            let root: f64 = (rounding - a) / (b - a);
            fractions =
                if a < b { [fractions[0].max(root), fractions[1]] } else { [fractions[0], fractions[1].min(root)] };
        }
    }
    let [from, to]: [f32; 2] = candidate.span;
    let [start, end]: [DVec3; 2] =
        if fractions == [0.0, 1.0] { ends } else { fractions.map(|fraction| ends[0].lerp(ends[1], fraction)) };
    let span: [f32; 2] = fractions.map(|fraction| from * (1.0 - fraction as f32) + to * fraction as f32);
    (fractions[0] < fractions[1]).then_some(CandidateLine { ends: Ends { start, end }, span, ..*candidate })
}

/// Checks the pieces of one source. An edge has several candidates if the faces along it change, and each piece is
/// checked against the nearest of them.
fn check_source(
    scene: &ReferenceScene,
    candidates: &[CandidateLine],
    pieces: Pieces,
    given: &[GivenPiece],
) -> Result<(), PieceFault> {
    let max_coordinate: f64 = scene.volume.max_coordinate();
    let inner: Vec<Option<CandidateLine>> =
        candidates.iter().map(|candidate| surely_inside(scene, candidate)).collect();
    // Rounding decides where a line that almost lies in a plane is cut, so pieces beyond its inner part are accepted.
    let is_grazing: bool =
        candidates.iter().zip(&inner).any(|(whole, inner)| inner.is_none_or(|inner| inner.span != whole.span));
    let in_view = inner
        .iter()
        .flatten()
        .filter_map(|candidate| Some((candidate, ClippedLine::new(&scene.volume, max_coordinate, candidate)?)));
    let mut assigned: Vec<(&CandidateLine, ClippedLine, Vec<GivenPiece>)> =
        in_view.map(|(candidate, line)| (candidate, line, Vec::new())).collect();
    for &piece in given {
        let distance_to = |line: &ClippedLine| match piece.detail {
            Some(Detail { t0, t1, .. }) => {
                [line.near.t, line.far.t].map(|t| (t - f64::from(t0.midpoint(t1))).abs()).iter().sum::<f64>()
                    - (line.far.t - line.near.t).abs()
            }
            None => {
                let middle: DVec2 = pixel(piece.record.start).midpoint(pixel(piece.record.end));
                middle.distance(line.pixels[0]) + middle.distance(line.pixels[1])
                    - line.pixels[0].distance(line.pixels[1])
            }
        };
        match assigned.iter_mut().min_by(|a, b| distance_to(&a.1).total_cmp(&distance_to(&b.1))) {
            Some((_, _, own)) => own.push(piece),
            None if is_grazing => {}
            None => require_no_pieces(&[piece])?,
        }
    }
    assigned.iter().try_for_each(|(candidate, line, given)| {
        let check = |mode: DrawMode| match mode.pieces(pieces) {
            None => require_no_pieces(given),
            Some(wanted) => {
                let spans = given.iter().map(|piece| locate(line, &piece.record, piece.detail.as_ref(), is_grazing));
                compare(
                    scene,
                    line,
                    if mode == DrawMode::Hidden { Pieces::All } else { wanted },
                    spans.collect::<Result<_, _>>()?,
                )
            }
        };
        let [usual, others @ ..]: [DrawMode; 3] =
            GRAZING_LENIENCIES.map(|leniency| candidate.draw_mode(&scene.occlusion, leniency, false));
        let result: Result<(), PieceFault> = check(usual);
        if result.is_err() && others.iter().any(|&other| other != usual && check(other).is_ok()) {
            return Ok(());
        }
        result
    })
}

/// What is wrong with a source's pieces, and an explanation.
type PieceFault = (FaultKind, String);

fn pixel(point: [f32; 3]) -> DVec2 {
    Vec2::from_slice(&point).as_dvec2()
}

/// The range that a record covers along its line, in pixels from the near end.
fn locate(
    line: &ClippedLine,
    record: &Record,
    detail: Option<&Detail>,
    may_overrun: bool,
) -> Result<LineSpan, PieceFault> {
    if line.is_dot() {
        return Ok(LineSpan { start: 0.0, end: line.length() });
    }
    let along: DVec2 = (line.pixels[1] - line.pixels[0]).normalize();
    let position_of = |point: [f32; 3], t: Option<f32>| -> Result<f64, PieceFault> {
        let pixels: f64 = (pixel(point) - line.pixels[0]).dot(along).clamp(0.0, line.length());
        let is_in_line: bool = along.perp_dot(pixel(point) - line.pixels[0]).abs() <= 2.0 * PIXEL_TOLERANCE;
        if may_overrun && is_in_line && (pixels == 0.0 || pixels == line.length()) {
            return Ok(pixels);
        }
        let is_on: bool = pixel(point).distance(line.pixels[0] + along * pixels) <= 2.0 * PIXEL_TOLERANCE;
        if !is_on {
            return Err((FaultKind::Misplaced, format!("has an end at {point:?}, off its line")));
        }
        let t_at = |pixels: f64| line.near.t + line.s_at(pixels.clamp(0.0, line.length())) * (line.far.t - line.near.t);
        let [a, b]: [f64; 2] = [pixels - 2.0 * PIXEL_TOLERANCE, pixels + 2.0 * PIXEL_TOLERANCE].map(t_at);
        // A cut end may be as far outside the line as inside it.
        let is_at_end: bool = pixels.min(line.length() - pixels) < PIXEL_TOLERANCE;
        let slack: f64 = 1e-5 + if is_at_end { (a - b).abs() } else { 0.0 };
        match t.filter(|&t| !(a.min(b) - slack..=a.max(b) + slack).contains(&t.into())) {
            Some(t) => Err((FaultKind::WrongDetail, format!("has t = {t} at {point:?}, not between {a} and {b}"))),
            None => Ok(pixels),
        }
    };
    let a: f64 = position_of(record.start, detail.map(|detail| detail.t0))?;
    let b: f64 = position_of(record.end, detail.map(|detail| detail.t1))?;
    Ok(LineSpan { start: a.min(b), end: a.max(b) })
}

/// Compares the `given` spans of one line, in pixels, with the reference.
fn compare(
    scene: &ReferenceScene,
    line: &ClippedLine,
    pieces: Pieces,
    mut given: Vec<LineSpan>,
) -> Result<(), PieceFault> {
    let describe = |span: LineSpan| {
        let [from, to]: [DVec2; 2] = span.map(|pixels| line.pixel_at(pixels)).both();
        format!("from {from:.2} to {to:.2}")
    };
    given.sort_by(|a, b| a.start.total_cmp(&b.start));
    if let Some(pair) = given.windows(2).find(|pair| pair[1].start < pair[0].end - PIXEL_TOLERANCE) {
        return Err((FaultKind::Doubled, format!("has pieces that overlap, one {}", describe(pair[1]))));
    }
    let occluders: Vec<Occluder> =
        if pieces == Pieces::All { Vec::new() } else { scene.occluders(line, 2.0 * PIXEL_TOLERANCE) };
    let across: DVec2 = (line.pixels[1] - line.pixels[0]).perp().normalize_or(DVec2::Y) * PIXEL_TOLERANCE;
    let mut offsets: Vec<[DVec2; 2]> = vec![[DVec2::ZERO; 2], [across; 2], [-across; 2]];
    if line.length() < 4.0 * PIXEL_TOLERANCE {
        offsets.extend([[across.perp(); 2], [-across.perp(); 2]]);
    }
    let mut refined: Vec<f64> = Vec::new();
    while let Some(Disagreement { kind, span, position }) =
        find_disagreement(scene, line, pieces, &given, &occluders, &offsets)
    {
        if refined.contains(&position) || refined.len() == MAX_REFINEMENTS {
            let expected: &str = if kind == FaultKind::Missing { "be unbroken" } else { "have no piece" };
            return Err((kind, format!("should {expected} {}", describe(span))));
        }
        // A face, or a gap between faces, may be thin enough to lie between the offsets so far, so one is added inside
        // each.
        let pixel: DVec2 = line.pixel_at(position);
        let [near, far]: [DVec2; 2] = line.pixels;
        let sides = occluders.iter().flat_map(|occluder| occluder.sides_near(pixel, across));
        let mut steps: Vec<DVec3> =
            sides.map(|side| [pixel, near, far].map(|from| steps_to(side, from, across)).into()).collect();
        steps.sort_by(|a, b| a.x.total_cmp(&b.x));
        for between in steps.windows(2).filter(|pair| pair[0] != pair[1]).map(|pair| pair[0].midpoint(pair[1])) {
            let runs_along: bool = between.abs().max_element() <= 1.0;
            offsets.push(if runs_along { [between.y, between.z] } else { [between.x; 2] }.map(|steps| across * steps));
        }
        refined.push(position);
    }
    Ok(())
}

/// A span, in pixels, on which all of the reference's answers agree and the result differs. It is wrong at `position`.
struct Disagreement {
    kind: FaultKind,
    span: LineSpan,
    position: f64,
}

fn find_disagreement(
    scene: &ReferenceScene,
    line: &ClippedLine,
    pieces: Pieces,
    given: &[LineSpan],
    occluders: &[Occluder],
    offsets: &[[DVec2; 2]],
) -> Option<Disagreement> {
    let answers = |leniency: f64| offsets.iter().map(move |&offsets| Perturbation { offsets, leniency, inset: 0.0 });
    // A line that lies in an edge-on wall may be seen through the slit between the faces on the wall's two sides.
    let has_wall: bool =
        !line.is_dot() && occluders.iter().any(|occluder| occluder.runs_along(line.pixels, SLIT_PIXELS));
    let slit: Option<Perturbation> =
        has_wall.then_some(Perturbation { offsets: [DVec2::ZERO; 2], leniency: LENIENCY, inset: SLIT_PIXELS });
    let surely_hidden: Vec<LineSpan> = complement(
        answers(LENIENCY)
            .chain(slit)
            .flat_map(|perturbation| scene.visible_spans(line, occluders, perturbation))
            .collect(),
    );
    let surely_visible: Vec<LineSpan> = complement(
        answers(LENIENCY.recip())
            .flat_map(|perturbation| complement(scene.visible_spans(line, occluders, perturbation)))
            .collect(),
    );
    let [required, forbidden]: [Vec<LineSpan>; 2] =
        if pieces == Pieces::Hidden { [surely_hidden, surely_visible] } else { [surely_visible, surely_hidden] };

    let interior = |span: &LineSpan| -> Option<LineSpan> {
        let Ends { start, end } = span.map(|fraction| line.pixels_to(fraction));
        let is_whole: bool = span.start == 0.0 && span.end == 1.0;
        let margin: f64 =
            if is_whole { (2.0 * PIXEL_TOLERANCE).min(0.4 * line.length()) } else { 2.0 * PIXEL_TOLERANCE };
        (end - start > 2.0 * margin).then_some(LineSpan { start: start + margin, end: end - margin })
    };
    let last_from = |pixels: f64| given[..given.partition_point(|piece| piece.start <= pixels)].last();
    let missing = required.iter().filter_map(interior).find_map(|span| {
        let from: f64 = last_from(span.start).map_or(span.start, |piece| piece.end.max(span.start));
        let to: f64 = given.iter().find(|piece| piece.start > from).map_or(span.end, |piece| piece.start.min(span.end));
        (from < span.end).then_some(Disagreement { kind: FaultKind::Missing, span, position: from.midpoint(to) })
    });
    missing.or_else(|| {
        forbidden.iter().filter_map(interior).find_map(|span| {
            let piece: &LineSpan = last_from(span.end).filter(|piece| piece.end > span.start)?;
            Some(Disagreement {
                kind: FaultKind::Extra,
                span,
                position: piece.start.max(span.start).midpoint(piece.end.min(span.end)),
            })
        })
    })
}
