//! Results in host memory.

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
    /// Records from elsewhere, such as a shader of your own, to [`verify`](crate::verify) or join.
    pub fn from_records(records: Vec<Record>) -> Self {
        Self { visible: records.len() as u32, records, details: None, unfinished: 0 }
    }

    /// The same, with a detail for each record.
    pub fn from_detailed(pairs: impl IntoIterator<Item = (Record, Detail)>) -> Self {
        let (records, details): (Vec<Record>, Vec<Detail>) = pairs.into_iter().unzip();
        Self { details: Some(details), ..Self::from_records(records) }
    }

    /// One record for each visible segment that fitted in the output.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The details that go with the records, place for place, if they were asked for.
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
        self.details.iter_mut().zip(other.details).for_each(|(own, more)| own.extend(more));
        self.visible += other.visible;
    }

    /// Puts the records, and their details, in order of instance, then of source, and then of `t0`.
    pub fn sort(&mut self) {
        let mut places: Vec<usize> = (0..self.records.len()).collect();
        // The bits of floats from 0 to 1 are in their order.
        let t0 = |place: usize| self.details.as_ref().map_or(0, |details| details[place].t0.abs().to_bits());
        places.sort_by_cached_key(|&place| (self.records[place].instance(), self.records[place].source, t0(place)));
        self.records = places.iter().map(|&place| self.records[place]).collect();
        if let Some(details) = &mut self.details {
            *details = places.iter().map(|&place| details[place]).collect();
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

/// Records that join end to start. There is at least one.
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
