//! Hatches the caps of a section.
//!
//! Each hatch line is a straight line on screen, and so a plane through the eye. Those planes are intersected with the
//! caps' triangles, and the resulting 3D segments go through hidden-line removal like any others.

use std::{collections::VecDeque, f64::consts::SQRT_2};

use glam::{DVec2, DVec3, DVec4, IVec3};
use hashbrown::{HashMap, HashSet};

use super::{
    ProjectedSegment,
    layers::{LayerTable, StrokeClass},
};
use crate::{
    CpuJob, Legend, Mesh, Pieces, View, ViewError,
    geometry::{Bounds, Ends},
    mesh::{
        chord,
        hidden_frame::HiddenFrame,
        section::{CapTriangle, SolidId},
    },
    view::Volume,
};

/// Two solids are neighbours if their caps come within about this fraction of the whole section's diagonal.
const NEIGHBOUR_FRACTION: f64 = 1.0 / 256.0;
/// Factors of the spacing. They tell neighbours apart where the two slants are not enough.
const SPACINGS: [f64; 3] = [1.0, 0.6, 1.5];

/// The part of one hatch line that lies in one triangle of a cap.
#[derive(Clone, Copy)]
struct HatchSpan {
    solid: SolidId,
    plane: usize,
    /// The index of the hatch line.
    line: i64,
    ends: Ends<DVec3>,
    /// The positions of `ends` along the hatch line.
    span: Ends<f64>,
}

/// The visible hatching of a mesh in one view. `spacing` is the distance between lines, in the view's pixels.
pub(super) fn segments(
    mesh: &Mesh,
    view: &View,
    spacing: f64,
    layer_table: &LayerTable,
) -> Result<Vec<ProjectedSegment>, ViewError> {
    let HiddenFrame { section, volume: Volume { origin, rows, window, .. }, .. } = HiddenFrame::new(mesh, view)?;
    let patterns: HashMap<SolidId, usize> = assign_patterns(&section.cap_triangles);
    let evaluate = |equation: DVec4, point: DVec3| equation.dot((point - origin).extend(1.0));

    let mut spans: Vec<HatchSpan> = Vec::new();
    for &CapTriangle { corners, plane, solid } in &section.cap_triangles {
        let pattern: usize = patterns[&solid];
        let slant = DVec2::new(1.0, if pattern.is_multiple_of(2) { -1.0 } else { 1.0 });
        let steps: DVec2 = window.size() * slant / (SQRT_2 * spacing * SPACINGS[pattern / 2 % SPACINGS.len()]);
        // Divided by w, this gives the index of the hatch line through a point. The offset keeps the lines off the
        // corners of a symmetric part.
        let index_row: DVec4 = steps.x * rows.x + steps.y * rows.y + 0.37 * rows.w;
        let max_index: f64 = steps.abs().element_sum() + 1.0;
        let indices: DVec3 = corners.map(|corner| evaluate(index_row, corner) / evaluate(rows.w, corner)).into();
        let is_in_front: bool = corners.iter().all(|&corner| evaluate(rows.w, corner) > 0.0);
        let [first, last]: [f64; 2] = if is_in_front {
            [indices.min_element().max(-max_index), indices.max_element().min(max_index)]
        } else {
            [-max_index, max_index]
        };
        for line in first.ceil() as i64..=last.floor() as i64 {
            let equation: DVec4 = index_row - line as f64 * rows.w;
            let Some(ends) = chord(corners, corners.map(|corner| evaluate(equation, corner))) else { continue };
            let along: DVec3 = equation.truncate().cross(section.planes[plane].truncate()).normalize_or_zero();
            let ends: Ends<DVec3> =
                if along.dot(ends.end - ends.start) < 0.0 { Ends { start: ends.end, end: ends.start } } else { ends };
            spans.push(HatchSpan { solid, plane, line, ends, span: ends.map(|end| along.dot(end)) });
        }
    }
    // Merge the spans that continue each other from one triangle to the next.
    let key = |span: &HatchSpan| (span.solid, span.plane, span.line);
    spans.sort_by(|a, b| key(a).cmp(&key(b)).then(a.span.start.total_cmp(&b.span.start)));
    spans.dedup_by(|next, merged| {
        let continues: bool =
            key(next) == key(merged) && next.span.start - merged.span.end <= 1e-9 * merged.ends.end.length();
        if continues && next.span.end > merged.span.end {
            merged.ends.end = next.ends.end;
            merged.span.end = next.span.end;
        }
        continues
    });

    let hatched: Mesh = section.mesh_with_lines(mesh, spans.iter().map(|merged| (merged.ends, merged.solid.part)));
    let legend: Legend = hatched.legend(view)?;
    let mut job = CpuJob::new();
    let visible = job.hide(&hatched, view, Pieces::Visible)?.records().iter().map(|record| ProjectedSegment {
        ends: [record.start.into(), record.end.into()],
        group_key: layer_table.group_key_of(StrokeClass::Hatch, record.source, Some(&legend)),
    });
    Ok(visible.collect())
}

