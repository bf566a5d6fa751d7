//! Takes from each segment what another one draws already.
//!
//! Segments are looked up by the line that they lie on, as well as by place, so that long ones that merely
//! cross are never compared. Only ink that stays can stand for other ink, so a sheaf of lines is thinned and not lost.

use std::{cmp::Reverse, f32::consts::PI};

use glam::{DVec2, IVec2, Vec2};
use hashbrown::{HashMap, HashSet};

use super::{
    Chains, Pens, SAME, Stroke, chains, distance_to, length,
    tree::{Block, Item, Tree},
};
use crate::{
    sheet::layers::{Ink, Tag},
    workers,
};

/// A shorter segment is a dot.
const DOT: f32 = 0.1 * SAME;
/// A very short stroke adds nothing beside this many others. Fewer may be the steps of its own curve.
const CROWD: usize = 8;
const MOST_TRIED: usize = 64;
/// Strokes that part at less than this slope are one for as long as they are close, if that is a quarter of one's length.
const SHALLOW: f32 = 0.02;
/// Strokes that meet at more than this slope merely cross.
const STEEP: f64 = 0.5;

impl Stroke {
    fn length(&self) -> f32 {
        self.ends[0].distance(self.ends[1])
    }

    /// How far its angle may be from that of a stroke that it lies on.
    fn slack(&self, tolerance: f32) -> f32 {
        let slack: f32 = tolerance / self.length();
        slack.max(SHALLOW.min(4.0 * slack)).min(PI / 2.0)
    }

    /// Its x, its y, its angle, and its line's distance from the corner. Angles wrap around, so one whose slack
    /// reaches over the end has a second block.
    fn blocks(&self, tolerance: f32) -> impl Iterator<Item = Block<4>> + use<> {
        let [a, b]: [Vec2; 2] = self.ends;
        let (angle, slack): (f32, f32) = ((b - a).to_angle().rem_euclid(PI), self.slack(tolerance));
        let offset: f32 = Vec2::from_angle(angle).perp_dot(a.midpoint(b));
        let shift: f32 = tolerance + (slack + 1e-6) * (a.length() + self.length()) * 2.0;
        let (min, max): (Vec2, Vec2) = (a.min(b) - tolerance, a.max(b) + tolerance);
        let turn: Option<f32> = (angle < slack).then_some(PI).or((angle + slack > PI).then_some(-PI));
        std::iter::once([angle, offset]).chain(turn.map(|turn| [angle + turn, -offset])).map(move |[angle, offset]| {
            Block {
                min: [min.x, min.y, angle - slack, offset - shift],
                max: [max.x, max.y, angle + slack, offset + shift],
            }
        })
    }

    /// Whether it is shorter than the tolerance, and within that of `other`.
    fn is_lost_beside(&self, other: &Self, pens: Pens) -> bool {
        let tolerance: f32 = pens.tolerance(self.tag.ink);
        let is_near = || distance_to(self.ends[0].into(), other.ends.map(Into::into)) <= tolerance.into();
        self.length() < tolerance && other.tag.ink <= self.tag.ink && is_near()
    }

    /// The span of this one, in pixels from its start, that `other` draws too.
    fn shared_with(&self, other: &Self, pens: Pens) -> Option<[f64; 2]> {
        (other.tag.ink <= self.tag.ink && self.length() >= DOT).then_some(())?;
        let tolerance: f32 = pens.tolerance(self.tag.ink);
        let (near, [a, b]): (f64, [DVec2; 2]) = (tolerance.into(), self.ends.map(Into::into));
        let (along, length): (DVec2, f64) = (b - a).normalize_and_length();
        // With this one along x.
        let [c, d]: [DVec2; 2] = other.ends.map(|end| DVec2::new(along.x, -along.y).rotate(end.as_dvec2() - a));
        let slope: f64 = (d.y - c.y) / (d.x - c.x);
        let mut span: [f64; 2] = [c.x.min(d.x).max(0.0), c.x.max(d.x).min(length)];
        if span.iter().any(|x| (c.y + slope * (x - c.x)).abs() > near) {
            (slope.abs() <= SHALLOW.min(self.slack(tolerance).max(other.slack(tolerance))).into()).then_some(())?;
            let [from, to]: [f64; 2] = [-near, near].map(|y| c.x + (y - c.y) / slope);
            span = [span[0].max(from.min(to)), span[1].min(from.max(to))];
        }
        // Segments that follow each other may overlap by rounding.
        (span[1] - span[0] > f64::from(SAME).min(length / 2.0) && slope.abs() <= STEEP).then_some(span)
    }

    /// What is left of it beside these spans. Gaps and rests under the tolerance do not count.
    fn without(&self, shared: &mut Vec<[f64; 2]>, tolerance: f64) -> Vec<Self> {
        let length: f64 = self.ends[0].as_dvec2().distance(self.ends[1].into());
        shared.sort_by(|a, b| a[0].total_cmp(&b[0]));
        shared.dedup_by(|next, run| {
            let goes_on: bool = next[0] - run[1] <= tolerance;
            run[1] = if goes_on { run[1].max(next[1]) } else { run[1] };
            goes_on
        });
        shared.retain(|[from, to]| to - from >= (2.0 * tolerance).min(length / 2.0));
        if shared.is_empty() {
            return vec![*self];
        }
        let at = |pixels: f64| match pixels {
            0.0 => self.ends[0],
            _ if pixels == length => self.ends[1],
            _ => self.ends[0].as_dvec2().lerp(self.ends[1].into(), pixels / length).as_vec2(),
        };
        let starts = std::iter::once(0.0).chain(shared.iter().map(|span| span[1]));
        let rests = starts.zip(shared.iter().map(|span| span[0]).chain([length]));
        rests
            .filter(|(start, end)| end - start > tolerance)
            .map(|span| Self { ends: <[f64; 2]>::from(span).map(at), ..*self })
            .collect()
    }
}

