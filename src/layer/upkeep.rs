//! Work that a layer does by itself, when it will pay: sorting lines in space, giving them levels of detail, and giving back memory.
//!
//! The first two cost far more than storing the lines, so lines that are replaced must first stay still for some frames.

use std::collections::BTreeSet;

use super::{
    geometry::{Geometry, LineStorage},
    objects::Objects,
    styles::StyleTables,
};
use crate::{
    geometry::Lines,
    gpu::growable::IDLE_FRAMES,
    kernel::tile_bounds::Coherence,
    scene::{InstanceTables, LevelSettings, MIN_SEGMENTS_FOR_LEVELS, StoredObject},
    view::View,
};

/// Up to this many segments are too few for sorting to repay.
const MIN_SEGMENTS_TO_SORT: u32 = 1 << 14;
/// As many that were appended to sorted ones.
const MIN_APPENDED_TO_SORT: u32 = 1 << 11;
/// How many frames lines must be still for at first, and at most.
const FIRST_WAIT: u64 = 8;
const MAX_WAIT: u64 = 1 << 12;
/// An object takes about as much memory as this many segments.
const SEGMENTS_PER_OBJECT: u64 = 8;
/// The memory of fewer segments is not worth giving back.
const MIN_SEGMENTS_TO_RELEASE: u64 = 1 << 14;

/// Whether consecutive segments lie far apart, so that runs of them cannot be culled.
pub(super) fn is_scattered(lines: Lines<'_>) -> bool {
    lines.segment_count() > MIN_SEGMENTS_TO_SORT && matches!(Coherence::of(lines, 256), Coherence::Scattered(_))
}

/// What has just happened to some lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// They are an object's first, and so are likely to stay.
    First,
    /// They last for one frame, or are the edges of a mesh. Neither is worth optimising.
    Once,
    Replaced,
    /// They were extended or trimmed.
    Streamed,
}

/// What upkeep remembers of one geometry. Times count prepares.
#[derive(Debug, Default)]
pub(super) struct UpkeepState {
    pub has_had_lines: bool,
    is_waiting: bool,
    /// Whether it gets levels without having to be still. A trail keeps them as it streams.
    wants_levels_now: bool,
    changed_at: u64,
    /// When it was last sorted or given levels after a wait.
    optimised_at: Option<u64>,
    /// How often an edit soon undid such work. Each time makes the wait four times as long.
    backoff_count: u32,
}

impl UpkeepState {
    fn wait(&self) -> u64 {
        (FIRST_WAIT << (2 * self.backoff_count.min(8))).min(MAX_WAIT)
    }
}

#[derive(Debug, Default)]
pub(super) struct Upkeep {
    /// Whether the output may be made of levels of detail.
    pub output_may_use_levels: bool,
    /// The count of prepares.
    now: u64,
    /// The geometries that have changed, and may yet be optimised.
    waiting: BTreeSet<u32>,
    /// The most that the layer has held since its tables were made, in segments, and for how long it has held far less.
    peak_size: u64,
    idle_frames: u32,
}

impl Upkeep {
    /// With exact output, levels cost a second clip, which only long lines repay.
    fn min_segments_for_levels(&self) -> u32 {
        if self.output_may_use_levels { MIN_SEGMENTS_FOR_LEVELS } else { MIN_SEGMENTS_TO_SORT }
    }

    pub fn note_change(&mut self, number: u32, geometry: &mut Geometry, change: Change) {
        let min_segments: u32 =
            if geometry.source.traits().is_connected { self.min_segments_for_levels() } else { MIN_SEGMENTS_TO_SORT };
        let state: &mut UpkeepState = &mut geometry.upkeep;
        state.has_had_lines |= geometry.segment_count > 0;
        state.changed_at = self.now;
        state.wants_levels_now =
            change == Change::First || (change == Change::Streamed && geometry.stored.levels().is_none());
        if state.optimised_at.take().is_some_and(|then| self.now - then < 8 * state.wait()) {
            state.backoff_count += 1;
        }
        if !state.is_waiting && change != Change::Once && geometry.segment_count >= min_segments {
            state.is_waiting = true;
            self.waiting.insert(number);
        }
    }

    pub fn forget(&mut self, number: u32, state: &UpkeepState) {
        if state.is_waiting {
            self.waiting.remove(&number);
        }
    }
}

impl Objects {
    /// Once the output need not be exact, shorter lines get levels of detail too, at the next prepare.
    pub fn set_inexact(&mut self, output_may_use_levels: bool) {
        let was_inexact: bool = std::mem::replace(&mut self.upkeep.output_may_use_levels, output_may_use_levels);
        if was_inexact || !output_may_use_levels {
            return;
        }
        for number in self.geometries.numbers().collect::<Vec<u32>>() {
            let geometry: &mut Geometry = &mut self.geometries[number];
            if !self.all[geometry.users[0]].is_once {
                self.upkeep.note_change(number, geometry, Change::First);
            }
        }
    }

