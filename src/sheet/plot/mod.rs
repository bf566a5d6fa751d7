//! Paths for a pen: no stroke twice, and little travel between them.

mod once;
mod tree;

use glam::Vec2;

use self::tree::{Block, Item, Tree};
use super::chains::Chains;
use crate::Record;

/// Ink that is closer than this many pixels is the same ink.
const SAME: f32 = 0.01;

pub type Path = Vec<Vec2>;

#[derive(Clone, Copy, Debug)]
struct Stroke {
    ends: [Vec2; 2],
    is_dashed: bool,
}

/// The solid paths, and then the dashed ones.
pub fn paths(solid: &[Record], dashed: &[Record]) -> [Vec<Path>; 2] {
    let mut strokes: Vec<Stroke> = Vec::with_capacity(solid.len() + dashed.len());
    for (record, is_dashed) in
        [(solid, false), (dashed, true)].into_iter().flat_map(|(all, kind)| all.iter().map(move |one| (one, kind)))
    {
        let ends: [Vec2; 2] = [record.start, record.end].map(|end| Vec2::from_slice(&end) + 0.0);
        match strokes.last_mut() {
            // Each of a long run of tiny steps would pass for a dot on the next.
            Some(last)
                if last.ends[1] == ends[0]
                    && last.is_dashed == is_dashed
                    && last.ends[0].distance(ends[1]).max(last.ends[0].distance(ends[0])) < 4.0 * SAME =>
            {
                last.ends[1] = ends[1];
            }
            _ => strokes.push(Stroke { ends, is_dashed }),
        }
    }
    let strokes: Vec<Stroke> = once::without_doubles(&strokes);
    [false, true].map(|is_dashed| {
        let own = strokes.iter().filter(|stroke| stroke.is_dashed == is_dashed);
        nearest_first(Chains::new(own.map(|stroke| stroke.ends.map(|end| end.extend(0.0).to_array()))).collect())
    })
}

/// From the top left corner, the pen always goes to the nearest end of a path that is left.
fn nearest_first(mut paths: Vec<Path>) -> Vec<Path> {
    let ends = paths.iter().flat_map(|path| [path[0], path[path.len() - 1]]).map(Vec2::into);
    let mut tree: Tree<2> =
        Tree::new((0..).zip(ends).map(|(number, end)| Item { block: Block { min: end, max: end }, number }).collect());
    let mut places: Vec<usize> = vec![0; 2 * paths.len()];
    tree.items().iter().enumerate().for_each(|(place, item)| places[item.number as usize] = place);

    let (mut ordered, mut pen): (Vec<Path>, Vec2) = (Vec::new(), Vec2::ZERO);
    while let Some(end) = tree.nearest(pen.into()).map(|end| end as usize) {
        [end, end ^ 1].into_iter().for_each(|end| tree.remove(places[end]));
        let mut path: Path = std::mem::take(&mut paths[end / 2]);
        if end % 2 == 1 {
            path.reverse();
        }
        let is_joined: bool = pen.distance(path[0]) <= SAME;
        pen = path[path.len() - 1];
        match ordered.last_mut() {
            Some(last) if is_joined => last.extend(&path[1..]),
            _ => ordered.push(path),
        }
    }
    ordered
}
