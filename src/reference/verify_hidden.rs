//! Holds the pieces of hidden-line removal against the reference.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use super::{
    FaultKind, Mismatch,
    hidden::{Occluder, Probe, Stage, complement},
    seen::{Seen, Span},
};
use crate::{
    geometry::{
        Clipped, Detail, Ends, Mesh, Pieces, Record,
        mesh::stroke::{Stroke, Verdict},
    },
    view::View,
    workers,
};

const PIXEL_TOLERANCE: f64 = 0.05;
/// A line may be taken to lie on a face at this many times the usual distance, or be hidden at this share of it.
const LENIENCY: f64 = 4.0;
/// What is edge on, or end on, may be taken for that at these multiples of the usual angle.
const GRAZING_LENIENCIES: [f64; 3] = [1.0, 0.5, 2.0];

/// Checks that `clipped`, in any order, has the right `pieces` of `mesh` in `view`.
///
/// It asks the reference again with each line moved 0.05 px to either side, and with more and less leniency for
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

/// An edge is several strokes where the faces along it change. A piece is held to the one that it is nearest.
fn check_source(stage: &Stage, strokes: &[Stroke], pieces: Pieces, given: &[Piece]) -> Result<(), Complaint> {
    let max_coordinate: f64 = stage.volume.max_coordinate();
    let in_view = strokes.iter().filter_map(|stroke| Some((stroke, Seen::new(&stage.volume, max_coordinate, stroke)?)));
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
            None => refuse(&[piece])?,
        }
    }
    shares.iter().try_for_each(|(stroke, seen, given)| {
        let check = |verdict: Verdict| match verdict.pieces(pieces) {
            None => refuse(given),
            Some(wanted) => {
                let spans = given.iter().map(|piece| locate(seen, &piece.record, piece.detail.as_ref()));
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
fn locate(seen: &Seen, record: &Record, detail: Option<&Detail>) -> Result<Span, Complaint> {
    if seen.is_dot() {
        return Ok(Span { start: 0.0, end: seen.length() });
    }
    let along: DVec2 = (seen.pixels[1] - seen.pixels[0]).normalize();
    let place = |point: [f32; 3], t: Option<f32>| -> Result<f64, Complaint> {
        let pixels: f64 = (pixel(point) - seen.pixels[0]).dot(along).clamp(0.0, seen.length());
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
    let occluders: Vec<Occluder> =
        if pieces == Pieces::All { Vec::new() } else { stage.occluders(seen, 2.0 * PIXEL_TOLERANCE) };
    let across: DVec2 = (seen.pixels[1] - seen.pixels[0]).perp().normalize_or(DVec2::Y) * PIXEL_TOLERANCE;
    let mut offsets: Vec<DVec2> = vec![DVec2::ZERO, across, -across];
    if seen.length() < 4.0 * PIXEL_TOLERANCE {
        offsets.extend([across.perp(), -across.perp()]);
    }
    let answers = |leniency: f64| offsets.iter().map(move |&offset| Probe { offset, leniency });
    let surely_hidden: Vec<Span> =
        complement(answers(LENIENCY).flat_map(|probe| stage.open(seen, &occluders, probe)).collect());
    let surely_open: Vec<Span> = complement(
        answers(LENIENCY.recip()).flat_map(|probe| complement(stage.open(seen, &occluders, probe))).collect(),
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
    let describe = |span: Span| {
        let [from, to]: [DVec2; 2] =
            span.map(|pixels| seen.pixels[0].lerp(seen.pixels[1], pixels / seen.length())).both();
        format!("from {from:.2} to {to:.2}")
    };
    given.sort_by(|a, b| a.start.total_cmp(&b.start));
    if let Some(pair) = given.windows(2).find(|pair| pair[1].start < pair[0].end - PIXEL_TOLERANCE) {
        return Err((FaultKind::Doubled, format!("has pieces that overlap, one {}", describe(pair[1]))));
    }
    let last_from = |pixels: f64| given[..given.partition_point(|piece| piece.start <= pixels)].last();
    for span in needed.iter().filter_map(core) {
        if last_from(span.start).is_none_or(|piece| piece.end < span.end) {
            return Err((FaultKind::Missing, format!("should be unbroken {}", describe(span))));
        }
    }
    match barred.iter().filter_map(core).find(|span| last_from(span.end).is_some_and(|piece| piece.end > span.start)) {
        Some(span) => Err((FaultKind::Extra, format!("should have no piece {}", describe(span)))),
        None => Ok(()),
    }
}
