//! Divides the closed loops of a cut among the solids that they bound, and decides which of those are cavities.

use glam::{DVec2, DVec3};

use super::{graph::ChordGraph, slice::Chord};
use crate::{
    geometry::Bounds,
    mesh::{
        bvh::Bvh,
        repair::{shells::Shell, union_find::UnionFind},
    },
};

/// Two perpendicular unit vectors in a section plane.
#[derive(Clone, Copy)]
pub(super) struct PlaneAxes([DVec3; 2]);

impl PlaneAxes {
    pub fn new(normal: DVec3) -> Self {
        Self(normal.normalize_or(DVec3::Z).any_orthonormal_pair().into())
    }

    pub fn project(self, point: DVec3) -> DVec2 {
        self.0.map(|axis| axis.dot(point)).into()
    }
}

/// How the area inside a solid's chords is found.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum FillRule {
    EvenOdd,
    /// The same, for a shell whose faces are all stored twice.
    DoubledEvenOdd,
    /// By winding number, for solids that share an edge and may overlap. Their chords all run head to tail.
    NonZero,
}

/// The cut through one solid, or through one cavity.
///
/// It has all the chords of a closed manifold shell. In any other shell, chords that are not connected in this plane
/// may bound different solids, so each connected set is one of these.
#[derive(Clone)]
pub(super) struct CutSolid {
    pub chords: Vec<Chord>,
    pub shell: u32,
    /// It tells the solids of a non-manifold shell apart.
    pub piece: u32,
    pub fill_rule: FillRule,
    pub shell_bounds: Bounds,
    pub is_shell_closed: bool,
    /// Whether it goes through other shells too, so that the bounds of its own say little.
    joins_shells: bool,
    /// The bounds of its chords along the plane's axes, with a z of 0.
    pub cut_bounds: Bounds,
    /// It is positive if the chords run anticlockwise and negative if clockwise. It is 0 if that is unknown.
    orientation: f64,
}

impl CutSolid {
    /// `chords` must form closed loops.
    pub fn all(mut chords: Vec<Chord>, shells: &[Shell], axes: PlaneAxes) -> Vec<Self> {
        chords.sort_by_key(|chord| chord.shell);
        let mut solids: Vec<Self> = Vec::new();
        for own in chords.chunk_by(|a, b| a.shell == b.shell) {
            let shell: &Shell = &shells[own[0].shell as usize];
            if shell.is_closed() && !shell.is_non_manifold {
                solids.push(Self::new(own.into(), shell, axes));
                continue;
            }
            let graph = ChordGraph::new(own);
            let is_directed: Vec<bool> = graph.components_where(|node| node.degrees[0] == node.degrees[1]);
            let mut order: Vec<usize> = (0..own.len()).collect();
            order.sort_by_key(|&chord| graph.component_of(chord));
            for (piece, connected) in (0..).zip(order.chunk_by(|&a, &b| graph.component_of(a) == graph.component_of(b)))
            {
                let mut solid = Self::new(connected.iter().map(|&chord| own[chord]).collect(), shell, axes);
                solid.piece = if shell.is_non_manifold { piece } else { 0 };
                if shell.is_closed() && shell.is_doubled {
                    solid.fill_rule = FillRule::DoubledEvenOdd;
                } else if is_directed[graph.component_of(connected[0])] {
                    solid.orientation = signed_area(&solid.chords, axes);
                    solid.fill_rule = if shell.is_non_manifold { FillRule::NonZero } else { FillRule::EvenOdd };
                }
                solids.push(solid);
            }
        }
        solids
    }

    fn new(chords: Vec<Chord>, shell: &Shell, axes: PlaneAxes) -> Self {
        let points = chords.iter().flat_map(|chord| chord.ends.both());
        Self {
            shell: chords[0].shell,
            piece: 0,
            fill_rule: FillRule::EvenOdd,
            shell_bounds: shell.bounds,
            is_shell_closed: shell.is_closed(),
            joins_shells: chords[0].joins_shells,
            cut_bounds: Bounds::of(points.map(|point| axes.project(point).extend(0.0))),
            orientation: 0.0,
            chords,
        }
    }

    /// Whether `inner`, which overlaps this solid somewhere, lies wholly inside it.
    pub fn contains(&self, inner: &Self, tolerance: f64) -> bool {
        let clearance: f64 = clearances(self.shell_bounds, inner.shell_bounds).min_element();
        if self.shell != inner.shell && self.is_shell_closed && inner.is_shell_closed {
            return clearance > tolerance;
        }
        // The inner wall of a pipe with open ends is as long as the outer one, so it need not be clear of its bounds.
        let turns: f64 = self.orientation * inner.orientation;
        let may_be_one_surface: bool = self.shell == inner.shell || self.joins_shells || inner.joins_shells;
        clearances(self.cut_bounds, inner.cut_bounds).truncate().min_element() > tolerance
            && if may_be_one_surface { turns <= 0.0 } else { turns < 0.0 || clearance >= -tolerance }
    }
}

/// How far `inner` is inside `outer`, along each axis.
pub(super) fn clearances(outer: Bounds, inner: Bounds) -> DVec3 {
    (inner.min - outer.min).min(outer.max - inner.max)
}

fn signed_area(chords: &[Chord], axes: PlaneAxes) -> f64 {
    let relative = |point: DVec3| axes.project(point - chords[0].ends.start);
    chords.iter().map(|chord| relative(chord.ends.start).perp_dot(relative(chord.ends.end)) / 2.0).sum()
}

/// Finds the solid that has material at a point which is inside the `enclosing` ones. One that is wholly inside another
/// is a cavity in it.
pub(super) fn solid_at(
    enclosing: impl Iterator<Item = usize> + Clone,
    solids: &[CutSolid],
    tolerance: f64,
) -> Option<usize> {
    let contains = |outer: usize, inner: usize| outer != inner && solids[outer].contains(&solids[inner], tolerance);
    let is_material = |&own: &usize| {
        !enclosing.clone().any(|other| contains(own, other))
            && enclosing.clone().filter(|&other| contains(other, own)).count() % 2 == 0
    };
    enclosing.clone().filter(is_material).min()
}

/// Groups the solids whose bounds touch. Each group can be filled by itself, which keeps a sweep short.
pub(super) fn touching_groups(solids: Vec<CutSolid>, tolerance: f64) -> Vec<Vec<CutSolid>> {
    if solids.len() == 1 {
        return vec![solids];
    }
    let bvh = Bvh::new(solids.iter().map(|solid| solid.cut_bounds).collect());
    let mut sets = UnionFind::new(solids.len());
    for (index, solid) in (0..).zip(&solids) {
        for other in bvh.touching(solid.cut_bounds.grown(tolerance)) {
            sets.join(index, other as u32);
        }
    }
    let mut groups: Vec<Vec<CutSolid>> = solids.iter().map(|_| Vec::new()).collect();
    for (index, solid) in (0..).zip(solids) {
        groups[sets.find(index) as usize].push(solid);
    }
    groups.retain(|group| !group.is_empty());
    groups
}