pub(super) fn remove_doubles(strokes: &mut Vec<Stroke>, pens: Pens) {
    let tolerance: f32 = pens.tolerance(Ink::Visible).max(pens.tolerance(Ink::Hidden));
    let all: &[Stroke] = strokes;
    let mut tree: Tree<4> = Tree::new(workers::gather(all.len(), |numbers, items| {
        for number in numbers {
            items.extend(all[number].blocks(tolerance).map(|block| Item { block, number: number as u32 }));
        }
    }));
    // Few have a double. In the tree's own order, one search warms the cache for the next.
    let doubled: Vec<u32> = workers::gather(tree.items().len(), |places, doubled| {
        for &Item { block, number } in &tree.items()[places] {
            let stroke: &Stroke = &all[number as usize];
            // One that is very short, or in a dense crowd, is quicker to settle among the few that stay.
            let mut tries = 0..MOST_TRIED;
            let mut is_apart = |other: u32| {
                other == number || tries.next().is_some() && stroke.shared_with(&all[other as usize], pens).is_none()
            };
            let is_short: bool = stroke.length() < pens.tolerance(stroke.tag.ink);
            doubled.extend((is_short || !tree.visit(&|other| other.overlaps(&block), &mut is_apart)).then_some(number));
        }
    });
    let mut is_doubled: Vec<bool> = vec![false; all.len()];
    doubled.into_iter().for_each(|number| is_doubled[number as usize] = true);

    // Those leave the tree, and come back one by one with what is left of them.
    let mut items: HashMap<u32, Vec<(usize, Block<4>)>> = HashMap::new();
    for (place, item) in tree.items().iter().enumerate().filter(|(_, item)| is_doubled[item.number as usize]) {
        items.entry(item.number).or_default().push((place, item.block));
    }
    tree.retain(|number| !is_doubled[number as usize]);
    let mut rests: HashMap<u32, Vec<Stroke>> = HashMap::new();
    let mut shared: Vec<[f64; 2]> = Vec::new();
    // Small squares that have turned out to be crowded, where no other short stroke need search.
    let mut full: HashSet<(Ink, IVec2)> = HashSet::new();
    for number in in_order_of_claim(all, &is_doubled) {
        let stroke: &Stroke = &all[number as usize];
        let tolerance: f32 = pens.tolerance(stroke.tag.ink);
        let square: (Ink, IVec2) = (stroke.tag.ink, (2.0 * stroke.ends[0] / tolerance).floor().as_ivec2());
        if stroke.length() < tolerance && full.contains(&square) {
            continue;
        }
        let (mut beside, crowd): (usize, usize) = (0, if stroke.length() < DOT { 1 } else { CROWD });
        shared.clear();
        for (_, block) in &items[&number] {
            tree.visit(&|other| other.overlaps(block), &mut |other| {
                let ink: &[Stroke] =
                    rests.get(&other).map_or(std::slice::from_ref(&all[other as usize]), Vec::as_slice);
                shared.extend(ink.iter().filter_map(|other| stroke.shared_with(other, pens)));
                beside += ink.iter().filter(|other| stroke.is_lost_beside(other, pens)).count();
                beside < crowd
            });
        }
        let rest: Vec<Stroke> = stroke.without(&mut shared, tolerance.into());
        full.extend((beside >= CROWD).then_some(square));
        if beside < crowd && !rest.is_empty() {
            items[&number].iter().for_each(|&(place, block)| tree.restore(place, block));
            rests.insert(number, rest);
        }
    }
    drop(tree);
    let mut left: Vec<Stroke> = Vec::with_capacity(all.len());
    for (number, stroke) in all.iter().enumerate() {
        if is_doubled[number] {
            left.extend(rests.get(&(number as u32)).into_iter().flatten())
        } else {
            left.push(*stroke)
        }
    }
    *strokes = left;
}

/// A stroke's turn, by its chain and its step along that.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Claim {
    ink: Ink,
    size: Reverse<i32>,
    lot: u32,
    step: u32,
    number: u32,
}

/// Heavier ink goes first, and then longer chains, so that a curve stays whole and its double goes. Chains of about one
/// length are shuffled, since a staggered row taken in order would leave a scrap of each.
fn in_order_of_claim(all: &[Stroke], is_doubled: &[bool]) -> Vec<u32> {
    let mut numbers: Vec<u32> = (0..all.len() as u32).filter(|&number| is_doubled[number as usize]).collect();
    let tag = |number: &u32| -> Tag { all[*number as usize].tag };
    numbers.sort_by_key(tag);
    let mut claims: Vec<Claim> = Vec::with_capacity(numbers.len());
    for own in numbers.chunk_by(|a, b| tag(a) == tag(b)) {
        let mut chains: Chains = chains(&own.iter().map(|&number| all[number as usize]).collect::<Vec<Stroke>>());
        while let Some(path) = chains.next() {
            let size: Reverse<i32> = Reverse((4.0 * length(&path).log2()) as i32);
            let (ink, lot): (Ink, u32) = (tag(&own[0]).ink, (claims.len() as u32).wrapping_mul(0x9e37_79b9));
            let claim = |(step, &at): (u32, &u32)| Claim { ink, size, lot, step, number: own[at as usize] };
            claims.extend((0..).zip(chains.last_segments()).map(claim));
        }
    }
    claims.sort_unstable();
    claims.into_iter().map(|claim| claim.number).collect()
}
