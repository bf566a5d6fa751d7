//! Holds the pieces of hidden-line removal against the reference.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3, Vec2};

use super::{
    FaultKind, Mismatch,
    hidden::{Occluder, Probe, Stage, complement, steps_to},
    seen::{Seen, Span},
};
use crate::{
    geometry::{Clipped, Detail, Ends, Record},
    mesh::{
        Mesh, Pieces,
        stroke::{Stroke, Verdict},
    },
    view::View,
    workers,
};

const PIXEL_TOLERANCE: f64 = 0.05;
/// A line may be taken to lie on a face at this many times the usual distance, or be hidden at this share of it.
const LENIENCY: f64 = 4.0;
/// The rounding of a distance from a plane, as a share of its terms.
const PLANE_ROUNDING: f64 = 2e-7;
/// f32 cannot tell whether faces that are this many pixels apart overlap.
const SLIT: f64 = 0.002;
/// At this many places along a line, the reference is asked about every face and gap within that.
const MOST_DOUBTED: usize = 8;
/// What is edge on, or end on, may be taken for that at these multiples of the usual angle.
const GRAZING_LENIENCIES: [f64; 3] = [1.0, 0.5, 2.0];

/// Checks that `clipped`, in any order, has the right `pieces` of `mesh` in `view`.
///
/// It asks the reference again with each line moved up to 0.05 px to either side, and with more and less leniency for
/// lines on faces. Wherever all answers agree the result must too, except within 0.05 px of a change. It allows
/// nothing for rounding the mesh to f32, so the mesh's origin must be close enough for that not to show.
pub fn verify_hidden(mesh: &Mesh, view: &View, pieces: Pieces, clipped: &Clipped) -> Result<(), Mismatch> {
    let mut mismatch: Mismatch = Mismatch::NONE;
    let stage: Option<Stage> = Stage::new(mesh, view, pieces).ok();
    let kinds: &[Pieces] =
        if pieces == Pieces::VisibleAndHidden { &[Pieces::Visible, Pieces::Hidden] } else { &[pieces] };
    for (instance, &kind) in (0..).zip(kinds) {
        let mut by_source: BTreeMap<u32, Vec<Piece>> = BTreeMap::new();
        for (place, &record) in clipped.records().iter().enumerate() {
            if kinds.len() == 1 || record.instance().min(1) == instance {
                by_source
                    .entry(record.source)
                    .or_default()
                    .push(Piece { record, detail: clipped.details().map(|all| all[place]) });
            }
        }
        if let Some(stage) = &stage {
            let sources = stage.strokes.chunk_by(|a, b| a.source == b.source);
            let sources: Vec<(&[Stroke], Vec<Piece>)> =
                sources.map(|strokes| (strokes, by_source.remove(&strokes[0].source).unwrap_or_default())).collect();
            let faults: Vec<(u32, Complaint)> = workers::gather(sources.len(), |places, faults| {
                for (strokes, given) in &sources[places] {
                    faults.extend(
                        check_source(stage, strokes, kind, given).err().map(|fault| (strokes[0].source, fault)),
                    );
                }
            });
            faults.into_iter().for_each(|(source, (kind, explanation))| mismatch.add(source, kind, explanation));
        }
        for (source, given) in by_source {
            refuse(&given).unwrap_or_else(|(kind, explanation)| mismatch.add(source, kind, explanation));
        }
    }
    if mismatch.count() == 0 { Ok(()) } else { Err(mismatch) }
}

#[derive(Clone, Copy)]
struct Piece {
    record: Record,
    detail: Option<Detail>,
}

/// What only touches the view may be there or not.
fn refuse(given: &[Piece]) -> Result<(), Complaint> {
    match given.iter().any(|Piece { record, .. }| pixel(record.start).distance(pixel(record.end)) > PIXEL_TOLERANCE) {
        true => Err((FaultKind::Extra, "has a record, but is not drawn in this view".into())),
        false => Ok(()),
    }
}

