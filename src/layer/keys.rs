//! The order of drawing. Each object has a range of keys, one for each segment, and later objects have higher ones.

use crate::slots::get_or_default;

/// Fewer unused keys than this are not worth closing up.
const FEW_KEYS: u64 = 1 << 16;
/// Keys cost two bits each, and moving them costs the host, so an object that grows gets plenty.
const GROWTH: u32 = 8;
const LEAST_GROWN: u32 = 256;

#[derive(Clone, Copy, Debug)]
struct Turn {
    /// `None` once the object is removed.
    number: Option<u32>,
    first: u64,
    room: u32,
    segments: u32,
}

#[derive(Debug, Default)]
pub(super) struct Keys {
    turns: Vec<Turn>,
    /// For each object's number, its place among the turns.
    places: Vec<usize>,
    /// The first turn that has outgrown its range, so that those after it must move.
    outgrown: Option<usize>,
    /// The room of all objects, and one more for each, so that empty turns are closed up too.
    held: u64,
}

impl Keys {
    /// Every key is below this, once they are settled.
    pub fn end(&self) -> u64 {
        self.turns.last().map_or(0, |last| last.first + u64::from(last.room))
    }

    /// Puts a new object last, and returns its first key.
    pub fn admit(&mut self, number: u32) -> u32 {
        let first: u64 = self.end();
        *get_or_default(&mut self.places, number as usize) = self.turns.len();
        self.turns.push(Turn { number: Some(number), first, room: 0, segments: 0 });
        self.held += 1;
        first as u32
    }

    pub fn resize(&mut self, number: u32, segments: u32) {
        let place: usize = self.places[number as usize];
        let held: u32 = self.turns[place].room;
        let room: u32 = match held {
            0 => segments,
            _ if segments > held => {
                segments.max(held.saturating_mul(GROWTH).clamp(LEAST_GROWN, held.saturating_add(1 << 22)))
            }
            _ if held > LEAST_GROWN && segments < held / (2 * GROWTH) => segments,
            _ => held,
        };
        if room > held && place + 1 < self.turns.len() {
            self.outgrown = Some(self.outgrown.map_or(place, |first| first.min(place)));
        }
        self.held = self.held + u64::from(room) - u64::from(held);
        self.turns[place] = Turn { room, segments, ..self.turns[place] };
    }

    pub fn remove(&mut self, number: u32) {
        let turn: &mut Turn = &mut self.turns[self.places[number as usize]];
        self.held -= 1 + u64::from(turn.room);
        (turn.number, turn.room) = (None, 0);
        while self.turns.pop_if(|last| last.number.is_none()).is_some() {}
    }

    /// Makes the ranges follow each other again, and calls `moved` with each object whose first key has changed.
    /// To stay below `most`, it takes all spare room away.
    pub fn settle(&mut self, most: u64, mut moved: impl FnMut(u32, u32)) {
        self.shift(self.end() + self.turns.len() as u64 > 2 * self.held + FEW_KEYS, &mut moved);
        if self.end() > most {
            self.turns.iter_mut().for_each(|turn| turn.room = turn.segments);
            self.shift(true, &mut moved);
            self.held = self.end() + self.turns.len() as u64;
        }
    }

    fn shift(&mut self, closes_gaps: bool, moved: &mut impl FnMut(u32, u32)) {
        let mut start: Option<usize> = self.outgrown.take();
        if closes_gaps {
            self.turns.retain(|turn| turn.number.is_some());
            start = Some(0);
        }
        let mut end: u64 = 0;
        for (place, turn) in self.turns.iter_mut().enumerate().skip(start.unwrap_or(usize::MAX)) {
            let first: u64 = if closes_gaps { end } else { end.max(turn.first) };
            if let Some(number) = turn.number {
                self.places[number as usize] = place;
                if first != turn.first {
                    moved(number, first as u32);
                }
            }
            (turn.first, end) = (first, first + u64::from(turn.room));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_stay_apart_and_in_order_and_waste_little() {
        let (mut rng, mut keys) = (fastrand::Rng::with_seed(1), Keys::default());
        // The number, first key and segments of each object, oldest first.
        let mut objects: Vec<[u32; 3]> = Vec::new();
        for number in 0..3000 {
            objects.push([number, keys.admit(number), 0]);
            for _ in 0..2 {
                let (place, segments) = (rng.usize(..objects.len()), rng.u32(..4000) >> rng.u32(..13));
                keys.resize(objects[place][0], segments);
                objects[place][2] = segments;
            }
            while objects.len() > rng.usize(10..40) {
                keys.remove(objects.remove(rng.usize(..objects.len()))[0]);
            }
            if number % 3 == 0 {
                keys.settle(70_000, |number, first| {
                    objects.iter_mut().find(|object| object[0] == number).unwrap()[1] = first
                });
                assert!(objects.windows(2).all(|pair| pair[0][1] + pair[0][2] <= pair[1][1]));
                assert!(
                    objects.iter().all(|object| u64::from(object[1] + object[2]) <= keys.end()) && keys.end() <= 70_000
                );
            }
        }
    }

    #[test]
    fn growth_moves_only_later_objects() {
        let (mut keys, mut moves) = (Keys::default(), Vec::new());
        for number in 0..100 {
            keys.admit(number);
            keys.resize(number, 2);
        }
        for segments in 3..200 {
            keys.resize(97, segments);
            keys.settle(u64::MAX, |number, _| moves.push(number));
        }
        assert_eq!(moves, [98, 99]);
    }
}
