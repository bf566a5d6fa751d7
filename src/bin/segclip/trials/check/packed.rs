//! Compares packed records, which have no source to be matched by, with full ones.

use anyhow::{Context, Result, ensure};
use segclip::{
    Clipped, Record,
    glam::{IVec2, Vec2, Vec3},
};

/// Half a step of 16 bits across 3840 pixels, and f32's own rounding.
const PIXELS: f32 = 0.031;
/// Two pipelines may round a depth differently.
const DEPTH_SHARE: f32 = 1e-6;

fn cell(point: Vec2) -> [i32; 2] {
    point.floor().as_ivec2().to_array()
}

/// The largest difference, as a share of what is allowed.
fn misfit(a: &Record, b: &Record) -> f32 {
    let of_end =
        |a: Vec3, b: Vec3| ((a - b).abs() / Vec2::splat(PIXELS).extend(DEPTH_SHARE * a.z.abs().max(1.0))).max_element();
    of_end(a.start.into(), b.start.into()).max(of_end(a.end.into(), b.end.into()))
}

/// Each record of either result must have its like in the other.
pub fn require_same(packed: &Clipped, full: &Clipped) -> Result<()> {
    ensure!(
        packed.visible() == full.visible(),
        "{} packed records, but {} full ones",
        packed.visible(),
        full.visible()
    );
    require_among(packed, full).and(require_among(full, packed))
}

fn require_among(wanted: &Clipped, given: &Clipped) -> Result<()> {
    let key = |record: &Record| cell(Vec2::from_slice(&record.start));
    let [wanted, given]: [Vec<Record>; 2] = [wanted, given].map(|clipped| {
        let mut records: Vec<Record> = clipped.records().to_vec();
        records.sort_by_cached_key(key);
        records
    });
    wanted.iter().try_for_each(|record| {
        let corners: [IVec2; 4] = [IVec2::ONE, IVec2::NEG_ONE, IVec2::new(1, -1), IVec2::new(-1, 1)];
        let cells = corners.into_iter().map(|corner| cell(Vec2::from_slice(&record.start) + corner.as_vec2() * PIXELS));
        let in_cell = |cell: [i32; 2]| {
            given[given.partition_point(|other| key(other) < cell)..].iter().take_while(move |other| key(other) == cell)
        };
        let like: Option<&Record> = cells.flat_map(in_cell).find(|other| misfit(record, other) <= 1.0);
        like.map(drop).with_context(|| format!("packed and full records differ: only one kind has {record:?}"))
    })
}
