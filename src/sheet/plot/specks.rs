//! Leaves out the very short paths that longer ones have inked already.

use std::collections::BTreeMap;

use glam::Vec2;

use super::{
    Path, Pens, distance_to, length,
    tree::{Block, Tree},
};
use crate::sheet::layers::{Ink, Tag};

/// A speck is shorter than this many widths of its pen.
const WIDTHS: f32 = 2.0;

struct Probe {
    point: Vec2,
    ink: Ink,
    is_inked: bool,
}

/// Its points, and one between each two.
fn probes_of(path: &Path) -> impl Iterator<Item = Vec2> {
    path.iter().copied().chain(path.windows(2).map(|pair| pair[0].midpoint(pair[1])))
}

pub(super) fn remove(all: &mut BTreeMap<Tag, Vec<Path>>, pens: Pens) {
    let is_speck = |ink: Ink, path: &Path| length(path) < WIDTHS * pens.width(ink);
    let paths = || all.iter().flat_map(|(tag, paths)| paths.iter().map(|path| (tag.ink, path)));
    let mut probes: Vec<Probe> = Vec::new();
    for (ink, path) in paths().filter(|&(ink, path)| is_speck(ink, path)) {
        probes.extend(probes_of(path).map(|point| Probe { point, ink, is_inked: false }));
    }
    let mut tree: Tree<2> = Tree::of_points(probes.iter().map(|probe| probe.point));
    let places: Vec<usize> = tree.places();
    let radius: f32 = pens.width(Ink::Visible).max(pens.width(Ink::Hidden)) / 2.0;
    let mut inked: Vec<usize> = Vec::new();
    for (ink, path) in paths().filter(|&(ink, path)| !is_speck(ink, path)) {
        for pair in path.windows(2) {
            let away = |point: Vec2| distance_to(point.into(), [pair[0].into(), pair[1].into()]) as f32;
            let is_near = |block: &Block<2>| {
                let [min, max]: [Vec2; 2] = [block.min, block.max].map(Vec2::from);
                min.x <= max.x && away(min.midpoint(max)) <= radius + min.distance(max) / 2.0
            };
            tree.visit(&is_near, &mut |number| {
                let probe: &Probe = &probes[number as usize];
                inked.extend(
                    (ink <= probe.ink && away(probe.point) <= pens.width(probe.ink) / 2.0).then_some(number as usize),
                );
                true
            });
            for number in inked.drain(..) {
                probes[number].is_inked = true;
                tree.remove(places[number]);
            }
        }
    }
    let mut probes = probes.into_iter();
    for (tag, paths) in all {
        paths.retain(|path| {
            !is_speck(tag.ink, path)
                || probes.by_ref().take(2 * path.len() - 1).filter(|probe| !probe.is_inked).count() > 0
        });
    }
}
