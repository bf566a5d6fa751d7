//! Checks each record of a result against the range of acceptable values from `tolerance`, and reports what is wrong
//! with which segment.

use std::fmt;

use glam::{DVec3, Vec3};

use super::tolerance::{EndTolerance, SegmentTolerance};
use crate::{
    geometry::{Clipped, Detail, Ends, Lines, Record},
    view::{View, Volume},
};

/// How many faults a [`Mismatch`] keeps.
const MAX_KEPT_FAULTS: usize = 20;

/// What is wrong with one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// It is visible but has no record.
    Missing,
    /// It has a record, but is not visible or does not exist.
    Extra,
    /// It has more than one record.
    Doubled,
    /// An end is in the wrong place, outside the window, or not finite.
    Misplaced,
    /// Its tag is wrong about which ends were cut.
    WrongCut,
    /// Its `t` or `w` is wrong.
    WrongDetail,
}

/// One wrong segment.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// The index of the segment in the input.
    pub source: u32,
    /// What is wrong with it.
    pub kind: FaultKind,
    explanation: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "segment {} {}", self.source, self.explanation)
    }
}

/// The ways in which results differ from the reference.
#[derive(Clone, Debug, PartialEq)]
pub struct Mismatch {
    faults: Vec<Fault>,
    count: usize,
}

impl Mismatch {
    /// The first 20 faults.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }

    /// How many faults there are in all.
    pub fn count(&self) -> usize {
        self.count
    }

    pub(super) const NONE: Self = Self { faults: Vec::new(), count: 0 };

    pub(super) fn add(&mut self, source: u32, kind: FaultKind, explanation: impl Into<String>) {
        self.count += 1;
        if self.faults.len() < MAX_KEPT_FAULTS {
            self.faults.push(Fault { source, kind, explanation: explanation.into() });
        }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "results that differ from the CPU reference: {}", self.count)?;
        self.faults.iter().try_for_each(|fault| write!(f, "\n  {fault}"))
    }
}

impl std::error::Error for Mismatch {}

/// Checks that `clipped`, in any order, is a correct result for `lines` in `view`.
///
/// Each end must be within 0.05 px of the exact result for some input that is a few f32 ulps from the given one. So a
/// segment that only touches the volume may be present or absent, and the tolerance grows only where the result is that
/// sensitive to the input. Records that an overflow left out are reported as missing.
///
/// For a scene, check one instance's records at a time, with its transform as the view's model.
pub fn verify(lines: Lines<'_>, view: &View, clipped: &Clipped) -> Result<(), Mismatch> {
    let volume: Volume = view.volume();
    let max_coordinate: f64 = volume.max_coordinate();
    let mut mismatch: Mismatch = Mismatch::NONE;

    let mut record_indices: Vec<Option<u32>> = vec![None; lines.segment_count() as usize];
    for (index, record) in (0..).zip(clipped.records()) {
        match record_indices.get_mut(record.source as usize) {
            None => mismatch.add(record.source, FaultKind::Extra, "is not in the input"),
            Some(Some(_)) => mismatch.add(record.source, FaultKind::Doubled, "appears more than once"),
            Some(slot) => *slot = Some(index),
        }
    }

    for (source, index) in (0..).zip(record_indices) {
        let tolerance: Option<SegmentTolerance<'_>> =
            lines.ends_within(source, max_coordinate).map(|ends| SegmentTolerance::new(&volume, ends));
        match (index, tolerance.filter(SegmentTolerance::may_be_visible)) {
            (None, Some(tolerance)) if tolerance.must_be_visible() => {
                mismatch.add(source, FaultKind::Missing, "is visible, but has no record");
            }
            (None, _) => {}
            (Some(_), None) => mismatch.add(source, FaultKind::Extra, "has a record, but is not visible"),
            (Some(index), Some(tolerance)) => {
                let detail: Option<&Detail> = clipped.details().map(|details| &details[index as usize]);
                let reported: Ends<ReportedEnd> = ReportedEnd::of(&clipped.records()[index as usize], detail);
                let allowed: Ends<EndTolerance> = tolerance.allowed();
                let fault: Option<(FaultKind, String)> =
                    reported.start.fault(&volume, &allowed.start).or_else(|| reported.end.fault(&volume, &allowed.end));
                if let Some((kind, explanation)) = fault {
                    mismatch.add(source, kind, explanation);
                }
            }
        }
    }
    if mismatch.count == 0 { Ok(()) } else { Err(mismatch) }
}

/// One end of a record under test, with its detail if there is one.
struct ReportedEnd {
    name: &'static str,
    point: Vec3,
    cut: bool,
    t: Option<f32>,
    w: Option<f32>,
}

impl ReportedEnd {
    fn of(record: &Record, detail: Option<&Detail>) -> Ends<Self> {
        Ends {
            start: Self {
                name: "start",
                point: record.start.into(),
                cut: record.start_is_cut(),
                t: detail.map(|d| d.t0),
                w: detail.map(|d| d.w0),
            },
            end: Self {
                name: "end",
                point: record.end.into(),
                cut: record.end_is_cut(),
                t: detail.map(|d| d.t1),
                w: detail.map(|d| d.w1),
            },
        }
    }

    /// The first thing that is wrong with this end, if any. Every comparison is written so that NaN fails it.
    fn fault(&self, volume: &Volume, allowed: &EndTolerance) -> Option<(FaultKind, String)> {
        let Self { name, point, cut, .. } = *self;
        let (low, high): (Vec3, Vec3) = (volume.at_low().as_vec3(), volume.at_high().as_vec3());
        let (min, max): (DVec3, DVec3) = (allowed.min.truncate(), allowed.max.truncate());
        if !(point.cmpge(low.min(high)) & point.cmple(low.max(high))).all() {
            return Some((FaultKind::Misplaced, format!("has its {name} at {point}, outside the view")));
        }
        if !(point.as_dvec3().cmpge(min) & point.as_dvec3().cmple(max)).all() {
            return Some((FaultKind::Misplaced, format!("has its {name} at {point}, not between {min} and {max}")));
        }
        if !(if cut { allowed.may_be_cut } else { allowed.may_be_uncut }) {
            let state: &str = if cut { "cut" } else { "uncut" };
            return Some((FaultKind::WrongCut, format!("has its {name} wrongly marked as {state}")));
        }
        for (quantity, value, range) in
            [("t", self.t, allowed.t.start..=allowed.t.end), ("w", self.w, allowed.min.w..=allowed.max.w)]
        {
            if let Some(value) = value
                && !range.contains(&value.into())
            {
                return Some((
                    FaultKind::WrongDetail,
                    format!("has {quantity} = {value} at its {name}, not in {range:?}"),
                ));
            }
        }
        None
    }
}
