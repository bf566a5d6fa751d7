//! The results of a clip in host memory, and their grouping into polylines.

use super::{Detail, Record};

/// The visible segments of one view, in host memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Clipped {
    pub(crate) records: Vec<Record>,
    pub(crate) details: Option<Vec<Detail>>,
    pub(crate) visible: u32,
    pub(crate) unfinished: u32,
}

impl Clipped {
    /// Wraps records from another source, such as your own shader, to [`verify`](crate::verify) them or join them into
    /// polylines.
    pub fn from_records(records: Vec<Record>) -> Self {
        Self { visible: records.len() as u32, records, details: None, unfinished: 0 }
    }

    /// Like [`from_records`](Self::from_records), with a detail for each record.
    pub fn from_detailed(pairs: impl IntoIterator<Item = (Record, Detail)>) -> Self {
        let (records, details): (Vec<Record>, Vec<Detail>) = pairs.into_iter().unzip();
        Self { details: Some(details), ..Self::from_records(records) }
    }

    /// One record for each visible segment that fitted in the output.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The detail of each record, at the same index, if details were requested.
    pub fn details(&self) -> Option<&[Detail]> {
        self.details.as_deref()
    }

    /// How many segments were visible, whether or not they fitted.
    pub fn visible(&self) -> u32 {
        self.visible
    }

    /// Whether some visible segments did not fit. A capacity of [`visible`](Self::visible) holds all.
    pub fn overflowed(&self) -> bool {
        self.visible as usize > self.records.len()
    }

    /// How many lines a [`HiddenJob`](crate::HiddenJob) has yet to finish. They lack pieces until it is
    /// [resumed](crate::HiddenJob::resume). It is 0 for any other result.
    pub fn unfinished(&self) -> u32 {
        self.unfinished
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.records.extend(other.records);
        if let (Some(details), Some(other_details)) = (&mut self.details, other.details) {
            details.extend(other_details);
        }
        self.visible += other.visible;
    }

    /// Puts the records, and their details, in order of instance, then of source, and then of `t0`.
    pub fn sort(&mut self) {
        let mut order: Vec<usize> = (0..self.records.len()).collect();
        // Non-negative floats sort in the same order as their bits.
        let t0 = |index: usize| self.details.as_ref().map_or(0, |details| details[index].t0.abs().to_bits());
        order.sort_by_cached_key(|&index| (self.records[index].instance(), self.records[index].source, t0(index)));
        self.records = order.iter().map(|&index| self.records[index]).collect();
        if let Some(details) = &mut self.details {
            *details = order.iter().map(|&index| details[index]).collect();
        }
    }

    /// Joins each record to the next where they meet at an uncut vertex.
    ///
    /// The records must be in source order, from [`Order::Source`](crate::Order::Source) or
    /// [`sort`](Self::sort). Otherwise every segment still appears, but in shorter pieces.
    pub fn polylines(&self) -> impl Iterator<Item = Polyline<'_>> {
        let joined = |a: &Record, b: &Record| -> bool {
            !a.end_is_cut() && !b.start_is_cut() && a.end == b.start && a.instance() == b.instance()
        };
        self.records.chunk_by(joined).map(|records| Polyline { records })
    }
}

/// One or more consecutive records, each of which starts where the one before it ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Polyline<'a> {
    records: &'a [Record],
}

impl<'a> Polyline<'a> {
    /// Its segments.
    pub fn records(&self) -> &'a [Record] {
        self.records
    }

    /// Its vertices, as pixel x, pixel y and depth.
    pub fn points(&self) -> impl Iterator<Item = [f32; 3]> + use<'a> {
        std::iter::once(self.records[0].start).chain(self.records.iter().map(|record| record.end))
    }
}
