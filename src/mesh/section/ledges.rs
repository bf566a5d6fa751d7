//! Takes ledges out of a cut. A ledge is a face that lies in the section plane, with its solid on the kept side.
//!
//! The cut is made just inside the plane, so it passes through the material under a ledge, which the plane itself only
//! touches. Adding the ledge's sides to the chords cancels those along its rim, and closes the loop along the rest.

use std::collections::BTreeMap;

use glam::{DVec2, DVec3};

use super::{
    caps,
    slice::{Chord, PosedTriangle},
    solids::{CutSolid, FillRule, PlaneAxes, clearances, solid_at},
};
use crate::{
    geometry::{Bounds, Ends, PointKey},
    mesh::{bvh::Bvh, repair::shells::Shell},
};

/// What was taken out of a cut.
#[derive(Default)]
pub(super) struct Ledges {
    pub faces: Vec<PosedTriangle>,
    /// The chords that were cancelled.
    pub rims: Vec<Chord>,
}

/// The chords and the sides of ledges between the same two points.
struct SharedEdge {
    chord: Chord,
    /// How many run the way of `chord`, less those that run the other way.
    balance: i32,
    is_rim: bool,
}

impl Ledges {
    /// Finds the ledges among the `flush_faces`, and takes them out of the solids.
    pub fn take(
        solids: &mut [CutSolid],
        flush_faces: &[PosedTriangle],
        shells: &[Shell],
        axes: PlaneAxes,
        tolerance: f64,
    ) -> Self {
        let mut ledges = Self::default();
        if flush_faces.is_empty() {
            return ledges;
        }
        let mut triangles: Vec<([DVec2; 3], usize)> = Vec::new();
        for (index, solid) in solids.iter().enumerate() {
            let filled = caps::fill(std::slice::from_ref(solid), axes, tolerance, false).triangles.into_iter();
            triangles.extend(filled.map(|(corners, _)| (corners.map(|corner| axes.project(corner)), index)));
        }
        let bounds_of = |points: &[DVec2]| Bounds::of(points.iter().map(|point| point.extend(0.0)));
        let bvh = Bvh::new(triangles.iter().map(|(corners, _)| bounds_of(corners)).collect());

        let mut faces_by_solid: BTreeMap<usize, Vec<PosedTriangle>> = BTreeMap::new();
        for &face in flush_faces {
            let centroid: DVec2 = axes.project(face.corners.iter().sum::<DVec3>() / 3.0);
            let nearby = bvh.touching(bounds_of(&[centroid])).map(|index| triangles[index]);
            let mut enclosing: Vec<usize> =
                nearby.filter(|&(corners, _)| is_inside(centroid, corners)).map(|(_, solid)| solid).collect();
            enclosing.sort_unstable();
            enclosing.dedup();
            let Some(material) = solid_at(enclosing.iter().copied(), solids, tolerance) else { continue };
            // A face of another shell may be the floor of a cavity, or a patch of the same open surface.
            let shell: &Shell = &shells[face.shell as usize];
            let bounds_material: bool = clearances(solids[material].shell_bounds, shell.bounds).min_element()
                > tolerance
                || !shell.is_closed() && !solids[material].is_shell_closed;
            let own: Option<usize> = enclosing.into_iter().find(|&solid| solids[solid].shell == face.shell);
            if let Some(solid) = own.or(bounds_material.then_some(material)).filter(|_| !shell.is_doubled) {
                faces_by_solid.entry(solid).or_default().push(face);
            }
        }
        for (solid, faces) in faces_by_solid {
            if solids[solid].fill_rule != FillRule::DoubledEvenOdd {
                ledges.subtract(&mut solids[solid], faces);
            }
        }
        ledges
    }

    fn subtract(&mut self, solid: &mut CutSolid, mut faces: Vec<PosedTriangle>) {
        let key = |ends: Ends<DVec3>| {
            let [a, b]: [PointKey; 2] = ends.both().map(PointKey::new);
            [a.min(b), a.max(b)]
        };
        // A face that is stored twice is one ledge.
        let corner_keys = |face: &PosedTriangle| {
            let mut keys: [PointKey; 3] = face.corners.map(PointKey::new);
            keys.sort_unstable();
            keys
        };
        faces.sort_by_cached_key(corner_keys);
        faces.dedup_by_key(|face| corner_keys(face));

        let mut edges: BTreeMap<[PointKey; 2], SharedEdge> = BTreeMap::new();
        let direction = |edge: &SharedEdge, ends: Ends<DVec3>| if edge.chord.ends.start == ends.start { 1 } else { -1 };
        for &PosedTriangle { corners: [a, b, c], part, shell } in &faces {
            // A chord runs against the side of its own triangle, so these cancel it if the winding is consistent.
            for ends in [[b, a], [c, b], [a, c]].map(|[start, end]| Ends { start, end }) {
                let new =
                    SharedEdge { chord: Chord { ends, part, shell, joins_shells: false }, balance: 0, is_rim: false };
                let edge: &mut SharedEdge = edges.entry(key(ends)).or_insert(new);
                edge.balance += direction(edge, ends);
            }
        }
        solid.chords.retain(|chord| {
            let Some(edge) = edges.get_mut(&key(chord.ends)) else { return true };
            edge.balance += direction(edge, chord.ends);
            edge.is_rim = true;
            false
        });
        for SharedEdge { chord, balance, is_rim } in edges.into_values() {
            if balance.abs() > 1 {
                solid.fill_rule = FillRule::EvenOdd;
            }
            if balance % 2 != 0 {
                let Ends { start, end } = chord.ends;
                solid.chords.push(if balance > 0 {
                    chord
                } else {
                    Chord { ends: Ends { start: end, end: start }, ..chord }
                });
            } else if is_rim {
                self.rims.push(chord);
            }
        }
        self.faces.append(&mut faces);
    }
}

/// A point on a side is inside, so that none slips between two triangles.
fn is_inside(point: DVec2, [a, b, c]: [DVec2; 3]) -> bool {
    let areas = DVec3::from([[a, b], [b, c], [c, a]].map(|[from, to]| (from - point).perp_dot(to - point)));
    (areas * areas.element_sum().signum()).min_element() >= 0.0 && areas != DVec3::ZERO
}
