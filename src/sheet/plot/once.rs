//! Takes from each segment what another one draws already.
//!
//! Segments are looked up by the line that they lie on, as well as by place, so that long ones that merely
//! cross are never compared.

use std::f32::consts::PI;

use glam::{DVec2, Vec2};

use super::{
    SAME, Stroke,
    tree::{Block, Item, Tree},
};

/// A shorter segment is a dot.
const DOT: f32 = 0.1 * SAME;

impl Stroke {
    fn length(&self) -> f32 {
        self.ends[0].distance(self.ends[1])
    }

    /// Its x, its y, its angle, and its line's distance from the corner. Any turn of the angle will do for a dot.
    fn block(&self, half_turns: f32) -> Block<4> {
        let [a, b]: [Vec2; 2] = self.ends;
        let angle: f32 = (b - a).to_angle().rem_euclid(PI) + half_turns * PI;
        let slack: f32 = (SAME / self.length()).min(PI);
        let offset: f32 = Vec2::from_angle(angle).perp_dot(a.midpoint(b));
        let shift: f32 = SAME + (slack + 1e-6) * (a.length() + self.length()) * 2.0;
        let (min, max): (Vec2, Vec2) = (a.min(b) - SAME, a.max(b) + SAME);
        Block { min: [min.x, min.y, angle - slack, offset - shift], max: [max.x, max.y, angle + slack, offset + shift] }
    }

    /// The span of this one, in pixels from its start, that `other` draws too.
    fn shared_with(&self, other: &Self) -> Option<[f64; 2]> {
        let ([a, b], [c, d]): ([DVec2; 2], [DVec2; 2]) = (self.ends.map(Into::into), other.ends.map(Into::into));
        let from_other = |point: DVec2| {
            point.distance(c.lerp(d, ((point - c).dot(d - c) / c.distance_squared(d).max(1e-30)).clamp(0.0, 1.0)))
        };
        if self.length() < DOT {
            return (from_other(a) <= SAME.into()).then_some([-1.0, 1.0]);
        }
        let (along, length): (DVec2, f64) = (b - a).normalize_and_length();
        let [from, to]: [f64; 2] = [c, d].map(|end| (end - a).dot(along).clamp(0.0, length));
        let span: [f64; 2] = [from.min(to), from.max(to)];
        // Segments that follow each other may overlap by rounding.
        let is_long: bool = span[1] - span[0] > f64::from(SAME).min(length / 2.0);
        (is_long && span.iter().all(|&pixels| from_other(a + along * pixels) <= SAME.into())).then_some(span)
    }
}

/// Solid strokes win over dashed ones, then longer ones, and then earlier ones.
pub(super) fn without_doubles(strokes: &[Stroke]) -> Vec<Stroke> {
    // Angles wrap around, so a stroke whose slack reaches over the end is there twice.
    let items = strokes.iter().enumerate().flat_map(|(number, stroke)| {
        let block: Block<4> = stroke.block(0.0);
        let again: Option<f32> = (block.min[2] < 0.0).then_some(1.0).or((block.max[2] > PI).then_some(-1.0));
        std::iter::once(block)
            .chain(again.map(|turn| stroke.block(turn)))
            .map(move |block| Item { block, number: number as u32 })
    });
    let tree: Tree<4> = Tree::new(items.collect());
    let rank = |number: u32| {
        let stroke: &Stroke = &strokes[number as usize];
        (stroke.is_dashed, -stroke.length(), number)
    };
    let rival = |number: u32, other: u32| {
        (rank(other) < rank(number)).then(|| strokes[number as usize].shared_with(&strokes[other as usize])).flatten()
    };
    // Few have a double. In the tree's own order, one search warms the cache for the next.
    let has_double = |item: &&Item<4>| !tree.overlapping(&item.block, &mut |other| rival(item.number, other).is_none());
    let mut is_doubled: Vec<bool> = vec![false; strokes.len()];
    let doubled: Vec<u32> = tree.items().iter().filter(has_double).map(|item| item.number).collect();
    doubled.into_iter().for_each(|number| is_doubled[number as usize] = true);

    let left_of = |number: usize, stroke: &Stroke| -> Vec<Stroke> {
        let length: f64 = stroke.ends[0].as_dvec2().distance(stroke.ends[1].into());
        let mut left: Vec<[f64; 2]> = vec![[0.0, length]];
        let mut take = |other: u32| {
            if let Some([from, to]) = rival(number as u32, other) {
                let around = |&[start, end]: &[f64; 2]| [[start, end.min(from)], [start.max(to), end]];
                left = left.iter().flat_map(around).filter(|[start, end]| end - start > SAME.into()).collect();
            }
            !left.is_empty()
        };
        [0.0, 1.0, -1.0].into_iter().all(|turn| tree.overlapping(&stroke.block(turn), &mut take));
        let at = |pixels: f64| match pixels {
            0.0 => stroke.ends[0],
            _ if pixels == length => stroke.ends[1],
            _ => stroke.ends[0].lerp(stroke.ends[1], (pixels / length) as f32),
        };
        left.into_iter().map(|span| Stroke { ends: span.map(at), ..*stroke }).collect()
    };
    let pieces = |(number, stroke): (usize, &Stroke)| {
        let parts: Option<Vec<Stroke>> = is_doubled[number].then(|| left_of(number, stroke));
        parts.is_none().then_some(*stroke).into_iter().chain(parts.into_iter().flatten())
    };
    strokes.iter().enumerate().flat_map(pieces).collect()
}
