//! Turns segments into paths for a pen plotter, with nothing drawn twice, few pen lifts, and little travel.
//!
//! The steps are: remove overlaps, chain segments that share an end, bridge small gaps, drop specks, and order the
//! paths. All lengths are in a view's pixels.

mod join;
mod overlaps;
mod specks;
mod tree;

use std::collections::BTreeMap;

use glam::{DVec2, Vec2};

use self::tree::PlotTree;
use super::{
    chains::Chains,
    layers::{GroupKey, StrokeClass},
};

/// Points that are closer than this many pixels differ only by rounding.
const ROUNDING_DISTANCE: f32 = 0.01;
/// Segments that are within this fraction of the pen's width of each other overlap.
const OVERLAP_FRACTION: f32 = 0.25;
/// Gaps under this many pixels are bridged, however fine the pen. Hidden-line removal leaves such gaps where it drops
/// its shortest pieces.
const MIN_BRIDGED_GAP: f32 = 0.1;

/// A polyline in a view's pixels.
pub(super) type PixelPath = Vec<Vec2>;

/// A segment to plot.
#[derive(Clone, Copy, Debug)]
pub(super) struct PlotSegment {
    pub ends: [Vec2; 2],
    pub group_key: GroupKey,
}

/// The pen widths that decide which segments overlap and which gaps are bridged. A width of 0 allows only for rounding.
#[derive(Clone, Copy, Debug)]
pub(super) struct PenWidths {
    pub solid: f32,
    pub hidden: f32,
}

/// How a path continues where more than two segments meet.
#[derive(Clone, Copy)]
pub(super) enum Junctions {
    /// Along any segment, which is fastest.
    Any,
    /// As straight as possible, which keeps an outline closed where another line ends on it.
    Straightest,
}

impl PenWidths {
    pub const NONE: Self = Self { solid: 0.0, hidden: 0.0 };

    fn width(self, class: StrokeClass) -> f32 {
        let width: f32 = match class {
            StrokeClass::Heavy | StrokeClass::Visible | StrokeClass::Light => self.solid,
            StrokeClass::Hidden => self.hidden,
            StrokeClass::Hatch | StrokeClass::CutLine => 0.0,
        };
        width.max(ROUNDING_DISTANCE / OVERLAP_FRACTION)
    }

    /// The distance within which two segments overlap.
    fn tolerance(self, class: StrokeClass) -> f32 {
        OVERLAP_FRACTION * self.width(class)
    }
}

/// The distance from a point to a segment.
fn distance_to_segment(point: DVec2, [start, end]: [DVec2; 2]) -> f64 {
    let t: f64 = (point - start).dot(end - start) / start.distance_squared(end).max(1e-30);
    point.distance(start.lerp(end, t.clamp(0.0, 1.0)))
}

fn length(path: &[Vec2]) -> f32 {
    path.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

fn chains(segments: &[PlotSegment]) -> Chains {
    Chains::new(segments.iter().map(|segment| segment.ends.map(|end| end.extend(0.0).to_array())))
}

/// The paths of each group, in the order in which to draw them.
pub(super) fn paths(
    all: impl Iterator<Item = PlotSegment>,
    pens: PenWidths,
    junctions: Junctions,
) -> BTreeMap<GroupKey, Vec<PixelPath>> {
    let mut segments: Vec<PlotSegment> = Vec::with_capacity(all.size_hint().1.unwrap_or(0));
    for PlotSegment { ends, group_key } in all {
        // Adding zero turns -0 into 0, so that equal points have equal bits.
        let ends: [Vec2; 2] = ends.map(|end| end + 0.0);
        match segments.last_mut() {
            // Merge a run of tiny steps. Otherwise each would be removed as a dot that lies on the next.
            Some(last)
                if last.ends[1] == ends[0]
                    && last.group_key == group_key
                    && last.ends[0].distance(ends[1]).max(last.ends[0].distance(ends[0])) < 4.0 * ROUNDING_DISTANCE =>
            {
                last.ends[1] = ends[1];
            }
            _ => segments.push(PlotSegment { ends, group_key }),
        }
    }
    overlaps::remove(&mut segments, pens);
    segments.sort_by_key(|segment| segment.group_key);
    let mut paths: BTreeMap<GroupKey, Vec<PixelPath>> = BTreeMap::new();
    for group in segments.chunk_by(|a, b| a.group_key == b.group_key) {
        let group_key: GroupKey = group[0].group_key;
        let chained: Vec<PixelPath> = match junctions {
            Junctions::Any => chains(group).collect(),
            Junctions::Straightest => chains(group).straightest(),
        };
        paths.insert(group_key, join::close_gaps(chained, pens.width(group_key.class).max(MIN_BRIDGED_GAP)));
    }
    specks::remove(&mut paths, pens);
    paths.into_iter().map(|(group_key, paths)| (group_key, nearest_first(paths))).collect()
}

/// The position of a path's end. Path `i` has the ends `2i` and `2i + 1`.
fn end_of(paths: &[PixelPath], end: usize) -> Vec2 {
    let path: &PixelPath = &paths[end / 2];
    path[end % 2 * (path.len() - 1)]
}

/// Takes a path out of the list, reversed if need be to start at this end. An empty path is left behind.
fn take_from(paths: &mut [PixelPath], end: usize) -> PixelPath {
    let mut path: PixelPath = std::mem::take(&mut paths[end / 2]);
    if end % 2 == 1 {
        path.reverse();
    }
    path
}

/// Orders paths greedily: from the top left corner, the pen always moves to the nearest end of an undrawn path.
fn nearest_first(mut paths: Vec<PixelPath>) -> Vec<PixelPath> {
    let mut tree: PlotTree<2> = PlotTree::of_points((0..2 * paths.len()).map(|end| end_of(&paths, end)));
    let slots: Vec<usize> = tree.slots();
    let mut ordered: Vec<PixelPath> = Vec::new();
    let mut pen = Vec2::ZERO;
    while let Some(end) = tree.nearest(pen.into(), f32::INFINITY, |_| true).map(|end| end as usize) {
        tree.remove(slots[end]);
        tree.remove(slots[end ^ 1]);
        pen = end_of(&paths, end ^ 1);
        ordered.push(take_from(&mut paths, end));
    }
    ordered
}
