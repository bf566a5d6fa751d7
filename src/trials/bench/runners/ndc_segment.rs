//! The output of the plain Liang-Barsky clippers, on the CPU and on the adapter, and how it is verified.

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3};
use rayon::prelude::*;

use crate::{Clipped, Record, trials::bench::scenes::VIEWPORT};

/// A clipped segment in normalised device coordinates. It has the layout of `NdcSegment` in `baseline.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct NdcSegment {
    pub start: Vec3,
    pub source: u32,
    pub end: Vec3,
    pub padding: u32,
}

/// Compares segments with the CPU reference's records, and returns how many there are. Plain f32 clipping does not keep
/// the library's guarantees, so one result in a thousand may be missing, or more than a pixel off.
pub fn verify_loosely(segments: &[NdcSegment], expected: &Clipped) -> Result<u32> {
    let records: &[Record] = expected.records();
    let half_size = Vec2::new(VIEWPORT.width as f32, VIEWPORT.height as f32) / 2.0;
    let is_near = |ndc: Vec3, pixel: [f32; 3]| {
        (half_size + half_size * Vec2::new(ndc.x, -ndc.y)).distance(Vec2::from_slice(&pixel)) <= 1.0
    };
    let agrees = |segment: &&NdcSegment| {
        let Ok(index) = records.binary_search_by_key(&segment.source, |record| record.source) else { return false };
        is_near(segment.start, records[index].start) && is_near(segment.end, records[index].end)
    };
    let wrong: usize = segments.len().max(records.len()) - segments.par_iter().filter(agrees).count();
    ensure!(wrong <= 1 + records.len() / 1000, "{wrong} of {} results differ from the CPU reference", records.len());
    Ok(segments.len() as u32)
}
