//! Compares packed records with full ones. A packed record has no source index, so records are matched by position:
//! they are sorted by the pixel of their start, and each is looked for in the pixels within the tolerance.

use anyhow::{Result, ensure};
use glam::{Vec2, Vec3};

use crate::{Clipped, Record};

/// Half a quantisation step of 16 bits across 3840 pixels, plus f32's own rounding.
const TOLERANCE_PIXELS: f32 = 0.031;
/// Two pipelines may round a depth differently. For depths above 1, this tolerance is relative.
const DEPTH_TOLERANCE: f32 = 1e-6;

/// Fails unless each record of either output has a match in the other.
pub fn require_same(packed: &Clipped, full: &Clipped) -> Result<()> {
    ensure!(
        packed.visible() == full.visible(),
        "{} packed records, but {} full ones",
        packed.visible(),
        full.visible()
    );
    let packed: Vec<Record> = sorted_by_start_pixel(packed);
    let full: Vec<Record> = sorted_by_start_pixel(full);
    for (records, candidates) in [(&packed, &full), (&full, &packed)] {
        for record in records {
            ensure!(has_match(record, candidates), "packed and full records differ: only one kind has {record:?}");
        }
    }
    Ok(())
}

fn pixel_of(point: Vec2) -> [i32; 2] {
    point.floor().as_ivec2().to_array()
}

fn start_pixel(record: &Record) -> [i32; 2] {
    pixel_of(Vec2::from_slice(&record.start))
}

fn sorted_by_start_pixel(clipped: &Clipped) -> Vec<Record> {
    let mut records: Vec<Record> = clipped.records().to_vec();
    records.sort_by_cached_key(start_pixel);
    records
}

/// Whether one of `candidates`, which are sorted by start pixel, is within the tolerance of `record`.
fn has_match(record: &Record, candidates: &[Record]) -> bool {
    let corners = [Vec2::ONE, Vec2::NEG_ONE, Vec2::new(1.0, -1.0), Vec2::new(-1.0, 1.0)];
    corners.into_iter().any(|corner| {
        let pixel: [i32; 2] = pixel_of(Vec2::from_slice(&record.start) + corner * TOLERANCE_PIXELS);
        let first: usize = candidates.partition_point(|other| start_pixel(other) < pixel);
        let mut in_pixel = candidates[first..].iter().take_while(|other| start_pixel(other) == pixel);
        in_pixel.any(|other| normalized_error(record, other) <= 1.0)
    })
}

/// The largest difference between the coordinates of two records, as a fraction of its tolerance.
fn normalized_error(a: &Record, b: &Record) -> f32 {
    let endpoint_error = |a: Vec3, b: Vec3| {
        let tolerance = Vec3::new(TOLERANCE_PIXELS, TOLERANCE_PIXELS, DEPTH_TOLERANCE * a.z.abs().max(1.0));
        ((a - b).abs() / tolerance).max_element()
    };
    endpoint_error(a.start.into(), b.start.into()).max(endpoint_error(a.end.into(), b.end.into()))
}
