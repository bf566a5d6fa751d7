//! Seeded cameras, and the segments that are hard for them. It needs the `cases` feature.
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

/// Every camera has this one, which is that of guarantee 1.
pub const VIEWPORT: Viewport = Viewport::new(3840, 2160);

/// A kind of camera.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Optics {
    /// An ordinary lens.
    Perspective,
    /// A parallel one.
    Parallel,
    /// A matrix with an oblique near plane, which needs the 4D stage.
    Oblique,
}

impl Optics {
    /// One for each [`Stage`](crate::Stage).
    pub const ALL: [Self; 3] = [Self::Perspective, Self::Parallel, Self::Oblique];
}

/// Any number in the range.
pub fn between(rng: &mut Rng, range: Range<f64>) -> f64 {
    range.start + rng.f64() * (range.end - range.start)
}

/// Each decade of the range is as likely as any other.
pub fn log_between(rng: &mut Rng, range: Range<f64>) -> f64 {
    between(rng, range.start.ln()..range.end.ln()).exp()
}

/// A point with each coordinate between -1 and 1.
pub fn in_cube(rng: &mut Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| between(rng, -1.0..1.0)))
}

/// Any rotation.
pub fn rotation(rng: &mut Rng) -> DQuat {
    DQuat::from_vec4(in_cube(rng).extend(between(rng, -1.0..1.0))).normalize()
}

/// The textbook lens, for code that takes a matrix: right-handed, with depth from 0 to 1.
/// `far` may be infinite, and swapping it with `near` reverses depth.
pub fn perspective(fov_y: f64, aspect: f64, near: f64, far: f64) -> DMat4 {
    let focal: f64 = (0.5 * fov_y).tan().recip();
    let slope: f64 = (near / far - 1.0).recip();
    DMat4::from_cols(DVec4::X * focal / aspect, DVec4::Y * focal, DVec4::Z * slope - DVec4::W, DVec4::Z * slope * near)
}

/// The textbook camera. glam has both, but under no name that all of its supported versions share.
pub fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> DMat4 {
    let back: DVec3 = (eye - target).normalize();
    let right: DVec3 = up.cross(back).normalize();
    DMat4::from_mat3(DMat3::from_cols(right, back.cross(right), back).transpose()) * DMat4::from_translation(-eye)
}

/// A camera that can make up geometry around its own volume.
#[derive(Clone, Debug)]
pub struct RandomCamera {
    /// The camera itself.
    pub view: View,
    /// Where it stands.
    pub eye: DVec3,
    optics: Optics,
    /// Columns for right, up and forward.
    basis: DMat3,
    /// Half the window's size, at distance 1 in perspective.
    half: DVec2,
    /// The part of near to far that segments are placed around.
    depth: Range<f64>,
}

impl RandomCamera {
    /// Far over near runs from 10 to 1e9 and infinity, and one eye in four is 6e6 from the origin.
    /// It has that many section planes, up to 8.
    pub fn new(rng: &mut Rng, optics: Optics, section_count: usize) -> Self {
        let near: f64 = log_between(rng, 1e-3..10.0);
        let reach: f64 = near * log_between(rng, 10.0..1e9);
        let far: f64 = if optics != Optics::Parallel && rng.u32(..4) == 0 { f64::INFINITY } else { reach };
        let eye: DVec3 = in_cube(rng).normalize() * [0.0, near, 100.0 * near, 6e6][rng.usize(..4)];
        let turn: DQuat = if rng.u32(..5) == 0 { DQuat::IDENTITY } else { rotation(rng) };
        let basis: DMat3 = DMat3::from_cols(turn * DVec3::X, turn * DVec3::Y, turn * DVec3::NEG_Z);
        let half_height: f64 = match optics {
            Optics::Parallel => reach * log_between(rng, 1e-2..1.0),
            Optics::Perspective | Optics::Oblique => log_between(rng, 0.1..3.0),
        };
        let half = DVec2::new(f64::from(VIEWPORT.width) / f64::from(VIEWPORT.height), 1.0) * half_height;

        let look = |lens: Lens| View::look_at(eye, eye + basis.z_axis * 1e6, basis.y_axis, lens, VIEWPORT);
        let view: View = match optics {
            Optics::Perspective => look(Lens::perspective(2.0 * half_height.atan(), near..far)),
            Optics::Parallel => look(Lens::parallel(2.0 * half_height, near..far)),
            Optics::Oblique => {
                let tilt: DVec2 = in_cube(rng).truncate() * 0.3 / half;
                let rows: [DVec4; 4] =
                    [DVec4::X / half.x, DVec4::Y / half.y, DVec4::new(tilt.x, tilt.y, 1.0, -near), DVec4::Z];
                let clip_from_camera: DMat4 = DMat4::from_cols(rows[0], rows[1], rows[2], rows[3]).transpose();
                let camera_from_world: DMat4 = DMat4::from_mat3(basis.transpose()) * DMat4::from_translation(-eye);
                View::from_matrix(clip_from_camera * camera_from_world, NdcDepth::ZeroToOne, VIEWPORT)
            }
        }
        .expect("every camera in these ranges is possible");

        let mut camera = Self { view, eye, optics, basis, half, depth: near..reach };
        let sections: Vec<[f64; 4]> = (0..section_count.min(MAX_SECTION_PLANES)).map(|_| camera.section(rng)).collect();
        let depth: Depth = [Depth::Standard, Depth::Reversed, Depth::Linear][rng.usize(..3)];
        camera.view = view.with_depth(depth).with_sections(&sections).expect("there are at most 8 planes");
        camera
    }

    /// A plane that shaves the volume, and keeps the middle of it.
    fn section(&self, rng: &mut Rng) -> [f64; 4] {
        let middle: DVec3 = self.at(DVec2::ZERO, self.depth.end / 2.0);
        let across: DVec2 = DVec2::from_angle(between(rng, 0.0..6.3)) * 0.8;
        let on_plane: DVec3 = self.at(across, self.depth.end / 2.0);
        let normal: DVec3 = (middle - on_plane).normalize() + 0.2 * in_cube(rng);
        normal.extend(-normal.dot(on_plane)).to_array()
    }

    /// The window runs from -1 to 1.
    fn at(&self, across: DVec2, distance: f64) -> DVec3 {
        let scale: f64 = if self.optics == Optics::Parallel { 1.0 } else { distance };
        self.eye + self.basis * (across * self.half * scale).extend(distance)
    }

    /// From inside the near plane to beyond the far one, and now and then behind the eye.
    pub fn point(&self, rng: &mut Rng) -> DVec3 {
        let distance: f64 = match rng.u32(..8) {
            0 => -log_between(rng, self.depth.clone()),
            1 | 2 => between(rng, 0.0..1.5 * self.depth.end),
            _ => log_between(rng, 0.1 * self.depth.start..3.0 * self.depth.end),
        };
        self.at(in_cube(rng).truncate() * 1.4, distance)
    }

    /// A dot, a short segment, one up to 1e9 long, or one with an end that is not finite.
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

    /// A strip of short steps that now and then jumps or breaks, so that some runs are wholly in or out of sight.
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
