//! Takes apart solids that lie deep inside each other. A scanline through them all meets every one, so a sweep takes the square
//! of their number. But a solid's cap depends only on itself and on the cavities directly inside it.

use glam::DVec3;

use super::{
    graph::ChordGraph,
    solids::{CutSolid, FillRule, PlaneAxes},
};
use crate::{geometry::Bounds, mesh::bvh::Bvh};

/// Fewer solids than this are quick to sweep together.
const MIN_SOLIDS: usize = 16;

/// A chord along the plane's axes, with a z of 0.
struct FlatChord {
    ends: [DVec3; 2],
    solid: usize,
}

/// Splits a group into smaller ones that can each be filled alone, if its solids are simple loops that only nest.
pub(super) fn split_nested(group: Vec<CutSolid>, axes: PlaneAxes, tolerance: f64) -> Vec<Vec<CutSolid>> {
    let Some(owners) = find_owners(&group, axes, tolerance) else { return vec![group] };
    let mut groups: Vec<Vec<CutSolid>> = group.iter().map(|_| Vec::new()).collect();
    for (solid, owner) in group.into_iter().zip(owners) {
        groups[owner].push(solid);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

fn is_one_loop(solid: &CutSolid) -> bool {
    let graph = ChordGraph::new(&solid.chords);
    let is_connected: bool = (1..solid.chords.len()).all(|chord| graph.component_of(chord) == graph.component_of(0));
    solid.fill_rule == FillRule::EvenOdd && !solid.chords.is_empty() && is_connected
}

/// For a cavity, the solid directly around it, and for any other solid, itself. It is `None` if loops may touch or overlap.
fn find_owners(solids: &[CutSolid], axes: PlaneAxes, tolerance: f64) -> Option<Vec<usize>> {
    if solids.len() < MIN_SOLIDS || !solids.iter().all(is_one_loop) {
        return None;
    }
    let flatten = |point: DVec3| axes.project(point).extend(0.0);
    let mut chords: Vec<FlatChord> = Vec::new();
    for (solid, CutSolid { chords: own, .. }) in solids.iter().enumerate() {
        chords.extend(own.iter().map(|chord| FlatChord { ends: chord.ends.both().map(flatten), solid }));
    }
    let bvh = Bvh::new(chords.iter().map(|chord| Bounds::of(chord.ends).grown(tolerance)).collect());
    for chord in &chords {
        if bvh.find(|bounds| bounds.meets_segment(chord.ends)).any(|other| chords[other].solid != chord.solid) {
            return None;
        }
    }

    // A ray from one loop crosses each loop around it an odd number of times.
    let mut enclosing: Vec<Vec<usize>> = Vec::new();
    for (index, solid) in solids.iter().enumerate() {
        let start: DVec3 = flatten(solid.chords[0].ends.start);
        let ray = Bounds { min: start.with_x(f64::NEG_INFINITY), max: start };
        let is_crossed = |&&FlatChord { ends: [a, b], solid }: &&FlatChord| {
            solid != index
                && (a.y > start.y) != (b.y > start.y)
                && a.x + (start.y - a.y) / (b.y - a.y) * (b.x - a.x) < start.x
        };
        let mut crossed: Vec<usize> =
            bvh.touching(ray).map(|chord| &chords[chord]).filter(is_crossed).map(|chord| chord.solid).collect();
        crossed.sort_unstable();
        let around: Vec<usize> =
            crossed.chunk_by(usize::eq).filter(|same| same.len() % 2 == 1).map(|same| same[0]).collect();
        if !around.iter().all(|&outer| solids[outer].contains(solid, tolerance)) {
            return None;
        }
        enclosing.push(around);
    }
    let owner = |(index, around): (usize, &Vec<usize>)| {
        let innermost: Option<usize> = around.iter().copied().max_by_key(|&outer| enclosing[outer].len());
        innermost.filter(|_| around.len() % 2 == 1).unwrap_or(index)
    };
    Some(enclosing.iter().enumerate().map(owner).collect())
}
