//! The solids that a scanline is inside, and which of them has material there.
//!
//! Finding that compares them all with each other, and the next scanline meets mostly the same sets. So each sequence of
//! entered solids is a node of a tree, which keeps its answer.

use hashbrown::HashMap;

use super::solids::{CutSolid, FillRule, solid_at};

/// Solids that overlap in many ways give ever new sequences, so beyond this many all are forgotten.
const MAX_PREFIXES: usize = 1 << 16;

/// A solid that the scanline is inside, after those before it in the list.
#[derive(Clone, Copy)]
struct EnteredSolid {
    solid: usize,
    /// Its winding number or, under the even-odd rule, twice its number of crossings. Each copy of a doubled face counts as half
    /// a crossing.
    count: i32,
    /// Identifies the list up to and including this solid. 0 stands for the empty list.
    prefix: usize,
}

pub(super) struct EnteredSolids<'a> {
    solids: &'a [CutSolid],
    tolerance: f64,
    list: Vec<EnteredSolid>,
    /// By a prefix, and the solid that extends it.
    prefixes: HashMap<[usize; 2], usize>,
    /// By prefix.
    materials: HashMap<usize, Option<usize>>,
}

impl<'a> EnteredSolids<'a> {
    pub fn new(solids: &'a [CutSolid], tolerance: f64) -> Self {
        Self { solids, tolerance, list: Vec::new(), prefixes: HashMap::new(), materials: HashMap::new() }
    }

    pub fn start_scanline(&mut self) {
        self.list.clear();
        if self.prefixes.len() > MAX_PREFIXES {
            self.prefixes.clear();
            self.materials.clear();
        }
    }

    /// Crosses a chord of `solid`, and returns the solid that has material beyond it.
    pub fn cross(&mut self, solid: usize, winding: i32) -> Option<usize> {
        let index: usize = self.list.iter().rposition(|entered| entered.solid == solid).unwrap_or_else(|| {
            self.push(solid, 0);
            self.list.len() - 1
        });
        let count: &mut i32 = &mut self.list[index].count;
        *count = match self.solids[solid].fill_rule {
            FillRule::EvenOdd => (*count + 2) % 4,
            FillRule::DoubledEvenOdd => (*count + 1) % 4,
            FillRule::NonZero => *count + winding,
        };
        if *count == 0 {
            let later: Vec<EnteredSolid> = self.list.split_off(index + 1);
            self.list.pop();
            for EnteredSolid { solid, count, .. } in later {
                self.push(solid, count);
            }
        }
        // Innermost first, which settles at once that the outer ones have no material here.
        let enclosing = self.list.iter().rev().map(|entered| entered.solid);
        *self
            .materials
            .entry(self.list.last()?.prefix)
            .or_insert_with(|| solid_at(enclosing, self.solids, self.tolerance))
    }

    fn push(&mut self, solid: usize, count: i32) {
        let parent: usize = self.list.last().map_or(0, |last| last.prefix);
        let id: usize = self.prefixes.len() + 1;
        let prefix: usize = *self.prefixes.entry([parent, solid]).or_insert(id);
        self.list.push(EnteredSolid { solid, count, prefix });
    }
}
