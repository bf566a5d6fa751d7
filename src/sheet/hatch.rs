//! Strokes across a section's caps. They are made in space, and then hidden as any other lines are.

use std::{collections::VecDeque, f64::consts::SQRT_2};

use glam::{DVec2, DVec3, DVec4, IVec3};
use hashbrown::{HashMap, HashSet};

use super::{
    Mark,
    layers::{Ink, Sorter},
};
use crate::{
    CpuJob, Legend, Mesh, Pieces, View, ViewError,
    geometry::{Bounds, Ends},
    mesh::{
        chord,
        cut::{Patch, Solid},
        hidden_frame::HiddenFrame,
    },
    view::Volume,
};

/// Solids are neighbours where their caps are within about this share of the whole section's size.
const NEAR: f64 = 1.0 / 256.0;
/// Where two slants are too few, the spacing differs too.
const SPACINGS: [f64; 3] = [1.0, 0.6, 1.5];

/// Where one stroke crosses one patch.
#[derive(Clone, Copy)]
struct Crossing {
    solid: Solid,
    plane: usize,
    stroke: i64,
    ends: Ends<DVec3>,
    /// How far along the stroke those are.
    span: Ends<f64>,
}

/// `spacing` is in the view's pixels.
pub(super) fn marks(mesh: &Mesh, view: &View, spacing: f64, sorter: &Sorter) -> Result<Vec<Mark>, ViewError> {
    let HiddenFrame { cut, volume: Volume { origin, rows, window, .. }, .. } = HiddenFrame::new(mesh, view)?;
    let styles: HashMap<Solid, usize> = styles(&cut.patches);
    let at = |form: DVec4, point: DVec3| form.dot((point - origin).extend(1.0));

    let mut crossings: Vec<Crossing> = Vec::new();
    for &Patch { corners, plane, solid } in &cut.patches {
        let style: usize = styles[&solid];
        let slant = DVec2::new(1.0, if style.is_multiple_of(2) { -1.0 } else { 1.0 });
        let steps: DVec2 = window.size() * slant / (SQRT_2 * spacing * SPACINGS[style / 2 % SPACINGS.len()]);
        // Divided by w, this counts strokes. The offset keeps them off the corners of a symmetric part.
        let count: DVec4 = steps.x * rows.x + steps.y * rows.y + 0.37 * rows.w;
        let most: f64 = steps.abs().element_sum() + 1.0;
        let counts: DVec3 = corners.map(|corner| at(count, corner) / at(rows.w, corner)).into();
        let is_in_front: bool = corners.iter().all(|&corner| at(rows.w, corner) > 0.0);
        let [first, last]: [f64; 2] =
            if is_in_front { [counts.min_element().max(-most), counts.max_element().min(most)] } else { [-most, most] };
        for stroke in first.ceil() as i64..=last.floor() as i64 {
            let form: DVec4 = count - stroke as f64 * rows.w;
            let Some(ends) = chord(corners, corners.map(|corner| at(form, corner))) else { continue };
            let along: DVec3 = form.truncate().cross(cut.planes[plane].truncate()).normalize_or_zero();
            let ends: Ends<DVec3> =
                if along.dot(ends.end - ends.start) < 0.0 { Ends { start: ends.end, end: ends.start } } else { ends };
            crossings.push(Crossing { solid, plane, stroke, ends, span: ends.map(|end| along.dot(end)) });
        }
    }
    let key = |crossing: &Crossing| (crossing.solid, crossing.plane, crossing.stroke);
    crossings.sort_by(|a, b| key(a).cmp(&key(b)).then(a.span.start.total_cmp(&b.span.start)));
    crossings.dedup_by(|next, run| {
        let goes_on: bool = key(next) == key(run) && next.span.start - run.span.end <= 1e-9 * run.ends.end.length();
        if goes_on && next.span.end > run.span.end {
            (run.ends.end, run.span.end) = (next.ends.end, next.span.end);
        }
        goes_on
    });

    let hatched: Mesh = cut.redrawn(mesh, crossings.iter().map(|run| (run.ends, run.solid.part)));
    let legend: Legend = hatched.legend(view)?;
    let mut job = CpuJob::new();
    let marks = job.hide(&hatched, view, Pieces::Visible)?.records().iter().map(|record| Mark {
        ends: [record.start.into(), record.end.into()],
        tag: sorter.tag_of(Ink::Hatch, record.source, Some(&legend)),
    });
    Ok(marks.collect())
}

/// A number for each solid that none of its neighbours has. It is the same in every view.
fn styles(patches: &[Patch]) -> HashMap<Solid, usize> {
    let bounds: Bounds = Bounds::of(patches.iter().flat_map(|patch| patch.corners));
    let step: f64 = NEAR * bounds.size().length();
    let mut cells: HashMap<IVec3, Vec<Solid>> = HashMap::new();
    let mut solids: Vec<Solid> = patches.iter().map(|patch| patch.solid).collect();
    solids.sort_unstable();
    solids.dedup();
    for &Patch { corners: [a, b, c], solid, .. } in patches.iter().filter(|_| solids.len() > 1) {
        for [start, end] in [[a, b], [b, c], [c, a]] {
            let count: f64 = (2.0 * start.distance(end) / step).ceil().max(1.0);
            // Two grids, so that a joint cannot run along the cells' sides in both.
            for (sample, shift) in (0..count as u32).flat_map(|sample| [(sample, 0.25), (sample, 1000.75)]) {
                let cell: DVec3 = (start.lerp(end, f64::from(sample) / count) - bounds.min) / step + shift;
                let seen: &mut Vec<Solid> = cells.entry(cell.as_ivec3()).or_default();
                // A cell with more has solids that are too small to be hatched.
                seen.extend((seen.len() < 8 && !seen.contains(&solid)).then_some(solid));
            }
        }
    }
    let mut neighbours: HashMap<Solid, HashSet<Solid>> = HashMap::new();
    for seen in cells.values().filter(|seen| seen.len() > 1) {
        seen.iter().for_each(|&solid| neighbours.entry(solid).or_default().extend(seen));
    }

    // Outward from each solid in turn, which finds two styles wherever two are enough.
    let mut styles: HashMap<Solid, usize> = HashMap::new();
    let mut waiting: VecDeque<Solid> = VecDeque::new();
    let mut solids = solids.into_iter();
    while let Some(solid) = waiting.pop_front().or_else(|| solids.next()) {
        if !styles.contains_key(&solid) {
            let mut around: Vec<Solid> = neighbours.remove(&solid).into_iter().flatten().collect();
            around.sort_unstable();
            let taken: HashSet<usize> = around.iter().filter_map(|other| styles.get(other).copied()).collect();
            styles.insert(solid, (0..).find(|style| !taken.contains(style)).unwrap_or(0));
            waiting.extend(around);
        }
    }
    styles
}
