//! The textbook camera matrices. glam has them too, but under no name that all of its supported versions share.

use segclip::glam::{DMat3, DMat4, DVec3, DVec4};

/// Right-handed, with depth from 0 to 1. `far` may be infinite, and swapping it with `near` reverses depth.
pub fn perspective(fov_y: f64, aspect: f64, near: f64, far: f64) -> DMat4 {
    let focal: f64 = (0.5 * fov_y).tan().recip();
    let slope: f64 = (near / far - 1.0).recip();
    DMat4::from_cols(DVec4::X * focal / aspect, DVec4::Y * focal, DVec4::Z * slope - DVec4::W, DVec4::Z * slope * near)
}

pub fn look_at(eye: DVec3, target: DVec3, up: DVec3) -> DMat4 {
    let back: DVec3 = (eye - target).normalize();
    let right: DVec3 = up.cross(back).normalize();
    DMat4::from_mat3(DMat3::from_cols(right, back.cross(right), back).transpose()) * DMat4::from_translation(-eye)
}