/// The stroke, less what f32 may put on either side of a plane, where that is more than a sliver of it.
fn surely_inside(Stage { volume, sight, .. }: &Stage, stroke: &Stroke) -> Option<Stroke> {
    let ends: [DVec3; 2] = stroke.ends.both();
    let size: DVec3 = ends[0].abs().max(ends[1].abs()) + volume.origin.abs();
    let mut shares: [f64; 2] = [0.0, 1.0];
    for plane in volume.planes() {
        let [a, b]: [f64; 2] = ends.map(|end| plane.dot((end - volume.origin).extend(1.0)));
        let rounding: f64 = PLANE_ROUNDING * plane.abs().dot(size.extend(1.0));
        let pixels: f64 = volume.window.size().max_element();
        // In a plane that is edge on, faces that only touch the volume may hide a line or not.
        let is_edge_on: bool =
            plane.dot(sight.eye).abs() <= PLANE_ROUNDING * plane.abs().dot(sight.eye.abs()) + rounding * sight.eye.w;
        if a.max(b).abs() <= rounding && (a.min(b) < 0.0 || is_edge_on) {
            return None;
        }
        if a.min(b) < 0.0 && a.max(b) > 0.0 && rounding * pixels > PIXEL_TOLERANCE * (a - b).abs() {
            let root: f64 = (rounding - a) / (b - a);
            shares = if a < b { [shares[0].max(root), shares[1]] } else { [shares[0], shares[1].min(root)] };
        }
    }
    let [from, to]: [f32; 2] = stroke.span;
    let [start, end]: [DVec3; 2] =
        if shares == [0.0, 1.0] { ends } else { shares.map(|share| ends[0].lerp(ends[1], share)) };
    let span: [f32; 2] = shares.map(|share| from * (1.0 - share as f32) + to * share as f32);
    (shares[0] < shares[1]).then_some(Stroke { ends: Ends { start, end }, span, ..*stroke })
}

/// An edge is several strokes where the faces along it change. A piece is held to the one that it is nearest.
fn check_source(stage: &Stage, strokes: &[Stroke], pieces: Pieces, given: &[Piece]) -> Result<(), Complaint> {
    let max_coordinate: f64 = stage.volume.max_coordinate();
    let sure: Vec<Option<Stroke>> = strokes.iter().map(|stroke| surely_inside(stage, stroke)).collect();
    // Rounding decides where a line is cut that all but lies in a plane. What is given past its sure part is let be.
    let is_grazing: bool =
        strokes.iter().zip(&sure).any(|(whole, sure)| sure.is_none_or(|sure| sure.span != whole.span));
    let in_view =
        sure.iter().flatten().filter_map(|stroke| Some((stroke, Seen::new(&stage.volume, max_coordinate, stroke)?)));
    let mut shares: Vec<(&Stroke, Seen, Vec<Piece>)> =
        in_view.map(|(stroke, seen)| (stroke, seen, Vec::new())).collect();
    for &piece in given {
        let away = |seen: &Seen| match piece.detail {
            Some(Detail { t0, t1, .. }) => {
                [seen.near.t, seen.far.t].map(|t| (t - f64::from(t0.midpoint(t1))).abs()).iter().sum::<f64>()
                    - (seen.far.t - seen.near.t).abs()
            }
            None => {
                let middle: DVec2 = pixel(piece.record.start).midpoint(pixel(piece.record.end));
                middle.distance(seen.pixels[0]) + middle.distance(seen.pixels[1])
                    - seen.pixels[0].distance(seen.pixels[1])
            }
        };
        match shares.iter_mut().min_by(|a, b| away(&a.1).total_cmp(&away(&b.1))) {
            Some((_, _, own)) => own.push(piece),
            None if is_grazing => {}
            None => refuse(&[piece])?,
        }
    }
    shares.iter().try_for_each(|(stroke, seen, given)| {
        let check = |verdict: Verdict| match verdict.pieces(pieces) {
            None => refuse(given),
            Some(wanted) => {
                let spans = given.iter().map(|piece| locate(seen, &piece.record, piece.detail.as_ref(), is_grazing));
                compare(
                    stage,
                    seen,
                    if verdict == Verdict::Covered { Pieces::All } else { wanted },
                    spans.collect::<Result<_, _>>()?,
                )
            }
        };
        let [usual, others @ ..]: [Verdict; 3] =
            GRAZING_LENIENCIES.map(|leniency| stroke.verdict(&stage.sight, leniency, false));
        check(usual).or_else(|fault| {
            others.iter().any(|&other| other != usual && check(other).is_ok()).then_some(()).ok_or(fault)
        })
    })
}

