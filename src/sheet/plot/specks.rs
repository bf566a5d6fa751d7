//! Removes specks: very short paths that longer paths already cover.
//!
//! Each speck is sampled at a few points, and goes if all of them are under the pen along some longer path.

use std::collections::BTreeMap;

use glam::Vec2;

use super::{
    PenWidths, PixelPath, distance_to_segment, length,
    tree::{PlotBox, PlotTree},
};
use crate::sheet::layers::{GroupKey, StrokeClass};

/// A speck is a path shorter than this many pen widths.
const MAX_SPECK_WIDTHS: f32 = 2.0;

/// A point on a speck, and whether a longer path covers it.
struct SpeckSample {
    point: Vec2,
    class: StrokeClass,
    is_covered: bool,
}

/// A path's vertices, and the midpoints of its segments.
fn sample_points(path: &PixelPath) -> impl Iterator<Item = Vec2> {
    path.iter().copied().chain(path.windows(2).map(|pair| pair[0].midpoint(pair[1])))
}

pub(super) fn remove(all: &mut BTreeMap<GroupKey, Vec<PixelPath>>, pens: PenWidths) {
    let is_speck = |class: StrokeClass, path: &PixelPath| length(path) < MAX_SPECK_WIDTHS * pens.width(class);
    let paths = || all.iter().flat_map(|(group_key, paths)| paths.iter().map(|path| (group_key.class, path)));
    let mut samples: Vec<SpeckSample> = Vec::new();
    for (class, path) in paths().filter(|&(class, path)| is_speck(class, path)) {
        samples.extend(sample_points(path).map(|point| SpeckSample { point, class, is_covered: false }));
    }
    let mut tree: PlotTree<2> = PlotTree::of_points(samples.iter().map(|sample| sample.point));
    let slots: Vec<usize> = tree.slots();
    let radius: f32 = pens.width(StrokeClass::Visible).max(pens.width(StrokeClass::Hidden)) / 2.0;
    let mut covered: Vec<usize> = Vec::new();
    for (class, path) in paths().filter(|&(class, path)| !is_speck(class, path)) {
        for pair in path.windows(2) {
            let distance = |point: Vec2| distance_to_segment(point.into(), [pair[0].into(), pair[1].into()]) as f32;
            let around =
                PlotBox { min: (pair[0].min(pair[1]) - radius).into(), max: (pair[0].max(pair[1]) + radius).into() };
            let is_near = |bounds: &PlotBox<2>| {
                let [min, max]: [Vec2; 2] = [bounds.min, bounds.max].map(Vec2::from);
                bounds.overlaps(&around) && distance(min.midpoint(max)) <= radius + min.distance(max) / 2.0
            };
            for index in tree.find(is_near) {
                let sample: &SpeckSample = &samples[index as usize];
                if class <= sample.class && distance(sample.point) <= pens.width(sample.class) / 2.0 {
                    covered.push(index as usize);
                }
            }
            for index in covered.drain(..) {
                samples[index].is_covered = true;
                tree.remove(slots[index]);
            }
        }
    }
    // The specks come in the same order as above, so each one's samples are next in the list.
    let mut first: usize = 0;
    for (group_key, paths) in all {
        paths.retain(|path| {
            if !is_speck(group_key.class, path) {
                return true;
            }
            let samples_of_path: &[SpeckSample] = &samples[first..][..2 * path.len() - 1];
            first += samples_of_path.len();
            samples_of_path.iter().any(|sample| !sample.is_covered)
        });
    }
}
