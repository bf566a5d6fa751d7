//! The reference implementation: clipping and hidden-line removal in plain f64, and verifiers that compare other
//! results with it.

pub(crate) mod clipped_line;
mod hidden;
mod method;
mod tolerance;
mod verify;
mod verify_hidden;

pub use self::{
    hidden::hide_on_cpu,
    verify::{Fault, FaultKind, Mismatch, verify},
    verify_hidden::verify_hidden,
};
use crate::{
    geometry::{Clipped, Detail, Ends, Lines, Record},
    view::{View, Volume},
};

/// Clips and projects on the CPU, in f64 and on one thread. It needs no adapter.
///
/// The result is in source order and has details. Values are rounded to f32 only when they are stored in it.
pub fn clip_on_cpu(lines: Lines<'_>, view: &View) -> Clipped {
    let volume: Volume = view.volume();
    Clipped::from_detailed(clip_sources(lines, &volume, 0..lines.segment_count()))
}

/// Clips the segments with these indices, and yields the visible ones.
pub(crate) fn clip_sources(
    lines: Lines<'_>,
    volume: &Volume,
    sources: impl Iterator<Item = u32>,
) -> impl Iterator<Item = (Record, Detail)> {
    let max_coordinate: f64 = volume.max_coordinate();
    sources.filter_map(move |source| {
        let ends: Ends<glam::DVec3> = lines.ends_within(source, max_coordinate)?;
        Some(record_of(volume, source, method::clip(volume, ends)?))
    })
}

fn record_of(volume: &Volume, source: u32, ends: Ends<method::End>) -> (Record, Detail) {
    let points: Ends<[f32; 3]> = ends.map(|end| method::project(volume, &end).as_vec3().to_array());
    let [t0, t1]: [f32; 2] = ends.map(|end| end.t as f32).both();
    let [w0, w1]: [f32; 2] = ends.map(|end| end.point.weight() as f32).both();
    (Record::new(source, points, ends.map(|end| end.cut_by.is_some())), Detail { t0, t1, w0, w1 })
}
