//! The projection that the flags ask for, before its near and far planes are chosen.

use std::ops::Range;

use segclip::{Lens, glam::DVec2};

/// The cross-section of a perspective frustum at distance 1 from the eye.
#[derive(Clone, Copy, Debug)]
pub struct FrustumWindow {
    pub min: DVec2,
    pub max: DVec2,
}

/// A lens without its near and far planes.
#[derive(Clone, Copy, Debug)]
pub enum LensKind {
    /// Symmetric perspective, with this vertical angle in degrees.
    Fov(f64),
    /// Perspective through this window.
    OffAxis(FrustumWindow),
    /// A parallel view of this height.
    Parallel(f64),
}

impl LensKind {
    pub fn lens(self, depth: Range<f64>) -> Lens {
        match self {
            Self::Fov(degrees) => Lens::perspective(degrees.to_radians(), depth),
            Self::OffAxis(FrustumWindow { min, max }) => {
                let [min, max]: [DVec2; 2] = [min, max].map(|corner| corner * depth.start);
                Lens::off_axis(min.x..max.x, min.y..max.y, depth)
            }
            Self::Parallel(height) => Lens::parallel(height, depth),
        }
    }

    /// The frustum's cross-section, or `None` for a parallel lens.
    pub fn window(self, aspect: f64) -> Option<FrustumWindow> {
        match self {
            Self::Fov(degrees) => {
                let max = DVec2::new(aspect, 1.0) * (degrees.to_radians() / 2.0).tan();
                Some(FrustumWindow { min: -max, max })
            }
            Self::OffAxis(window) => Some(window),
            Self::Parallel(_) => None,
        }
    }
}
