//! Hatches the caps of a section.
//!
//! Each hatch line is a straight line on screen, and so a plane through the eye. Those planes are intersected with the
//! caps' triangles, and the resulting 3D segments go through hidden-line removal like any others.

mod patterns;

use std::ops::RangeInclusive;

use glam::{DVec2, DVec3, DVec4};
use hashbrown::HashMap;

use self::patterns::HatchPattern;
use super::{
    ProjectedSegment, SheetError, SheetErrorKind,
    layers::{LayerTable, StrokeClass},
};
use crate::{
    CpuJob, Legend, Mesh, Pieces, View,
    geometry::Ends,
    mesh::{
        chord,
        hidden_frame::HiddenFrame,
        section::{CapTriangle, SolidId},
    },
    view::Volume,
};

/// The most [`HatchSpan`]s of a mesh in one view. Each takes some hundreds of bytes until it is drawn.
const MAX_SPANS: f64 = 2e6;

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

/// The hatch lines that may cross one triangle.
struct HatchLines {
    /// Divided by w, this gives the index of the hatch line through a point.
    index_row: DVec4,
    indices: RangeInclusive<i64>,
}

/// The visible hatching of the meshes in one view. `spacing` is the distance between lines, in the view's pixels.
pub(super) fn segments(
    meshes: &[Mesh],
    view: &View,
    spacing: f64,
    layer_table: &LayerTable,
) -> Result<Vec<ProjectedSegment>, SheetError> {
    let mut layer_table: LayerTable = layer_table.clone();
    let mut job = CpuJob::new();
    let mut segments: Vec<ProjectedSegment> = Vec::new();
    for (index, mesh) in meshes.iter().enumerate() {
        let frame = HiddenFrame::new(mesh, view)?;
        if frame.section.cap_triangles.is_empty() {
            continue;
        }
        let spans: Vec<HatchSpan> = spans(&frame, spacing, index % 2)?;
        let hatched: Mesh = frame.section.mesh_with_lines(mesh, spans.iter().map(|span| (span.ends, span.solid.part)));
        let legend: Legend = hatched.legend(view)?;
        layer_table.add_parts(mesh);
        segments.extend(job.hide(&hatched, view, Pieces::Visible)?.records().iter().map(|record| ProjectedSegment {
            ends: [record.start.into(), record.end.into()],
            group_key: layer_table.group_key_of(StrokeClass::Hatch, record.source, Some(&legend)),
        }));
    }
    Ok(segments)
}

/// The hatch lines across a mesh's caps, whether they are visible or not.
fn spans(frame: &HiddenFrame<'_>, spacing: f64, first_slant: usize) -> Result<Vec<HatchSpan>, SheetError> {
    let HiddenFrame { section, volume: Volume { origin, rows, window, .. }, .. } = frame;
    let evaluate = |equation: DVec4, point: DVec3| equation.dot((point - origin).extend(1.0));
    let to_pixel = |point: DVec3| {
        window.size() * DVec2::new(evaluate(rows.x, point), evaluate(rows.y, point)) / evaluate(rows.w, point)
    };
    let patterns: HashMap<SolidId, HatchPattern> = patterns::assign(section, to_pixel, spacing, first_slant);

    let lines_across = |&CapTriangle { corners, solid, .. }: &CapTriangle| {
        let HatchPattern { direction, spacing } = patterns[&solid];
        let steps: DVec2 = window.size() * -direction.perp() * direction.y.signum() / spacing;
        // The offset keeps the lines off the corners of a symmetric part.
        let index_row: DVec4 = steps.x * rows.x + steps.y * rows.y + 0.37 * rows.w;
        let max_index: f64 = steps.abs().element_sum() + 1.0;
        let indices: DVec3 = corners.map(|corner| evaluate(index_row, corner) / evaluate(rows.w, corner)).into();
        let is_in_front: bool = corners.iter().all(|&corner| evaluate(rows.w, corner) > 0.0);
        let [first, last]: [f64; 2] = if is_in_front {
            [indices.min_element().max(-max_index), indices.max_element().min(max_index)]
        } else {
            [-max_index, max_index]
        };
        HatchLines { index_row, indices: first.ceil() as i64..=last.floor() as i64 }
    };
    let count: f64 =
        section.cap_triangles.iter().map(|triangle| lines_across(triangle).indices.size_hint().0 as f64).sum();
    if count > MAX_SPANS {
        return Err(SheetError::TooLarge {
            kind: SheetErrorKind::TooManyHatchLines,
            size: format!("hatching in {count:.0} pieces"),
            limit: MAX_SPANS.to_string(),
            cure: "lower the size or the scale, or widen the lines",
        });
    }

    let mut spans: Vec<HatchSpan> = Vec::new();
    for triangle @ &CapTriangle { corners, plane, solid } in &section.cap_triangles {
        let HatchLines { index_row, indices } = lines_across(triangle);
        for line in indices {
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
    Ok(spans)
}