type Complaint = (FaultKind, String);

fn pixel(point: [f32; 3]) -> DVec2 {
    Vec2::from_slice(&point).as_dvec2()
}

/// A record's place along its stroke, in pixels from the near end.
fn locate(seen: &Seen, record: &Record, detail: Option<&Detail>, may_overrun: bool) -> Result<Span, Complaint> {
    if seen.is_dot() {
        return Ok(Span { start: 0.0, end: seen.length() });
    }
    let along: DVec2 = (seen.pixels[1] - seen.pixels[0]).normalize();
    let place = |point: [f32; 3], t: Option<f32>| -> Result<f64, Complaint> {
        let pixels: f64 = (pixel(point) - seen.pixels[0]).dot(along).clamp(0.0, seen.length());
        let is_in_line: bool = along.perp_dot(pixel(point) - seen.pixels[0]).abs() <= 2.0 * PIXEL_TOLERANCE;
        if may_overrun && is_in_line && (pixels == 0.0 || pixels == seen.length()) {
            return Ok(pixels);
        }
        let is_on: bool = pixel(point).distance(seen.pixels[0] + along * pixels) <= 2.0 * PIXEL_TOLERANCE;
        is_on.then_some(()).ok_or_else(|| (FaultKind::Misplaced, format!("has an end at {point:?}, off its line")))?;
        let t_at =
            |pixels: f64| seen.near.t + seen.share_at(pixels.clamp(0.0, seen.length())) * (seen.far.t - seen.near.t);
        let [a, b]: [f64; 2] = [pixels - 2.0 * PIXEL_TOLERANCE, pixels + 2.0 * PIXEL_TOLERANCE].map(t_at);
        // A cut may be as far off outward as inward.
        let is_at_end: bool = pixels.min(seen.length() - pixels) < PIXEL_TOLERANCE;
        let slack: f64 = 1e-5 + if is_at_end { (a - b).abs() } else { 0.0 };
        match t.filter(|&t| !(a.min(b) - slack..=a.max(b) + slack).contains(&t.into())) {
            Some(t) => Err((FaultKind::WrongDetail, format!("has t = {t} at {point:?}, not between {a} and {b}"))),
            None => Ok(pixels),
        }
    };
    let (a, b): (f64, f64) =
        (place(record.start, detail.map(|detail| detail.t0))?, place(record.end, detail.map(|detail| detail.t1))?);
    Ok(Span { start: a.min(b), end: a.max(b) })
}

fn compare(stage: &Stage, seen: &Seen, pieces: Pieces, mut given: Vec<Span>) -> Result<(), Complaint> {
    let describe = |span: Span| {
        let [from, to]: [DVec2; 2] = span.map(|pixels| seen.pixel_at(pixels)).both();
        format!("from {from:.2} to {to:.2}")
    };
    given.sort_by(|a, b| a.start.total_cmp(&b.start));
    if let Some(pair) = given.windows(2).find(|pair| pair[1].start < pair[0].end - PIXEL_TOLERANCE) {
        return Err((FaultKind::Doubled, format!("has pieces that overlap, one {}", describe(pair[1]))));
    }
    let occluders: Vec<Occluder> =
        if pieces == Pieces::All { Vec::new() } else { stage.occluders(seen, 2.0 * PIXEL_TOLERANCE) };
    let across: DVec2 = (seen.pixels[1] - seen.pixels[0]).perp().normalize_or(DVec2::Y) * PIXEL_TOLERANCE;
    let mut offsets: Vec<[DVec2; 2]> = vec![[DVec2::ZERO; 2], [across; 2], [-across; 2]];
    if seen.length() < 4.0 * PIXEL_TOLERANCE {
        offsets.extend([[across.perp(); 2], [-across.perp(); 2]]);
    }
    let mut doubted: Vec<f64> = Vec::new();
    while let Some(Dispute { kind, span, place }) = dispute(stage, seen, pieces, &given, &occluders, &offsets) {
        if doubted.contains(&place) || doubted.len() == MOST_DOUBTED {
            let due: &str = if kind == FaultKind::Missing { "be unbroken" } else { "have no piece" };
            return Err((kind, format!("should {due} {}", describe(span))));
        }
        // A gap between faces, or a face, may be so thin that it lies between those probes. So ask within each.
        let (pixel, [near, far]): (DVec2, [DVec2; 2]) = (seen.pixel_at(place), seen.pixels);
        let sides = occluders.iter().flat_map(|occluder| occluder.sides_near(pixel, across));
        let mut steps: Vec<DVec3> =
            sides.map(|side| [pixel, near, far].map(|from| steps_to(side, from, across)).into()).collect();
        steps.sort_by(|a, b| a.x.total_cmp(&b.x));
        for between in steps.windows(2).filter(|pair| pair[0] != pair[1]).map(|pair| pair[0].midpoint(pair[1])) {
            let runs_along: bool = between.abs().max_element() <= 1.0;
            offsets.push(if runs_along { [between.y, between.z] } else { [between.x; 2] }.map(|steps| across * steps));
        }
        doubted.push(place);
    }
    Ok(())
}

