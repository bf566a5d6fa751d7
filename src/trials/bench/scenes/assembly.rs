//! The part of the `assembly` scene: a turned knob of 576 triangles, with sharp edges and smooth faces.

use glam::{DQuat, DVec3, Vec3};

use crate::{Edges, LinesError, Mesh, MeshBuilder};

const SIDES: u32 = 24;
/// The radius and the height of each ring. The part has a bore, so the last ring joins the first.
const PROFILE: [[f64; 2]; 12] = [
    [0.1, -0.4],
    [0.24, -0.4],
    [0.24, -0.1],
    [0.26, -0.02],
    [0.32, 0.06],
    [0.39, 0.14],
    [0.42, 0.22],
    [0.41, 0.29],
    [0.37, 0.35],
    [0.31, 0.39],
    [0.24, 0.4],
    [0.1, 0.4],
];
/// The rings that are creases.
const SHARP_RINGS: [usize; 3] = [0, 1, 11];
const CREASE_RADIANS: f64 = 0.6;
pub const PART_CREASES: u32 = SHARP_RINGS.len() as u32 * SIDES;

fn point(ring: usize, side: u32) -> DVec3 {
    let [radius, height]: [f64; 2] = PROFILE[ring % PROFILE.len()];
    DQuat::from_rotation_y(std::f64::consts::TAU * f64::from(side % SIDES) / f64::from(SIDES))
        * DVec3::new(radius, height, 0.0)
}

/// It draws its silhouettes and creases.
pub fn part_mesh() -> Result<Mesh, LinesError> {
    let mut builder = MeshBuilder::new();
    for (ring, side) in (0..PROFILE.len()).flat_map(|ring| (0..SIDES).map(move |side| (ring, side))) {
        builder.add_face(&[point(ring, side), point(ring, side + 1), point(ring + 1, side + 1), point(ring + 1, side)]);
    }
    builder.build(Edges::NONE.with_silhouettes().with_creases(CREASE_RADIANS))
}

/// Its creases as separate segments, for the kernels that know no faces. None starts where the one before it ends.
pub fn part_creases() -> Vec<Vec3> {
    let edges = (0..SIDES).flat_map(|side| SHARP_RINGS.map(|ring| [point(ring, side), point(ring, side + 1)]));
    edges.flatten().map(DVec3::as_vec3).collect()
}
