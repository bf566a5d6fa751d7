//! Finds the tangent edges: the borders between surfaces that meet with no crease.
//!
//! A shell whose surfaces are given has them where the surface changes. In any other, coplanar triangles are joined into
//! flat *regions*. The facets of a curve are regions too, but each is about as wide as the next, and they keep bending
//! the same way. So a border is drawn where a region that does not curve meets a much narrower one, where the facets
//! become much narrower, and at a single bend between two regions.

use glam::{DMat3, DVec3};
use hashbrown::HashMap;

use super::{candidate::DraftLine, features::EdgeClassifier, smooth::SmoothEdge};
use crate::{
    mesh::{
        MeshTriangle, plane_of,
        repair::{
            adjacency::{Adjacency, HalfEdge, IncidentFace},
            union_find::UnionFind,
        },
    },
    workers,
};

/// Two faces are coplanar if the narrower leaves the other's plane by at most this fraction of the tolerance.
const FLAT_FRACTION: f64 = 0.1;
/// They always are below the first of these bends, and never above the second.
const FLAT_RADIANS: [f64; 2] = [1e-4, 2e-3];
/// A border that bends by less than this many radians is in a face that is not quite flat.
const MIN_BEND_RADIANS: f64 = 4e-3;
/// Neighbouring facets of one curve differ in width by less than this factor.
const FACET_RATIO: f64 = 2.5;
/// Facets that differ by this factor belong to curves of different radii.
const RADIUS_RATIO: f64 = 4.0;
/// A region curves across a border if its borders between facets, as far as they are parallel to that one, add up to
/// this fraction of its length.
const CURVING_FRACTION: f64 = 0.25;
/// Borders share a direction if the mean squared cosine of the angles between them is at least this.
const ONE_DIRECTION: f64 = 0.9;
/// More triangles than this are not coplanar by chance.
const MAX_CHANCE_TRIANGLES: u32 = 8;

/// A connected set of coplanar triangles.
#[derive(Clone, Copy)]
struct FlatRegion {
    triangle_count: u32,
    normal: DVec3,
    /// The moments of its area are taken about this point.
    anchor: DVec3,
    area: f64,
    first_moment: DVec3,
    second_moment: DMat3,
    /// At how many borders it may be a facet, for neighbours below its plane and above it.
    facet_border_counts: [u32; 2],
    /// The sum, over its borders between facets, of the length times the outer product of the direction.
    facet_borders: DMat3,
}

/// All the smooth edges between two regions, which lie on one line.
struct RegionBorder {
    /// The wider region across this border, and the narrower.
    regions: [usize; 2],
    /// The first one's width over the second one's.
    width_ratio: f64,
    /// For each region, 1 if the other is above its plane and otherwise 0.
    bend_sides: [usize; 2],
    along: DVec3,
    length: f64,
}

