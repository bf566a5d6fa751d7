//! Joins paths whose ends nearly meet, the nearest first, and closes those that nearly are loops.

use glam::Vec2;

use super::{Path, SAME, end_of, length, take_from, tree::Tree};

/// No point moves: a short stroke crosses each gap.
pub(super) fn close_gaps(mut paths: Vec<Path>, reach: f32) -> Vec<Path> {
    let count: usize = 2 * paths.len();
    let end = |number: usize| end_of(&paths, number);
    let is_round: Vec<bool> = paths.iter().map(|path| path.len() > 3 && length(path) > 3.0 * reach).collect();
    let is_open = |number: u32| !is_round[number as usize / 2] || end(number as usize) != end(number as usize ^ 1);
    let mut tree: Tree<2> = Tree::of_points((0..count).map(end));
    tree.retain(is_open);
    let places: Vec<usize> = tree.places();
    let partner = |tree: &Tree<2>, own: usize| {
        let fits = |other: u32| other as usize != own && (other as usize != own ^ 1 || is_round[own / 2]);
        tree.nearest(end(own).into(), reach, fits).map(|other| other as usize)
    };

    let gap = |own: usize| Some((end(own).distance(end(partner(&tree, own)?)), own));
    let mut gaps: Vec<(f32, usize)> = (0..count).filter(|&own| is_open(own as u32)).filter_map(gap).collect();
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut links: Vec<Option<usize>> = vec![None; count];
    for (_, own) in gaps {
        if let Some(other) = links[own].is_none().then(|| partner(&tree, own)).flatten() {
            (links[own], links[other]) = (Some(other), Some(own));
            [own, other].into_iter().for_each(|end| tree.remove(places[end]));
        }
    }

    // From the free ends first. What is left then are loops.
    let mut joined: Vec<Path> = Vec::new();
    for first in (0..count).filter(|&end| links[end].is_none()).chain(0..count) {
        let mut path: Path = take_from(&mut paths, first);
        let mut next: Option<usize> = links[first ^ 1].filter(|_| !path.is_empty());
        while let Some(end) = next {
            let more: Path = if end == first { vec![path[0]] } else { take_from(&mut paths, end) };
            append(&mut path, &more);
            next = links[end ^ 1].filter(|_| end != first);
        }
        joined.extend((!path.is_empty()).then_some(path));
    }
    joined
}

fn append(path: &mut Path, more: &[Vec2]) {
    let may_shorten: bool = path.len() + more.len() > 3;
    path.pop_if(|last| may_shorten && last.distance(more[0]) <= SAME);
    path.extend(more);
}
