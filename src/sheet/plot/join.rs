//! Joins paths whose ends nearly meet, smallest gap first, and closes paths that are nearly loops.

use glam::Vec2;

use super::{PixelPath, ROUNDING_DISTANCE, end_of, length, take_from, tree::PlotTree};
use crate::workers;

/// Bridges each gap under `max_gap` with a short segment, so that no point moves.
pub(super) fn close_gaps(mut paths: Vec<PixelPath>, max_gap: f32) -> Vec<PixelPath> {
    let count: usize = 2 * paths.len();
    let end = |index: usize| end_of(&paths, index);
    // A tiny path must not be joined to its own other end.
    let may_close: Vec<bool> = paths.iter().map(|path| path.len() > 3 && length(path) > 3.0 * max_gap).collect();
    let is_open = |index: u32| !may_close[index as usize / 2] || end(index as usize) != end(index as usize ^ 1);
    let mut tree: PlotTree<2> = PlotTree::of_points((0..count).map(end));
    tree.retain(is_open);
    let slots: Vec<usize> = tree.slots();
    let partner = |tree: &PlotTree<2>, this: usize| {
        let accept = |other: u32| other as usize != this && (other as usize != this ^ 1 || may_close[this / 2]);
        tree.nearest(end(this).into(), max_gap, accept).map(|other| other as usize)
    };

    let gap = |this: usize| Some((end(this).distance(end(partner(&tree, this)?)), this));
    let mut gaps: Vec<(f32, usize)> =
        workers::collect(count, |ends, gaps| gaps.extend(ends.filter(|&this| is_open(this as u32)).filter_map(gap)));
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut links: Vec<Option<usize>> = vec![None; count];
    for (_, this) in gaps {
        if links[this].is_none()
            && let Some(other) = partner(&tree, this)
        {
            links[this] = Some(other);
            links[other] = Some(this);
            tree.remove(slots[this]);
            tree.remove(slots[other]);
        }
    }

    // Start from the unlinked ends. Whatever is left after those forms loops.
    let mut joined: Vec<PixelPath> = Vec::new();
    for first in (0..count).filter(|&end| links[end].is_none()).chain(0..count) {
        let mut path: PixelPath = take_from(&mut paths, first);
        if path.is_empty() {
            continue;
        }
        let mut next: Option<usize> = links[first ^ 1];
        while let Some(end) = next {
            if end == first {
                let start: Vec2 = path[0];
                append(&mut path, &[start]);
                break;
            }
            append(&mut path, &take_from(&mut paths, end));
            next = links[end ^ 1];
        }
        joined.push(path);
    }
    joined
}

/// Extends a path, and drops its last point if `more` starts with the same one.
fn append(path: &mut PixelPath, more: &[Vec2]) {
    let may_shorten: bool = path.len() + more.len() > 3;
    path.pop_if(|last| may_shorten && last.distance(more[0]) <= ROUNDING_DISTANCE);
    path.extend(more);
}