fn outer_product(vector: DVec3) -> DMat3 {
    DMat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

impl FlatRegion {
    fn new(corners: [DVec3; 3]) -> Self {
        Self {
            triangle_count: 0,
            normal: plane_of(corners).truncate(),
            anchor: corners[0],
            area: 0.0,
            first_moment: DVec3::ZERO,
            second_moment: DMat3::ZERO,
            facet_border_counts: [0; 2],
            facet_borders: DMat3::ZERO,
        }
    }

    fn add(&mut self, corners: [DVec3; 3]) {
        let [a, b, c]: [DVec3; 3] = corners.map(|corner| corner - self.anchor);
        let area: f64 = (b - a).cross(c - a).length() / 2.0;
        self.triangle_count += 1;
        self.area += area;
        self.first_moment += (a + b + c) * (area / 3.0);
        self.second_moment += [a, b, c, a + b + c].map(outer_product).iter().sum::<DMat3>() * (area / 12.0);
    }

    /// The standard deviation of its area along a unit direction, which is in proportion to its width.
    fn spread(&self, direction: DVec3) -> f64 {
        let mean: f64 = self.first_moment.dot(direction) / self.area;
        (direction.dot(self.second_moment * direction) / self.area - mean * mean).max(0.0).sqrt()
    }

    /// Whether it may be a whole face, or a facet of a cylinder or a cone. A patch of a surface that curves every way
    /// has a few triangles that happen to be coplanar, and borders with other facets in more than one direction.
    fn may_be_face(&self) -> bool {
        let trace = |matrix: DMat3| matrix.x_axis.x + matrix.y_axis.y + matrix.z_axis.z;
        let is_one_direction: bool =
            trace(self.facet_borders * self.facet_borders) >= ONE_DIRECTION * trace(self.facet_borders).powi(2);
        self.triangle_count > 1 && (is_one_direction || self.triangle_count > MAX_CHANCE_TRIANGLES)
    }

    fn curves_across(&self, border: &RegionBorder) -> bool {
        border.along.dot(self.facet_borders * border.along) >= CURVING_FRACTION * border.length
    }
}

impl RegionBorder {
    fn new(edge: &SmoothEdge, indices: [usize; 2], regions: &[FlatRegion]) -> Self {
        let widths: [f64; 2] = [0, 1].map(|side| regions[indices[side]].spread(edge.faces[side].direction.normalize()));
        let [wide, narrow]: [usize; 2] = if widths[0] >= widths[1] { [0, 1] } else { [1, 0] };
        let bend_side =
            |side: usize| usize::from(regions[indices[side]].normal.dot(edge.faces[1 - side].direction) > 0.0);
        Self {
            regions: [indices[wide], indices[narrow]],
            width_ratio: widths[wide] / widths[narrow],
            bend_sides: [wide, narrow].map(bend_side),
            along: edge.along,
            length: 0.0,
        }
    }

    /// Whether neither region bends the same way again. A lone triangle does not count, since those of a twisted or
    /// saddle-shaped surface bend either way in turn.
    fn is_single_bend(&self, regions: &[FlatRegion]) -> bool {
        self.regions
            .into_iter()
            .zip(self.bend_sides)
            .all(|(region, side)| regions[region].triangle_count > 1 && regions[region].facet_border_counts[side] == 1)
    }

    fn is_tangent(&self, regions: &[FlatRegion]) -> bool {
        if self.width_ratio < FACET_RATIO {
            return self.is_single_bend(regions) && self.regions.iter().all(|&region| regions[region].may_be_face());
        }
        let [wide, narrow]: [&FlatRegion; 2] = self.regions.map(|region| &regions[region]);
        wide.may_be_face()
            && (!wide.curves_across(self) || self.width_ratio >= RADIUS_RATIO && narrow.curves_across(self))
    }
}

/// Returns a draft for each tangent edge.
pub(super) fn find(classifier: &EdgeClassifier<'_>) -> Vec<DraftLine> {
    let EdgeClassifier { adjacency, shells, .. } = classifier;
    let smooth: Vec<SmoothEdge> = workers::collect(adjacency.topologies.len(), |half_edges, found| {
        let mut fan: Vec<IncidentFace> = Vec::new();
        found.extend(half_edges.filter_map(|half_edge| classifier.smooth_edge(half_edge as HalfEdge, &mut fan)));
    });
    let is_given_border = |edge: &&SmoothEdge| {
        let [a, b]: [&MeshTriangle; 2] = edge.half_edges.map(|half_edge| adjacency.triangle(half_edge));
        a.surface != b.surface || a.shape != b.shape && !adjacency.merges_parts
    };
    let shell = |edge: &SmoothEdge| shells.by_triangle[edge.half_edges[0] as usize / 3] as usize;
    let mut tangent: Vec<&SmoothEdge> = smooth.iter().filter(is_given_border).collect();
    let mut has_given_borders: Vec<bool> = vec![false; shells.all.len()];
    for edge in &tangent {
        has_given_borders[shell(edge)] = true;
    }
    tangent.extend(between_flat_regions(adjacency, smooth.iter().filter(|edge| !has_given_borders[shell(edge)])));
    let mut fan: Vec<IncidentFace> = Vec::new();
    tangent.into_iter().map(|edge| classifier.tangent_draft(edge, &mut fan)).collect()
}

/// Those of the edges that are tangent, judged by the flat regions on their two sides.
fn between_flat_regions<'a>(
    adjacency: &Adjacency<'_>,
    edges: impl Iterator<Item = &'a SmoothEdge> + Clone,
) -> Vec<&'a SmoothEdge> {
    let (mut regions, region_of): (Vec<FlatRegion>, Vec<usize>) = flat_regions(adjacency, edges.clone());
    let mut borders: Vec<RegionBorder> = Vec::new();
    let mut border_indices: HashMap<[usize; 2], usize> = HashMap::new();
    let mut on_borders: Vec<(&SmoothEdge, usize)> = Vec::new();
    for edge in edges.clone() {
        let [a, b]: [usize; 2] = edge.half_edges.map(|half_edge| region_of[half_edge as usize / 3]);
        if a != b {
            let index: usize = *border_indices.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                borders.push(RegionBorder::new(edge, [a, b], &regions));
                borders.len() - 1
            });
            let [start, end]: [DVec3; 2] = adjacency.ends(edge.half_edges[0]).map(|vertex| adjacency.point(vertex));
            borders[index].length += start.distance(end);
            on_borders.push((edge, index));
        }
    }
    for border in &borders {
        // The much wider of two regions is no facet of the same curve.
        for side in usize::from(border.width_ratio >= FACET_RATIO)..2 {
            regions[border.regions[side]].facet_border_counts[border.bend_sides[side]] += 1;
        }
    }
    for border in &borders {
        if border.width_ratio < FACET_RATIO && !border.is_single_bend(&regions) {
            for region in border.regions {
                regions[region].facet_borders += outer_product(border.along) * border.length;
            }
        }
    }
    on_borders.retain(|(edge, _)| edge.bend >= MIN_BEND_RADIANS);
    on_borders.retain(|&(_, border)| borders[border].is_tangent(&regions));
    without_strays(adjacency, on_borders.into_iter().map(|(edge, _)| edge).collect(), edges)
}