    /// Counts a frame, and optimises the lines whose time has come. Levels are made to suit the scale of each axis in `view`.
    pub fn optimise(&mut self, view: &View) {
        self.upkeep.now += 1;
        let mut waiting: BTreeSet<u32> = std::mem::take(&mut self.upkeep.waiting);
        waiting.retain(|&number| {
            let state: &mut UpkeepState = &mut self.geometries[number].upkeep;
            let is_still: bool = self.upkeep.now - state.changed_at > state.wait();
            // Levels move a line a little, and with exact output a still picture must not change.
            let wants_levels: bool =
                std::mem::take(&mut state.wants_levels_now) || (is_still && self.upkeep.output_may_use_levels);
            state.is_waiting = !is_still;
            if (is_still && self.sort(number)) || (wants_levels && self.add_levels(number, view)) {
                self.geometries[number].upkeep.optimised_at = is_still.then_some(self.upkeep.now);
                self.refresh_users(number);
            }
            !is_still
        });
        self.upkeep.waiting = waiting;
    }

    /// Returns whether it did.
    fn sort(&mut self, number: u32) -> bool {
        let Geometry { source, stored, .. } = &mut self.geometries[number];
        let Some(ink) =
            source.ink().filter(|ink| stored.unsorted_count() > MIN_APPENDED_TO_SORT && is_scattered(ink.lines))
        else {
            return false;
        };
        // First, so that the sorted clusters can take its place.
        stored.clear();
        *stored = StoredObject::sorted(&self.tables.storage, ink.lines);
        true
    }

    /// Returns whether it did.
    fn add_levels(&mut self, number: u32, view: &View) -> bool {
        let Geometry { source, stored, users, segment_count, .. } = &mut self.geometries[number];
        let is_suited: bool = source.traits().is_connected
            && *segment_count >= self.upkeep.min_segments_for_levels()
            && !stored.is_sorted();
        let Some(ink) = source.ink().filter(|_| is_suited && stored.levels().is_none()) else {
            return false;
        };
        let pixels_per_unit = view.pixels_per_object_unit(&self.all[users[0]].world_from_object);
        let Some(settings) = LevelSettings::new(pixels_per_unit, ink.varying_lines()) else { return false };
        stored.write(ink.varying_lines(), Some(settings));
        true
    }

    /// Counts a frame, and returns whether most of the layer's memory has been idle for long.
    pub fn has_idle_memory(&mut self) -> bool {
        let size: u64 = self.size();
        let is_idle: bool = self.upkeep.peak_size > 4 * size + MIN_SEGMENTS_TO_RELEASE;
        self.upkeep.idle_frames = if is_idle { self.upkeep.idle_frames + 1 } else { 0 };
        self.upkeep.idle_frames > IDLE_FRAMES
    }

    fn size(&self) -> u64 {
        self.segment_count + SEGMENTS_PER_OBJECT * self.all.len() as u64
    }

    pub fn note_size(&mut self) {
        self.upkeep.peak_size = self.upkeep.peak_size.max(self.size());
    }

    /// Moves everything into new tables of just the size that it needs. Freeing ranges would not do, since one small object
    /// at the end of a buffer keeps all of that.
    pub fn move_to(&mut self, tables: InstanceTables) {
        self.tables = tables;
        let old: StyleTables = std::mem::replace(&mut self.styles, StyleTables::new(&self.clipper));
        self.all.shrink();
        self.geometries.shrink();
        for number in 0..self.geometries.end() {
            let Some(Geometry { source, stored, attributes, segment_count, users, .. }) =
                self.geometries.get_mut(number)
            else {
                continue;
            };
            let mut fresh = StoredObject::empty(&self.tables.storage);
            match source {
                LineStorage::Host(lines) if stored.is_sorted() => {
                    fresh = StoredObject::sorted(&self.tables.storage, lines.ink().lines)
                }
                LineStorage::Host(lines) => fresh.write(lines.ink().varying_lines(), stored.levels()),
                LineStorage::Edges(set) => fresh = StoredObject::of_edges(&self.tables.storage, set),
                LineStorage::Buffer(lines) => {
                    lines.forget_targets();
                    fresh.reserve_gathered(*segment_count);
                }
            }
            *stored = fresh;
            users.shrink_to_fit();
            for range in attributes.iter_mut() {
                range.move_to(&old.attributes, &mut self.styles.attributes);
            }
        }
        for number in old.order.numbers() {
            self.all[number].requirement = None;
            self.styles.push(number);
            self.refresh(number);
        }
        self.upkeep.peak_size = self.size();
    }
}
