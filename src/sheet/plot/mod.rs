//! Paths for a pen: no stroke twice, few lifts, and little travel between them.

mod join;
mod once;
mod specks;
mod tree;

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use self::tree::Tree;
use super::{
    chains::Chains,
    layers::{Ink, Tag},
};

/// Points that are closer than this many pixels differ only by rounding.
const SAME: f32 = 0.01;
/// Strokes within this share of the pen's width are one.
const SHARE: f32 = 0.25;
/// Ends within this many pixels are joined, however fine the pen. Hiding drops the shortest pieces, and this closes their gaps.
const LEAST_REACH: f32 = 0.1;

/// In a view's pixels.
pub(super) type Path = Vec<Vec2>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Stroke {
    pub ends: [Vec2; 2],
    pub tag: Tag,
}

/// The widths that decide what is one stroke, in a view's pixels. With 0, only rounding is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pens {
    pub solid: f32,
    pub hidden: f32,
}

/// Which way a path goes on where several meet.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Junctions {
    Any,
    /// It keeps an outline closed where another line ends on it.
    Straightest,
}

impl Pens {
    fn width(self, ink: Ink) -> f32 {
        let width: f32 = match ink {
            Ink::Heavy | Ink::Visible => self.solid,
            Ink::Hidden => self.hidden,
            Ink::Hatch => 0.0,
        };
        width.max(SAME / SHARE)
    }

    fn tolerance(self, ink: Ink) -> f32 {
        SHARE * self.width(ink)
    }
}

fn distance_to(point: DVec2, [start, end]: [DVec2; 2]) -> f64 {
    let share: f64 = (point - start).dot(end - start) / start.distance_squared(end).max(1e-30);
    point.distance(start.lerp(end, share.clamp(0.0, 1.0)))
}

fn length(path: &[Vec2]) -> f32 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

fn chains(strokes: &[Stroke]) -> Chains {
    Chains::new(strokes.iter().map(|stroke| stroke.ends.map(|end| end.extend(0.0).to_array())))
}

pub(super) fn paths(all: impl Iterator<Item = Stroke>, pens: Pens, junctions: Junctions) -> BTreeMap<Tag, Vec<Path>> {
    let mut strokes: Vec<Stroke> = Vec::with_capacity(all.size_hint().1.unwrap_or(0));
    for Stroke { ends, tag } in all {
        let ends: [Vec2; 2] = ends.map(|end| end + 0.0);
        match strokes.last_mut() {
            // Each of a long run of tiny steps would pass for a dot on the next.
            Some(last)
                if last.ends[1] == ends[0]
                    && last.tag == tag
                    && last.ends[0].distance(ends[1]).max(last.ends[0].distance(ends[0])) < 4.0 * SAME =>
            {
                last.ends[1] = ends[1];
            }
            _ => strokes.push(Stroke { ends, tag }),
        }
    }
    once::remove_doubles(&mut strokes, pens);
    strokes.sort_by_key(|stroke| stroke.tag);
    let joined = strokes.chunk_by(|a, b| a.tag == b.tag).map(|own| {
        let paths: Vec<Path> =
            if junctions == Junctions::Any { chains(own).collect() } else { chains(own).straightest() };
        (own[0].tag, join::close_gaps(paths, pens.width(own[0].tag.ink).max(LEAST_REACH)))
    });
    let mut paths: BTreeMap<Tag, Vec<Path>> = joined.collect();
    specks::remove(&mut paths, pens);
    paths.into_iter().map(|(tag, paths)| (tag, nearest_first(paths))).collect()
}

/// Path `i` has the ends `2i` and `2i + 1`.
fn end_of(paths: &[Path], end: usize) -> Vec2 {
    let path: &Path = &paths[end / 2];
    path[end % 2 * (path.len() - 1)]
}

/// Takes a path out of the list, to start at this end.
fn take_from(paths: &mut [Path], end: usize) -> Path {
    let mut path: Path = std::mem::take(&mut paths[end / 2]);
    if end % 2 == 1 {
        path.reverse();
    }
    path
}

/// From the top left corner, the pen always goes to the nearest end of a path that is left.
fn nearest_first(mut paths: Vec<Path>) -> Vec<Path> {
    let mut tree: Tree<2> = Tree::of_points((0..2 * paths.len()).map(|end| end_of(&paths, end)));
    let places: Vec<usize> = tree.places();
    let (mut ordered, mut pen): (Vec<Path>, Vec2) = (Vec::new(), Vec2::ZERO);
    while let Some(end) = tree.nearest(pen.into(), f32::INFINITY, |_| true).map(|end| end as usize) {
        [end, end ^ 1].into_iter().for_each(|end| tree.remove(places[end]));
        pen = end_of(&paths, end ^ 1);
        ordered.push(take_from(&mut paths, end));
    }
    ordered
}