/// Gives each solid a pattern that none of its neighbours has, and the same one in every view. A pattern's lowest bit
/// chooses the slant, and the rest the spacing.
fn assign_patterns(cap_triangles: &[CapTriangle]) -> HashMap<SolidId, usize> {
    let bounds = Bounds::of(cap_triangles.iter().flat_map(|cap_triangle| cap_triangle.corners));
    let step: f64 = NEIGHBOUR_FRACTION * bounds.size().length();
    // Find neighbours by sampling the triangles' edges into grid cells.
    let mut cells: HashMap<IVec3, Vec<SolidId>> = HashMap::new();
    let mut solids: Vec<SolidId> = cap_triangles.iter().map(|cap_triangle| cap_triangle.solid).collect();
    solids.sort_unstable();
    solids.dedup();
    for &CapTriangle { corners: [a, b, c], solid, .. } in cap_triangles.iter().filter(|_| solids.len() > 1) {
        for [start, end] in [[a, b], [b, c], [c, a]] {
            let count: f64 = (2.0 * start.distance(end) / step).ceil().max(1.0);
            // There are two offset grids, so that a joint cannot run along cell boundaries in both.
            for (sample, shift) in (0..count as u32).flat_map(|sample| [(sample, 0.25), (sample, 1000.75)]) {
                let cell: DVec3 = (start.lerp(end, f64::from(sample) / count) - bounds.min) / step + shift;
                let occupants: &mut Vec<SolidId> = cells.entry(cell.as_ivec3()).or_default();
                // If a cell has more solids than this, they are too small to be hatched.
                if occupants.len() < 8 && !occupants.contains(&solid) {
                    occupants.push(solid);
                }
            }
        }
    }
    let mut neighbours: HashMap<SolidId, HashSet<SolidId>> = HashMap::new();
    for occupants in cells.values().filter(|occupants| occupants.len() > 1) {
        for &solid in occupants {
            neighbours.entry(solid).or_default().extend(occupants);
        }
    }

    // Greedy graph colouring in breadth-first order, which uses only two patterns wherever two are enough.
    let mut patterns: HashMap<SolidId, usize> = HashMap::new();
    let mut queue: VecDeque<SolidId> = VecDeque::new();
    let mut solids = solids.into_iter();
    while let Some(solid) = queue.pop_front().or_else(|| solids.next()) {
        if patterns.contains_key(&solid) {
            continue;
        }
        let mut adjacent: Vec<SolidId> = neighbours.remove(&solid).into_iter().flatten().collect();
        adjacent.sort_unstable();
        let taken: HashSet<usize> = adjacent.iter().filter_map(|other| patterns.get(other).copied()).collect();
        patterns.insert(solid, (0..).find(|pattern| !taken.contains(pattern)).unwrap_or(0));
        queue.extend(adjacent);
    }
    patterns
}
