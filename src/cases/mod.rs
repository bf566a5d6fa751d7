//! Seeded random cameras, and segments that stress a clipper. This module needs the `cases` feature.
//!
//! `segclip check` and the library's tests use these. With [`verify`](crate::verify), they also test a
//! shader or a clipper of your own. A later release may give other cases for the same seed.

mod meshes;

use std::ops::Range;

/// The source of all randomness here.
pub use fastrand::Rng;
use glam::{DMat3, DMat4, DQuat, DVec2, DVec3, DVec4, Vec3};

pub use self::meshes::{RandomMesh, knot};
use crate::{Depth, Lens, MAX_SECTION_PLANES, NdcDepth, View, Viewport};

/// The viewport of every [`RandomCamera`]. It is the size at which the accuracy of 0.05 px is guaranteed.
pub const VIEWPORT: Viewport = Viewport::new(3840, 2160);

/// A kind of camera.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Optics {
    /// An ordinary perspective lens.
    Perspective,
    /// A parallel (orthographic) lens.
    Parallel,
    /// A matrix with an oblique near plane, which needs the 4D stage.
    Oblique,
}

impl Optics {
    /// One for each [`Stage`](crate::Stage).
    pub const ALL: [Self; 3] = [Self::Perspective, Self::Parallel, Self::Oblique];
}

/// A uniformly distributed number in the range.
pub fn between(rng: &mut Rng, range: Range<f64>) -> f64 {
    range.start + rng.f64() * (range.end - range.start)
}

/// A log-uniformly distributed number in the range: each decade is equally likely.
pub fn log_between(rng: &mut Rng, range: Range<f64>) -> f64 {
    between(rng, range.start.ln()..range.end.ln()).exp()
}

/// A random point with each coordinate between -1 and 1.
pub fn in_cube(rng: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| between(rng, -1.0..1.0)))
}

/// A random rotation.
pub fn rotation(rng: &mut Rng) -> DQuat {
    DQuat::from_vec4(in_cube(rng).extend(between(rng, -1.0..1.0))).normalize()
}

/// The standard perspective matrix: right-handed, with depth from 0 to 1. `far` may be infinite, and swapping it with
/// `near` reverses depth.
pub fn perspective(fov_y: f64, aspect: f64, near: f64, far: f64) -> DMat4 {
    let focal: f64 = (0.5 * fov_y).tan().recip();
    let slope: f64 = (near / far - 1.0).recip();
    DMat4::from_cols(DVec4::X * focal / aspect, DVec4::Y * focal, DVec4::Z * slope - DVec4::W, DVec4::Z * slope * near)
}

/// The standard right-handed view matrix. glam has this and [`perspective`], but their names differ between the
/// versions that segclip supports.
pub fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> DMat4 {
    let back: DVec3 = (eye - target).normalize();
    let right: DVec3 = up.cross(back).normalize();
    DMat4::from_mat3(DMat3::from_cols(right, back.cross(right), back).transpose()) * DMat4::from_translation(-eye)
}

/// A random camera that generates test geometry in and around its view volume.
#[derive(Clone, Debug)]
pub struct RandomCamera {
    /// The camera's view.
    pub view: View,
    /// The position of the eye.
    pub eye: DVec3,
    optics: Optics,
    /// Columns for right, up and forward.
    basis: DMat3,
    /// Half the window's size, at distance 1 in perspective.
    half_size: DVec2,
    /// The part of near to far that segments are placed around.
    depth: Range<f64>,
}

