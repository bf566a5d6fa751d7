//! Chooses the angle and the spacing of each solid's hatching.
//!
//! Neighbours get different patterns, and no solid is hatched along its own sides, where the lines would be lost.

use std::collections::{BTreeMap, VecDeque};

use glam::{DVec2, DVec3, IVec3};
use hashbrown::{HashMap, HashSet};

use crate::{
    geometry::Bounds,
    mesh::section::{CapTriangle, SectionGeometry, SolidId},
};

/// Two solids are neighbours if their caps come within about this fraction of the whole section's diagonal.
const NEIGHBOUR_FRACTION: f64 = 1.0 / 256.0;
/// The two usual angles of hatch lines, in degrees from the x axis of the pixels.
const SLANTS: [f64; 2] = [45.0, -45.0];
/// The angles for a solid whose sides run along both of those.
const SPARE_SLANTS: [f64; 2] = [75.0, -15.0];
/// Factors of the spacing. They tell neighbours apart where the two slants are not enough.
const SPACINGS: [f64; 3] = [1.0, 0.6, 1.5];
/// A side runs along a slant if the cosine of the angle between them is above this, which is that of 10 degrees.
const ALONG_COSINE: f64 = 0.985;
/// A solid avoids a slant along which this fraction of its outline runs.
const ALONG_FRACTION: f64 = 0.4;
/// The same for a thin solid, in which such a strip might get no line at all. A circle has 0.11.
const THIN_ALONG_FRACTION: f64 = 0.15;
/// A solid is thin if its mean width is under this many spacings.
const THIN_SPACINGS: f64 = 2.0;

/// How one solid is hatched.
#[derive(Clone, Copy)]
pub(super) struct HatchPattern {
    /// The unit direction of its lines, in pixels.
    pub direction: DVec2,
    /// The distance between them, in pixels.
    pub spacing: f64,
}

/// The measures of a solid's caps, in pixels.
#[derive(Clone, Copy, Default)]
struct CapShape {
    area: f64,
    perimeter: f64,
    /// How much of the perimeter runs along each of the `SLANTS`.
    along_slants: [f64; 2],
}

impl CapShape {
    /// For each of the `SLANTS`, whether it would run along the solid's sides.
    fn avoided_slants(self, spacing: f64) -> [bool; 2] {
        let is_thin: bool = 2.0 * self.area < THIN_SPACINGS * spacing * self.perimeter;
        let fraction: f64 = if is_thin { THIN_ALONG_FRACTION } else { ALONG_FRACTION };
        self.along_slants.map(|length| length > fraction * self.perimeter)
    }
}

fn direction(degrees: f64) -> DVec2 {
    DVec2::from_angle(degrees.to_radians())
}

/// Gives each solid a pattern that none of its neighbours has. A solid that is free to takes the slant with the index
/// `first_slant`.
pub(super) fn assign(
    section: &SectionGeometry,
    to_pixel: impl Fn(DVec3) -> DVec2,
    spacing: f64,
    first_slant: usize,
) -> HashMap<SolidId, HatchPattern> {
    let shapes: BTreeMap<SolidId, CapShape> = measure(section, to_pixel);
    let mut neighbours: HashMap<SolidId, HashSet<SolidId>> =
        if shapes.len() > 1 { find_neighbours(&section.cap_triangles) } else { HashMap::new() };

    // Greedy graph colouring in breadth-first order, which uses only two colours wherever two are enough. A colour's
    // lowest bit chooses the slant, and the rest the spacing.
    let mut colors: HashMap<SolidId, usize> = HashMap::new();
    let mut patterns: HashMap<SolidId, HatchPattern> = HashMap::new();
    let mut queue: VecDeque<SolidId> = VecDeque::new();
    let mut solids = shapes.keys().copied();
    while let Some(solid) = queue.pop_front().or_else(|| solids.next()) {
        if colors.contains_key(&solid) {
            continue;
        }
        let mut adjacent: Vec<SolidId> = neighbours.remove(&solid).into_iter().flatten().collect();
        adjacent.sort_unstable();
        let taken: HashSet<usize> = adjacent.iter().filter_map(|other| colors.get(other).copied()).collect();
        let (slants, avoided): ([f64; 2], [bool; 2]) = match shapes[&solid].avoided_slants(spacing) {
            [true, true] => (SPARE_SLANTS, [false; 2]),
            avoided => (SLANTS, avoided),
        };
        let mut candidates = (0..).map(|color| color ^ first_slant);
        let color: usize = candidates.find(|color| !taken.contains(color) && !avoided[color % 2]).unwrap_or(0);
        colors.insert(solid, color);
        let spacing: f64 = spacing * SPACINGS[color / 2 % SPACINGS.len()];
        patterns.insert(solid, HatchPattern { direction: direction(slants[color % 2]), spacing });
        queue.extend(adjacent);
    }
    patterns
}

fn measure(section: &SectionGeometry, to_pixel: impl Fn(DVec3) -> DVec2) -> BTreeMap<SolidId, CapShape> {
    let mut shapes: BTreeMap<SolidId, CapShape> = BTreeMap::new();
    for &CapTriangle { corners, solid, .. } in &section.cap_triangles {
        let [a, b, c]: [DVec2; 3] = corners.map(&to_pixel);
        shapes.entry(solid).or_default().area += (b - a).perp_dot(c - a).abs() / 2.0;
    }
    let slants: [DVec2; 2] = SLANTS.map(direction);
    for (ends, solid) in &section.cap_edges {
        let Some(shape) = shapes.get_mut(solid) else { continue };
        let side: DVec2 = to_pixel(ends.end) - to_pixel(ends.start);
        shape.perimeter += side.length();
        for (length, slant) in shape.along_slants.iter_mut().zip(slants) {
            if side.dot(slant).abs() > ALONG_COSINE * side.length() {
                *length += side.length();
            }
        }
    }
    shapes
}

/// Finds each solid's neighbours, by sampling the triangles' edges into grid cells.
fn find_neighbours(cap_triangles: &[CapTriangle]) -> HashMap<SolidId, HashSet<SolidId>> {
    let bounds = Bounds::of(cap_triangles.iter().flat_map(|cap_triangle| cap_triangle.corners));
    let step: f64 = NEIGHBOUR_FRACTION * bounds.size().length();
    let mut cells: HashMap<IVec3, Vec<SolidId>> = HashMap::new();
    for &CapTriangle { corners: [a, b, c], solid, .. } in cap_triangles.iter() {
        for [start, end] in [[a, b], [b, c], [c, a]] {
            let count: f64 = (2.0 * start.distance(end) / step).ceil().max(1.0);
            // There are two offset grids, so that a joint cannot run along cell boundaries in both.
            for (sample, shift) in (0..count as u32).flat_map(|sample| [(sample, 0.25), (sample, 1000.75)]) {
                let cell: DVec3 = (start.lerp(end, f64::from(sample) / count) - bounds.min) / step + shift;
                let occupants: &mut Vec<SolidId> = cells.entry(cell.as_ivec3()).or_default();
                // If a cell has more solids than this, they are too small to be hatched.
                if occupants.len() < 8 && !occupants.contains(&solid) {
                    occupants.push(solid);
                }
            }
        }
    }
    let mut neighbours: HashMap<SolidId, HashSet<SolidId>> = HashMap::new();
    for occupants in cells.values().filter(|occupants| occupants.len() > 1) {
        for &solid in occupants {
            neighbours.entry(solid).or_default().extend(occupants);
        }
    }
    neighbours
}
