//! Writes one run's segments as the words of a slab, and measures them.

use std::ops::Range;

use bytemuck::Zeroable;
use glam::{DVec3, IVec3, Vec3};

use super::{grid::Grid, partition::MAX_COORDINATE, slab::ClusterRow};
use crate::geometry::{Bounds, Ends, Lines, Positions, Topology};

const LIMIT: f32 = MAX_COORDINATE as f32;

/// Writes a run with [`Precision::Double`](super::slab::Precision).
pub(super) fn write_double(
    words: &mut [u32],
    lines: Lines<'_>,
    sources: Range<u32>,
    first_source: u32,
    grid: &Grid,
) -> ClusterRow {
    let kept: Vec<(u32, Ends<DVec3>)> =
        sources.filter_map(|source| Some((source, lines.ends_within(source, MAX_COORDINATE)?))).collect();
    if kept.is_empty() {
        return ClusterRow::zeroed();
    }
    let (offsets, rest): (&mut [u32], &mut [u32]) = words.split_at_mut(6 * kept.len());
    let (stored_sources, cells): (&mut [u32], &mut [u32]) = rest.split_at_mut(kept.len());
    let offsets: &mut [Vec3] = bytemuck::cast_slice_mut(offsets);
    let cells: &mut [IVec3] = bytemuck::cast_slice_mut(&mut cells[..6 * kept.len()]);
    let mut bounds = Bounds::EMPTY;
    for (index, &(source, ends)) in kept.iter().enumerate() {
        stored_sources[index] = source.wrapping_add(first_source);
        for (end, point) in (2 * index..).zip(ends.both()) {
            cells[end] = grid.vertex_cell(point);
            offsets[end] = (point - grid.center - grid.offset(cells[end])).as_vec3();
        }
        bounds = bounds.union(Bounds::of(ends.both()));
    }
    // Rounded outward.
    let bounds: Bounds = bounds.translated(-grid.point(cells[0]));
    let low: [f32; 3] = bounds.min.as_vec3().to_array().map(f32::next_down);
    let high: [f32; 3] = bounds.max.as_vec3().to_array().map(f32::next_up);
    ClusterRow { low, high, count: kept.len() as u32, cell: cells[0].to_array(), ..ClusterRow::zeroed() }
}

/// A row with the bounds of these points, unless one of them must be dropped.
///
/// Apps call it for every point in every frame, in debug builds too. So its loop makes no calls, and has no branch.
fn measure(points: &[[f32; 3]]) -> Option<ClusterRow> {
    let (mut low, mut high): ([f32; 3], [f32; 3]) = ([f32::MAX; 3], [f32::MIN; 3]);
    let mut sum: f32 = 0.0;
    let mut rest: &[[f32; 3]] = points;
    while let &[[x, y, z], ref later @ ..] = rest {
        low = [
            if low[0] < x { low[0] } else { x },
            if low[1] < y { low[1] } else { y },
            if low[2] < z { low[2] } else { z },
        ];
        high = [
            if high[0] > x { high[0] } else { x },
            if high[1] > y { high[1] } else { y },
            if high[2] > z { high[2] } else { z },
        ];
        sum += x + y + z;
        rest = later;
    }
    let is_in_range: bool = Vec3::from(low).min_element() >= -LIMIT && Vec3::from(high).max_element() <= LIMIT;
    (is_in_range && !sum.is_nan()).then(|| ClusterRow { low, high, ..ClusterRow::zeroed() })
}

/// Writes a run with [`Precision::Single`](super::slab::Precision).
pub(super) fn write_single(
    words: &mut [u32],
    lines: Lines<'_>,
    sources: Range<u32>,
    first_source: u32,
    origin: DVec3,
) -> ClusterRow {
    let (first, length): (usize, usize) = (sources.start as usize, sources.len());
    let (coordinates, stored_sources): (&mut [u32], &mut [u32]) = words.split_at_mut(6 * length);
    let segments: &mut [[[f32; 3]; 2]] = bytemuck::cast_slice_mut(coordinates);
    let measured: Option<ClusterRow> = match (lines.positions, lines.indices, lines.topology) {
        _ if length == 0 => return ClusterRow::zeroed(),
        (Positions::F32(points), None, Topology::Strip) => {
            let points: &[[f32; 3]] = &points[first..=first + length];
            let mut index: usize = 0;
            while index < length {
                segments[index] = [points[index], points[index + 1]];
                index += 1;
            }
            measure(points)
        }
        (Positions::F32(points), None, _) => {
            segments.as_flattened_mut().copy_from_slice(&points[2 * first..2 * (first + length)]);
            measure(segments.as_flattened())
        }
        _ => {
            for (segment, source) in segments.iter_mut().zip(sources.clone()) {
                let offsets = |ends: Ends<DVec3>| ends.map(|end| (end - origin).as_vec3().to_array()).both();
                *segment = lines.ends(source).map_or([[f32::NAN; 3]; 2], offsets);
            }
            measure(segments.as_flattened())
        }
    };
    let first_stored: u32 = sources.start.wrapping_add(first_source);
    if let Some(row) = measured {
        for (index, stored) in (0..).zip(&mut stored_sources[..length]) {
            *stored = first_stored.wrapping_add(index);
        }
        return ClusterRow { count: length as u32, ..row };
    }

    // Some segments are dropped, so the rest close up.
    let mut count: usize = 0;
    for index in 0..length {
        if segments[index].as_flattened().iter().all(|coordinate| coordinate.abs() <= LIMIT) {
            (segments[count], stored_sources[count]) = (segments[index], first_stored.wrapping_add(index as u32));
            count += 1;
        }
    }
    let measured: Option<ClusterRow> = measure(segments[..count].as_flattened()).filter(|_| count > 0);
    words.copy_within(6 * length..6 * length + count, 6 * count);
    measured.map_or_else(ClusterRow::zeroed, |row| ClusterRow { count: count as u32, ..row })
}
