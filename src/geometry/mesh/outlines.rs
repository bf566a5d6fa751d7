//! The lines where faces meet a section plane, or pass through each other.

use glam::{DVec3, DVec4};
use hashbrown::HashSet;

use super::{Shared, builder::ordered, plane_of};
use crate::geometry::{Bounds, Ends};

/// An outline lies this share of its coordinates inside its plane, so that f32 does not clip it away.
const INSET: f64 = 6e-7;
/// A vertex this close to a face's plane, as a share of their coordinates, is on it. Files hold little more than f32.
const ON_PLANE: f64 = 2e-7;

/// Where a triangle passes from values above zero to the others. Neighbours get the same bits for their shared edge.
fn chord(corners: [DVec3; 3], values: [f64; 3]) -> Option<Ends<DVec3>> {
    let crossing = |low: usize, high: usize| {
        (values[low] <= 0.0 && values[high] > 0.0)
            .then(|| corners[low] + (corners[high] - corners[low]) * (values[low] / (values[low] - values[high])))
    };
    let start: DVec3 = (0..3).find_map(|corner| crossing(corner, (corner + 1) % 3))?;
    let end: DVec3 = (0..3).find_map(|corner| crossing((corner + 1) % 3, corner))?;
    (start != end).then_some(Ends { start, end })
}

pub(super) fn section(mesh: &Shared, plane: DVec4) -> impl Iterator<Item = Ends<DVec3>> {
    let inset = move |size: DVec3| INSET * plane.abs().dot(size.extend(1.0));
    let may_cross = move |center: DVec3, half: DVec3| {
        plane.dot(center.extend(1.0)).abs() <= plane.truncate().abs().dot(half) + inset(center.abs() + half)
    };
    mesh.tree.find(may_cross).filter(|&triangle| mesh.triangles[triangle].is_drawn).filter_map(move |triangle| {
        let corners: [DVec3; 3] = mesh.corners(triangle);
        chord(corners, corners.map(|corner| plane.dot(corner.extend(1.0)) - inset(corner.abs())))
    })
}

/// How one triangle meets the plane of another.
struct Meeting {
    chord: Ends<DVec3>,
    /// If it only touches the plane: the edge that does, and whether the rest is above it.
    touch: Option<([u32; 2], bool)>,
}

fn meeting(mesh: &Shared, triangle: usize, other: usize) -> Option<Meeting> {
    let (corners, others): ([DVec3; 3], [DVec3; 3]) = (mesh.corners(triangle), mesh.corners(other));
    let plane: DVec4 = plane_of(others);
    let size: DVec3 = Bounds::of(corners.into_iter().chain(others)).reach(DVec3::ZERO);
    let rounding: f64 = ON_PLANE * plane.truncate().abs().dot(size) + 1e-14 * size.max_element();
    let values: [f64; 3] = corners
        .map(|corner| plane.dot(corner.extend(1.0)))
        .map(|value| if value.abs() <= rounding { 0.0 } else { value });
    let is_above: bool = values.iter().any(|&value| value > 0.0);
    let chord: Ends<DVec3> = chord(corners, values.map(|value| if is_above { value } else { -value }))?;
    let vertices: [u32; 3] = mesh.triangles[triangle].corners;
    let on_plane: Option<usize> = (0..3).find(|&corner| values[corner] == 0.0 && values[(corner + 1) % 3] == 0.0);
    Some(Meeting {
        chord,
        touch: on_plane.map(|corner| (ordered([vertices[corner], vertices[(corner + 1) % 3]]), is_above)),
    })
}

/// A surface that only rests on another does not pass through it. One with an edge on it does, if that
/// edge has a face on each side.
pub(super) fn intersections(mesh: &Shared) -> Vec<Ends<DVec3>> {
    let mut found: Vec<Ends<DVec3>> = Vec::new();
    let mut touches: HashSet<[u64; 4]> = HashSet::new();
    let is_drawn = |triangle: &usize| mesh.triangles[*triangle].is_drawn;
    for first in (0..mesh.triangles.len()).filter(is_drawn) {
        for second in
            mesh.tree.touching(Bounds::of(mesh.corners(first))).filter(|&second| second > first).filter(is_drawn)
        {
            let Some((a, b)) = meeting(mesh, first, second).and_then(|a| Some((a, meeting(mesh, second, first)?)))
            else {
                continue;
            };
            let Some(ends) = overlap(a.chord, b.chord) else { continue };
            let touch = |own: &Meeting, other: usize| own.touch.map(|(edge, is_above)| (edge, other, is_above));
            let passes: bool = match (touch(&a, second), touch(&b, first)) {
                (None, None) => true,
                (Some(_), Some(_)) => false,
                (Some(([from, to], other, is_above)), None) | (None, Some(([from, to], other, is_above))) => {
                    let key = |side: bool| [from.into(), to.into(), other as u64, side.into()];
                    touches.insert(key(is_above)) && touches.contains(&key(!is_above))
                }
            };
            found.extend(passes.then_some(ends));
        }
    }
    found
}

/// Of two chords on one line.
fn overlap(a: Ends<DVec3>, b: Ends<DVec3>) -> Option<Ends<DVec3>> {
    let share = |point: DVec3| (point - a.start).dot(a.end - a.start) / a.start.distance_squared(a.end);
    let b: Ends<DVec3> = if share(b.start) <= share(b.end) { b } else { Ends { start: b.end, end: b.start } };
    let both: Ends<DVec3> = Ends {
        start: if share(b.start) > 0.0 { b.start } else { a.start },
        end: if share(b.end) < 1.0 { b.end } else { a.end },
    };
    let is_long: bool = both.start.distance(both.end) > ON_PLANE * a.start.distance(a.end).min(b.start.distance(b.end));
    (share(both.start) < share(both.end) && is_long).then_some(both)
}
