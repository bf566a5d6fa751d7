//! An [`Ink`] as the shaders read it: the colours, widths and dash phase of each segment.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use glam::DVec3;

use super::Ink;
use crate::geometry::{Ends, Lines, PointKey};

/// As in `attributes.wgsl`.
const PHASE_STEPS: f64 = 65536.0;

/// `SegmentAttributes` in `attributes.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct SegmentAttributes {
    pub colors: [[u32; 2]; 2],
    pub widths: [f32; 2],
    pub dash_phase: u32,
    pub dash_periods: f32,
}

/// How far dashes in object units have come along a polyline.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct DashCursor {
    point: Option<DVec3>,
    /// Kept small, so that the phase is as precise at the end of a long polyline as at its start.
    periods: f64,
}

/// The twin of `pack_color` in `attributes.wgsl`.
pub(super) fn pack_color(color: [f32; 4]) -> [u32; 2] {
    let channel = |value: f32| ((value.abs().to_bits() + 0x800).saturating_sub(0x3800_0000) >> 12).min(0xffff);
    let [red, green, blue, alpha]: [u32; 4] = color.map(channel);
    [red | green << 16, blue | alpha << 16]
}

/// The twin of `phase_of`.
pub(super) fn phase_of(periods: f64) -> u32 {
    (periods * PHASE_STEPS + 0.5) as u64 as u32
}

/// Fills `attributes` for the last segments of `ink`. `period` is that of any dashes in object units, which go on from `cursor`.
pub(crate) fn write_attributes(
    ink: Ink<'_>,
    period: Option<f32>,
    cursor: &mut DashCursor,
    attributes: &mut [SegmentAttributes],
) {
    let first: u32 = ink.lines.segment_count() - attributes.len() as u32;
    for (source, own) in (first..).zip(attributes) {
        let Some(vertices) = ink.lines.vertices(source) else { continue };
        *own = SegmentAttributes {
            colors: vertices
                .map(|vertex| pack_color(ink.colors.map_or([1.0; 4], |colors| colors[vertex as usize])))
                .both(),
            widths: vertices.map(|vertex| ink.widths.map_or(1.0, |widths| widths[vertex as usize].abs())).both(),
            ..SegmentAttributes::zeroed()
        };
        if let Some(period) = period
            && let Some(ends) = ink.lines.ends(source)
        {
            let start: f64 = if cursor.point == Some(ends.start) { cursor.periods } else { 0.0 };
            let length: f64 = (ends.start.distance(ends.end) / f64::from(period)).min(1e30);
            own.dash_phase = phase_of(start);
            own.dash_periods = length as f32;
            *cursor = DashCursor { point: Some(ends.end), periods: (start + length) % PHASE_STEPS };
        }
    }
}

/// Marks the ends that several segments share, for a pen whose output has no joints.
pub(super) fn mark_shared_ends(lines: Lines<'_>, attributes: &mut [SegmentAttributes]) {
    let mut uses: HashMap<PointKey, u32> = HashMap::new();
    let segments = (0..lines.segment_count()).filter_map(|source| lines.ends(source));
    for point in segments.filter(|ends| ends.start != ends.end).flat_map(Ends::both) {
        *uses.entry(PointKey::new(point)).or_default() += 1;
    }
    for (source, own) in (0..).zip(attributes) {
        for (point, width) in lines.ends(source).into_iter().flat_map(Ends::both).zip(&mut own.widths) {
            if uses.get(&PointKey::new(point)) > Some(&1) {
                *width = -*width;
            }
        }
    }
}
