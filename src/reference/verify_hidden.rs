//! Holds the pieces of hidden-line removal against the reference.

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use super::{
    FaultKind, Mismatch,
    hidden::{Occluder, Probe, Stage, complement},
    seen::{Seen, Span},
};
use crate::{
    geometry::{Clipped, Detail, Ends, Mesh, Pieces, Record},
    view::View,
};

const PIXEL_TOLERANCE: f64 = 0.05;
/// A line may be taken to lie on a face at this many times the usual distance, or be hidden at this share of it.
const LENIENCY: f64 = 4.0;
/// A face that is edge on to within this share of its coordinates may be taken to face either way.
const FACING_DOUBT: f64 = 2e-6;

/// Checks that `clipped`, in any order, has the right `pieces` of `mesh` in `view`.
///
/// It asks the reference again with each line moved 0.05 px to either side, and with more and less leniency for
/// lines on faces. Wherever all answers agree the result must too, except within 0.05 px of a change. It allows
/// nothing for rounding the mesh to f32, so the mesh's origin must be close enough for that not to show.
pub fn verify_hidden(mesh: &Mesh, view: &View, pieces: Pieces, clipped: &Clipped) -> Result<(), Mismatch> {
    let mut mismatch: Mismatch = Mismatch::NONE;
    let mut by_source: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
    for (place, record) in clipped.records().iter().enumerate() {
        by_source.entry(record.source).or_default().push(place);
    }
    if let Ok(stage) = Stage::new(mesh, view) {
        let max_coordinate: f64 = stage.volume.max_coordinate();
        for stroke in stage.strokes() {
            let is_doubtful: bool =
                stroke.normals[0] != glam::Vec3::ZERO && stroke.facings(&stage.sight, FACING_DOUBT).contains(&0.0);
            if !is_doubtful && !stroke.is_drawn(&stage.sight, 0.0) {
                continue;
            }
            let Some(seen) = Seen::new(&stage.volume, max_coordinate, &stroke) else { continue };
            let places: Vec<usize> = by_source.remove(&stroke.source).unwrap_or_default();
            if places.is_empty() && is_doubtful {
                continue;
            }
            let given = places
                .iter()
                .map(|&place| locate(&seen, &clipped.records()[place], clipped.details().map(|all| &all[place])));
            if let Err((kind, explanation)) =
                given.collect::<Result<_, _>>().and_then(|given| compare(&stage, &seen, pieces, given))
            {
                mismatch.add(stroke.source, kind, explanation);
            }
        }
    }
    let is_long = |record: &Record| pixel(record.start).distance(pixel(record.end)) > PIXEL_TOLERANCE;
    // What only touches the view may be there or not.
    for (source, _) in
        by_source.into_iter().filter(|(_, places)| places.iter().any(|&place| is_long(&clipped.records()[place])))
    {
        mismatch.add(source, FaultKind::Extra, "has a record, but is not drawn in this view");
    }
    if mismatch.count() == 0 { Ok(()) } else { Err(mismatch) }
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

fn compare(stage: &Stage<'_>, seen: &Seen, pieces: Pieces, mut given: Vec<Span>) -> Result<(), Complaint> {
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