impl RandomCamera {
    /// A camera with `section_count` section planes, up to 8. The ratio of far to near is from 10 to 1e9, or infinite,
    /// and one eye in four is 6e6 from the origin.
    pub fn new(rng: &mut Rng, optics: Optics, section_count: usize) -> Self {
        let near: f64 = log_between(rng, 1e-3..10.0);
        let finite_far: f64 = near * log_between(rng, 10.0..1e9);
        let far: f64 = if optics != Optics::Parallel && rng.u32(..4) == 0 { f64::INFINITY } else { finite_far };
        let eye: DVec3 = in_cube(rng).normalize() * [0.0, near, 100.0 * near, 6e6][rng.usize(..4)];
        let orientation: DQuat = if rng.u32(..5) == 0 { DQuat::IDENTITY } else { rotation(rng) };
        let basis: DMat3 = DMat3::from_cols(orientation * DVec3::X, orientation * DVec3::Y, orientation * DVec3::NEG_Z);
        let half_height: f64 = match optics {
            Optics::Parallel => finite_far * log_between(rng, 1e-2..1.0),
            Optics::Perspective | Optics::Oblique => log_between(rng, 0.1..3.0),
        };
        let half_size = DVec2::new(f64::from(VIEWPORT.width) / f64::from(VIEWPORT.height), 1.0) * half_height;

        let look = |lens: Lens| View::look_at(eye, eye + basis.z_axis * 1e6, basis.y_axis, lens, VIEWPORT);
        let view: View = match optics {
            Optics::Perspective => look(Lens::perspective(2.0 * half_height.atan(), near..far)),
            Optics::Parallel => look(Lens::parallel(2.0 * half_height, near..far)),
            Optics::Oblique => {
                let tilt: DVec2 = in_cube(rng).truncate() * 0.3 / half_size;
                let rows: [DVec4; 4] =
                    [DVec4::X / half_size.x, DVec4::Y / half_size.y, DVec4::new(tilt.x, tilt.y, 1.0, -near), DVec4::Z];
                let clip_from_camera: DMat4 = DMat4::from_cols(rows[0], rows[1], rows[2], rows[3]).transpose();
                let camera_from_world: DMat4 = DMat4::from_mat3(basis.transpose()) * DMat4::from_translation(-eye);
                View::from_matrix(clip_from_camera * camera_from_world, NdcDepth::ZeroToOne, VIEWPORT)
            }
        }
        .expect("every camera in these ranges is possible");

        let mut camera = Self { view, eye, optics, basis, half_size, depth: near..finite_far };
        let sections: Vec<[f64; 4]> = (0..section_count.min(MAX_SECTION_PLANES)).map(|_| camera.section(rng)).collect();
        let depth: Depth = [Depth::Standard, Depth::Reversed, Depth::Linear][rng.usize(..3)];
        camera.view = view.with_depth(depth).with_sections(&sections).expect("there are at most 8 planes");
        camera
    }

    /// A section plane that cuts off one side of the volume, and keeps its centre.
    fn section(&self, rng: &mut Rng) -> [f64; 4] {
        let middle: DVec3 = self.unproject(DVec2::ZERO, self.depth.end / 2.0);
        let ndc: DVec2 = DVec2::from_angle(between(rng, 0.0..6.3)) * 0.8;
        let on_plane: DVec3 = self.unproject(ndc, self.depth.end / 2.0);
        let normal: DVec3 = (middle - on_plane).normalize() + 0.2 * in_cube(rng);
        normal.extend(-normal.dot(on_plane)).to_array()
    }

    /// The world point at this distance along the view axis, and at `ndc`, which runs from -1 to 1 across the window.
    fn unproject(&self, ndc: DVec2, distance: f64) -> DVec3 {
        let scale: f64 = if self.optics == Optics::Parallel { 1.0 } else { distance };
        self.eye + self.basis * (ndc * self.half_size * scale).extend(distance)
    }

    /// A random point between the eye and somewhat beyond the far plane, or occasionally behind the eye.
    pub fn point(&self, rng: &mut Rng) -> DVec3 {
        let distance: f64 = match rng.u32(..8) {
            0 => -log_between(rng, self.depth.clone()),
            1 | 2 => between(rng, 0.0..1.5 * self.depth.end),
            _ => log_between(rng, 0.1 * self.depth.start..3.0 * self.depth.end),
        };
        self.unproject(in_cube(rng).truncate() * 1.4, distance)
    }

    /// A random segment. It may have zero length, be short, be up to 1e9 long, or have an end that is not finite.
    pub fn segment(&self, rng: &mut Rng) -> [DVec3; 2] {
        let start: DVec3 = self.point(rng);
        let both_ways =
            |rng: &mut Rng, along: DVec3| [-1.0, 1.0].map(|sign| start + along * sign * log_between(rng, 1.0..5e8));
        match rng.u32(..16) {
            0 => [start, start],
            1..=3 => {
                let axis: DVec3 = DVec3::AXES[rng.usize(..3)];
                both_ways(rng, axis)
            }
            4 => {
                let along: DVec3 = in_cube(rng);
                both_ways(rng, along)
            }
            5..=8 => [start, start + in_cube(rng) * start.distance(self.eye) * log_between(rng, 1e-4..1.0)],
            9 => [start, [DVec3::NAN, start.with_x(f64::INFINITY), start.with_z(f64::NAN)][rng.usize(..3)]],
            _ => [start, self.point(rng)],
        }
    }

    /// The ends of `count` segments.
    pub fn vertices(&self, rng: &mut Rng, count: usize) -> Vec<Vec3> {
        (0..count).flat_map(|_| self.segment(rng)).map(DVec3::as_vec3).collect()
    }

    /// The vertices of a random walk that occasionally jumps or breaks, so that some stretches are entirely inside or
    /// outside the view.
    pub fn track(&self, rng: &mut Rng, count: usize) -> Vec<Vec3> {
        let mut point: DVec3 = self.point(rng);
        let mut next = || -> DVec3 {
            point = match rng.u32(..1200) {
                0 => return DVec3::NAN,
                1..=3 => self.point(rng),
                _ => point + in_cube(rng) * 0.01 * point.distance(self.eye),
            };
            point
        };
        (0..count).map(|_| next().as_vec3()).collect()
    }
}
