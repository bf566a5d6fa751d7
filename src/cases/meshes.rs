//! Seeded meshes that stress hidden-line removal.

use std::f64::consts::TAU;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

use super::{Optics, Rng, between, in_cube, look_at, perspective, rotation};
use crate::{Edges, Lens, MAX_SECTION_PLANES, Mesh, MeshBuilder, NdcDepth, View, Viewport};

const VIEWPORT: Viewport = Viewport::new(1920, 1080);

/// A random arrangement of boxes, loose triangles and lines, with a camera that is often among them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RandomMesh {
    /// The mesh. Its boxes may touch, intersect and have faces missing, and their faces have both windings.
    pub mesh: Mesh,
    /// The camera.
    pub view: View,
}

impl RandomMesh {
    /// A random mesh, and a view with `section_count` section planes, up to 8.
    pub fn new(rng: &mut Rng, optics: Optics, section_count: usize) -> Self {
        let mut builder = MeshBuilder::new();
        for _ in 0..8 {
            // Boxes that are left unrotated lie on a grid, so they share planes and edges, and form T-junctions.
            let size: DVec3 = (in_cube(rng) * 2.0).abs().ceil();
            let position: DVec3 = (in_cube(rng) * 2.0).round();
            let orientation: DQuat = if rng.bool() { rotation(rng) } else { DQuat::IDENTITY };
            add_box(&mut builder, DAffine3::from_scale_rotation_translation(size, orientation, position), rng);
            builder.add_face(&[(); 3].map(|()| position + in_cube(rng) * 1.5));
            builder.add_face(&[position, position + size, position + 2.0 * size]);
            builder.add_line(in_cube(rng) * 6.0, in_cube(rng) * 6.0);
        }
        let outlines: Edges = Edges::NONE.with_silhouettes().with_creases(0.5).with_boundaries();
        let edges: Edges = if rng.bool() { Edges::ALL } else { outlines }.with_sections().with_intersections();
        let mesh: Mesh = builder.build(edges).expect("it is small");

        let eye: DVec3 = in_cube(rng).normalize() * between(rng, 1.5..12.0);
        let near: f64 = between(rng, 0.05..1.5);
        let look = |lens: Lens| View::look_at(eye, DVec3::ZERO, DVec3::Y, lens, VIEWPORT);
        let view: View = match optics {
            Optics::Perspective => look(Lens::perspective(1.0, near..40.0)),
            Optics::Parallel => look(Lens::parallel(9.0, near..40.0)),
            Optics::Oblique => {
                let mut rows: DMat4 = perspective(1.0, 16.0 / 9.0, near, f64::INFINITY).transpose();
                rows.z_axis += DVec4::new(0.2, -0.1, 0.0, 0.0);
                View::from_matrix(rows.transpose() * look_at(eye, DVec3::ZERO, DVec3::Y), NdcDepth::ZeroToOne, VIEWPORT)
            }
        }
        .expect("every camera in these ranges is possible");
        let plane = |_| in_cube(rng).normalize().extend(between(rng, 1.0..3.0)).to_array();
        let sections: Vec<[f64; 4]> = (0..section_count.min(MAX_SECTION_PLANES)).map(plane).collect();
        Self { mesh, view: view.with_sections(&sections).expect("there are at most 8 planes") }
    }
}

fn add_box(builder: &mut MeshBuilder, placement: DAffine3, rng: &mut Rng) {
    for (axis, side) in (0..6).map(|face| (face / 2, (face % 2) as f64)).filter(|_| rng.u32(..8) > 0) {
        let [out, u, v]: [DVec3; 3] = [0, 1, 2].map(|step| DVec3::AXES[(axis + step) % 3]);
        builder.add_face(&[DVec3::ZERO, u, u + v, v].map(|corner| placement.transform_point3(corner + side * out)));
    }
}

/// A closed tube along a torus knot, with about this many triangles. It extends 4 units from the origin, and hides much
/// of itself.
pub fn knot(triangles: u32) -> MeshBuilder {
    let ring_vertices: u32 = ((f64::from(triangles) / 64.0).sqrt() as u32).max(3);
    let ring_count: u32 = (triangles / (2 * ring_vertices)).max(3);
    let spine = |angle: f64| {
        let radius: f64 = 2.4 + (5.0 * angle).cos();
        DVec3::new(radius * (3.0 * angle).cos(), radius * (3.0 * angle).sin(), 1.2 * (5.0 * angle).sin())
    };
    let point = |ring: u32, step: u32| {
        let [angle, turn]: [f64; 2] =
            [(ring, ring_count), (step, ring_vertices)].map(|(n, all)| TAU * f64::from(n % all) / f64::from(all));
        let forward: DVec3 = (spine(angle + 1e-4) - spine(angle)).normalize();
        let side: DVec3 = forward.cross(DVec3::Z).normalize();
        spine(angle) + 0.42 * (side * turn.cos() + forward.cross(side) * turn.sin())
    };
    let mut builder = MeshBuilder::new();
    for (ring, step) in (0..ring_count).flat_map(|ring| (0..ring_vertices).map(move |step| (ring, step))) {
        let [a, b, c, d]: [DVec3; 4] = [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[i, j]| point(ring + i, step + j));
        builder.add_face(&[a, b, c]);
        builder.add_face(&[a, c, d]);
    }
    builder
}
