//! The method in plain f64, and the verifier that holds GPU output against it.

mod hidden;
mod method;
pub(crate) mod seen;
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
/// The result is in source order and has details. Only its numbers are rounded to f32.
pub fn clip_on_cpu(lines: Lines<'_>, view: &View) -> Clipped {
    let volume: Volume = view.volume();
    Clipped::from_detailed(clip_sources(lines, &volume, 0..lines.segment_count()))
}

pub(crate) fn clip_sources(
    lines: Lines<'_>,
    volume: &Volume,
    sources: impl Iterator<Item = u32>,
) -> impl Iterator<Item = (Record, Detail)> {
    let max_coordinate: f64 = volume.max_coordinate();
    sources.filter_map(move |source| {
        Some(record_of(volume, source, method::clip(volume, lines.ends_within(source, max_coordinate)?)?))
    })
}

fn record_of(volume: &Volume, source: u32, kept: Ends<method::End>) -> (Record, Detail) {
    let points: Ends<[f32; 3]> = kept.map(|end| method::project(volume, &end).as_vec3().to_array());
    let [t0, t1]: [f32; 2] = kept.map(|end| end.t as f32).both();
    let [w0, w1]: [f32; 2] = kept.map(|end| end.point.weight() as f32).both();
    (Record::new(source, points, kept.map(|end| end.cut_by.is_some())), Detail { t0, t1, w0, w1 })
}