/// A span, in pixels, on which all answers agree and the result does not. It is wrong at `place`.
struct Dispute {
    kind: FaultKind,
    span: Span,
    place: f64,
}

fn dispute(
    stage: &Stage,
    seen: &Seen,
    pieces: Pieces,
    given: &[Span],
    occluders: &[Occluder],
    offsets: &[[DVec2; 2]],
) -> Option<Dispute> {
    let answers = |leniency: f64| offsets.iter().map(move |&offsets| Probe { offsets, leniency, inset: 0.0 });
    // A line that lies in a wall which is edge on looks along it, between the faces on its two sides.
    let has_wall: bool = !seen.is_dot() && occluders.iter().any(|occluder| occluder.runs_along(seen.pixels, SLIT));
    let slit: Option<Probe> = has_wall.then_some(Probe { offsets: [DVec2::ZERO; 2], leniency: LENIENCY, inset: SLIT });
    let surely_hidden: Vec<Span> =
        complement(answers(LENIENCY).chain(slit).flat_map(|probe| stage.open(seen, occluders, probe)).collect());
    let surely_open: Vec<Span> = complement(
        answers(LENIENCY.recip()).flat_map(|probe| complement(stage.open(seen, occluders, probe))).collect(),
    );
    let [needed, barred]: [Vec<Span>; 2] =
        if pieces == Pieces::Hidden { [surely_hidden, surely_open] } else { [surely_open, surely_hidden] };

    let core = |span: &Span| -> Option<Span> {
        let Ends { start, end } = span.map(|share| seen.pixels_to(share));
        let is_whole: bool = span.start == 0.0 && span.end == 1.0;
        let margin: f64 =
            if is_whole { (2.0 * PIXEL_TOLERANCE).min(0.4 * seen.length()) } else { 2.0 * PIXEL_TOLERANCE };
        (end - start > 2.0 * margin).then_some(Span { start: start + margin, end: end - margin })
    };
    let last_from = |pixels: f64| given[..given.partition_point(|piece| piece.start <= pixels)].last();
    let missing = needed.iter().filter_map(core).find_map(|span| {
        let from: f64 = last_from(span.start).map_or(span.start, |piece| piece.end.max(span.start));
        let to: f64 = given.iter().find(|piece| piece.start > from).map_or(span.end, |piece| piece.start.min(span.end));
        (from < span.end).then_some(Dispute { kind: FaultKind::Missing, span, place: from.midpoint(to) })
    });
    missing.or_else(|| {
        barred.iter().filter_map(core).find_map(|span| {
            let piece: &Span = last_from(span.end).filter(|piece| piece.end > span.start)?;
            Some(Dispute {
                kind: FaultKind::Extra,
                span,
                place: piece.start.max(span.start).midpoint(piece.end.min(span.end)),
            })
        })
    })
}
