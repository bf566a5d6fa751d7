//! Lenses as flags give them.

use std::ops::Range;

use segclip::{Lens, glam::DVec2};

/// A perspective volume's cross-section at distance 1.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub min: DVec2,
    pub max: DVec2,
}

/// A lens without its near and far planes.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// In degrees.
    Fov(f64),
    OffAxis(Window),
    /// The height.
    Parallel(f64),
}

impl Shape {
    pub fn lens(self, depth: Range<f64>) -> Lens {
        match self {
            Self::Fov(degrees) => Lens::perspective(degrees.to_radians(), depth),
            Self::OffAxis(Window { min, max }) => {
                let [min, max]: [DVec2; 2] = [min, max].map(|corner| corner * depth.start);
                Lens::off_axis(min.x..max.x, min.y..max.y, depth)
            }
            Self::Parallel(height) => Lens::parallel(height, depth),
        }
    }

    /// `None` for a parallel lens.
    pub fn window(self, aspect: f64) -> Option<Window> {
        match self {
            Self::Fov(degrees) => {
                let max = DVec2::new(aspect, 1.0) * (degrees.to_radians() / 2.0).tan();
                Some(Window { min: -max, max })
            }
            Self::OffAxis(window) => Some(window),
            Self::Parallel(_) => None,
        }
    }
}
