//! Each object's look, its ink, and its place in the order of drawing, in the tables that the device keeps a copy of.

use std::ops::Range;

use super::{
    dresser::most_keys,
    keys::Keys,
    needs::{Need, Needs},
    shape::Shape,
};
use crate::{
    Error, ErrorKind,
    draw::{
        Cap, Ink, Style,
        ink::Nib,
        look::{JOINTED, Look, TRANSLUCENT},
    },
    gpu::{
        Clipper,
        device_table::DeviceTable,
        heap::{Heap, resized_capacity},
        staging::Staging,
        table::TrackedTable,
    },
    kernel::joints::JointInfo,
};

/// As in `dress.wgsl`.
const NO_INK: u32 = u32::MAX;

/// What one object holds here.
#[derive(Debug, Default)]
pub(super) struct Holding {
    nibs: Range<u32>,
    need: Option<Need>,
}

#[derive(Debug)]
pub(super) struct Looks {
    rows: TrackedTable<Look>,
    mirror: DeviceTable,
    ink: Heap<[Nib; 2]>,
    /// What each fits in a binding.
    most_rows: u32,
    most_inked: u32,
    pub needs: Needs,
    pub keys: Keys,
}

impl Looks {
    pub fn new(clipper: &Clipper) -> Self {
        let fitting = |bytes: usize| (clipper.limits.binding_bytes / bytes as u64) as u32;
        Self {
            rows: TrackedTable::default(),
            mirror: DeviceTable::new("styles", 0..fitting(size_of::<Look>())),
            ink: Heap::new(clipper, "ink"),
            most_rows: fitting(size_of::<Look>()),
            most_inked: fitting(size_of::<[Nib; 2]>()),
            needs: Needs::default(),
            keys: Keys::default(),
        }
    }

    /// Puts a new object last in the order.
    pub fn admit(&mut self, number: u32) -> Result<(), Error> {
        if number >= self.most_rows {
            let needed = format!("at most {}; use several layers", self.most_rows);
            return Err(Error::out_of_range(ErrorKind::CapacityExceeded, "a layer's object count", number + 1, needed));
        }
        self.rows.write(number..number + 1)[0].first_key = self.keys.admit(number);
        Ok(())
    }

    /// Room for the ink of an object in this style, if it needs more than it holds. Pass it to [`write`](Self::write),
    /// or back to [`give_back`](Self::give_back).
    pub fn claim(&mut self, holding: &Holding, ink: &Ink<'_>, style: &Style) -> Result<Option<Range<u32>>, Error> {
        let count: u32 = inked_count(ink, style);
        match resized_capacity(count, holding.nibs.len() as u32) {
            None => Ok(None),
            Some(0) => Ok(Some(0..0)),
            Some(room) => self.ink.allocate(room).or_else(|| self.ink.allocate(count)).map(Some).ok_or_else(|| {
                let needed: String =
                    format!("small enough to fit, with the layer's others, in {}; use several layers", self.most_inked);
                Error::out_of_range(
                    ErrorKind::CapacityExceeded,
                    "the count of segments with vertex colours, widths or dashes",
                    count,
                    needed,
                )
            }),
        }
    }

    pub fn give_back(&mut self, nibs: Range<u32>) {
        if !nibs.is_empty() {
            self.ink.free(nibs);
        }
    }

    /// Follows a change to an object. Its ink before `first_changed` is as it was.
    pub fn write(
        &mut self,
        number: u32,
        holding: &mut Holding,
        shape: &Shape,
        style: &Style,
        room: Option<Range<u32>>,
        first_changed: u32,
    ) {
        let ink: Ink<'_> = shape.ink();
        let (count, mut first): (u32, u32) = (inked_count(&ink, style), first_changed);
        if let Some(room) = room {
            self.give_back(std::mem::replace(&mut holding.nibs, room));
            first = 0;
        }
        if first < count {
            let start: u32 = holding.nibs.start;
            let before: Nib =
                first.checked_sub(1).map_or([0; 4], |last| self.ink.table.rows()[(start + last) as usize][1]);
            // The look has the style's colour and width, and the joints pass finds the free ends.
            let neutral = Style { color: [1.0; 4], width: 1.0, cap: Cap::Round, ..*style };
            ink.write_nibs(&neutral, before, self.ink.table.write(start + first..start + count));
        }
        self.keys.resize(number, ink.lines.segment_count());
        let need: Need = Need::of(shape, style);
        self.needs.exchange(holding.need.replace(need), Some(need));

        let old: Look = self.rows.rows()[number as usize];
        let mut look = Look::new(&ink.factors(*style));
        look.flags |= u32::from(need.is_translucent) * TRANSLUCENT;
        look.flags |= u32::from(need.joint_info != JointInfo::None) * JOINTED;
        (look.first_key, look.first_nib) = (old.first_key, if count > 0 { 2 * holding.nibs.start } else { NO_INK });
        if look != old {
            self.rows.set(number, look);
        }
    }

    pub fn remove(&mut self, number: u32, holding: Holding) {
        self.keys.remove(number);
        self.needs.exchange(holding.need, None);
        self.give_back(holding.nibs);
    }

    /// The looks and the ink, as they are now from this point of the encoder.
    pub fn send(
        &mut self,
        clipper: &Clipper,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
    ) -> Result<[wgpu::Buffer; 2], Error> {
        self.keys.settle(most_keys(clipper), |number, first| self.rows.write(number..number + 1)[0].first_key = first);
        Ok([self.mirror.sync(clipper, staging, encoder, &self.rows)?, self.ink.send(clipper, staging, encoder)?])
    }
}

fn inked_count(ink: &Ink<'_>, style: &Style) -> u32 {
    let varies: bool = ink.colors.is_some() || ink.widths.is_some() || style.object_period().is_some();
    if varies { ink.lines.segment_count() } else { 0 }
}