/// Keeps the connected sets of `tangent` edges that form a loop, or reach an edge that is not `smooth`. The border of a
/// face never ends in the middle of a smooth surface.
fn without_strays<'a>(
    adjacency: &Adjacency<'_>,
    mut tangent: Vec<&'a SmoothEdge>,
    smooth: impl Iterator<Item = &'a SmoothEdge>,
) -> Vec<&'a SmoothEdge> {
    let mut is_smooth: Vec<bool> = vec![false; adjacency.topologies.len()];
    for half_edge in smooth.flat_map(|edge| edge.half_edges) {
        is_smooth[half_edge as usize] = true;
    }
    let rough = adjacency.representatives().filter(|&(half_edge, _)| !is_smooth[half_edge as usize]);
    let mut anchors: Vec<u32> = rough.flat_map(|(half_edge, _)| adjacency.ends(half_edge)).collect();
    let mut sets = UnionFind::new(adjacency.vertices.len());
    for [a, b] in tangent.iter().map(|edge| adjacency.ends(edge.half_edges[0])) {
        if sets.find(a) == sets.find(b) {
            anchors.push(a);
        }
        sets.join(a, b);
    }
    let mut is_anchored: Vec<bool> = vec![false; adjacency.vertices.len()];
    for vertex in anchors {
        is_anchored[sets.find(vertex) as usize] = true;
    }
    tangent.retain(|edge| is_anchored[sets.find(adjacency.ends(edge.half_edges[0])[0]) as usize]);
    tangent
}

/// Joins the triangles across those of the edges that are flat. Returns the regions, and the region of each triangle.
fn flat_regions<'a>(
    adjacency: &Adjacency<'_>,
    edges: impl Iterator<Item = &'a SmoothEdge>,
) -> (Vec<FlatRegion>, Vec<usize>) {
    let mut sets = UnionFind::new(adjacency.triangles.len());
    for SmoothEdge { half_edges: [a, b], faces, bend, .. } in edges {
        let width: f64 = faces[0].direction.length().min(faces[1].direction.length());
        if *bend <= (FLAT_FRACTION * adjacency.tolerance / width).clamp(FLAT_RADIANS[0], FLAT_RADIANS[1]) {
            sets.join(a / 3, b / 3);
        }
    }
    let mut regions: Vec<FlatRegion> = Vec::new();
    let mut region_of: Vec<usize> = Vec::with_capacity(adjacency.triangles.len());
    for (index, triangle) in (0..).zip(adjacency.triangles) {
        let corners: [DVec3; 3] = triangle.points(adjacency.vertices);
        let first: u32 = sets.find(index);
        if first == index {
            regions.push(FlatRegion::new(corners));
        }
        region_of.push(if first == index { regions.len() - 1 } else { region_of[first as usize] });
        regions[region_of[index as usize]].add(corners);
    }
    (regions, region_of)
}
