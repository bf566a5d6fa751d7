//! The mesh of the `shafts` scene: many copies of a surface of revolution with long thin faces.

use anyhow::Result;
use fastrand::Rng;
use glam::{DAffine3, DQuat, DVec3};

use super::random::{SEED, point_in_cube};
use crate::MeshBuilder;

const SIDES: u32 = 48;
/// The radius and the height of each ring of a shaft.
const PROFILE: [[f64; 2]; 6] = [[0.05, -1.0], [0.05, 0.9], [0.12, 0.9], [0.13, 0.92], [0.13, 0.98], [0.12, 1.0]];
/// The edges of one shaft: those of its rings, of the quads between them, and of the fans at its ends.
pub const SHAFT_EDGES: u32 = (2 * PROFILE.len() as u32 + 1) * SIDES;

/// `count` shafts in random poses. Their ends are triangle fans, as CAD programs write them.
pub fn shafts(count: u32) -> Result<MeshBuilder> {
    let point = |[radius, height]: [f64; 2], side: u32| {
        DQuat::from_rotation_y(std::f64::consts::TAU * f64::from(side % SIDES) / f64::from(SIDES))
            * DVec3::new(radius, height, 0.0)
    };
    let mut builder = MeshBuilder::new();
    for side in 0..SIDES {
        for rings in PROFILE.windows(2) {
            builder.add_face(&[
                point(rings[0], side),
                point(rings[0], side + 1),
                point(rings[1], side + 1),
                point(rings[1], side),
            ]);
        }
        for end in [PROFILE[0], PROFILE[PROFILE.len() - 1]] {
            builder.add_face(&[DVec3::Y * end[1], point(end, side), point(end, side + 1)]);
        }
    }
    let mut rng = Rng::with_seed(SEED);
    for _ in 1..count {
        let rotation = DQuat::from_scaled_axis(point_in_cube(&mut rng, 3.0).as_dvec3());
        let translation: DVec3 = point_in_cube(&mut rng, 3.5).as_dvec3();
        builder.add_copy("", 0, DAffine3::from_rotation_translation(rotation, translation))?;
    }
    Ok(builder)
}
