//! How lines look.

use bevy::prelude::*;
use segclip::{Cap, Join, Style, WidthUnit};

/// A picture is about this many pixels high, and as far from the eye.
const PIXELS_PER_BIAS: f32 = 1000.0;
/// The most that an HDR target holds.
const BRIGHTEST: f32 = 65504.0;

/// How an entity's lines look.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LineStyle {
    /// In the [`unit`](Self::unit).
    pub width: f32,
    /// Physical pixels at first.
    pub unit: WidthUnit,
    /// For an HDR camera it may be above 1, and then blooms.
    pub color: Color,
    /// The shape of free ends.
    pub cap: Cap,
    /// The shape of joints.
    pub join: Join,
    /// The lengths of a dash and a gap, in physical pixels if the width is, and otherwise in logical ones.
    pub dashes: Option<[f32; 2]>,
    /// How far into their pattern the dashes start.
    pub dash_offset: f32,
    /// Brings lines nearer, so that those on a mesh show. About 0.002 for each pixel of width will do, for any
    /// camera: each 0.001 is the size of a pixel where the line is.
    pub depth_bias: f32,
}

impl Default for LineStyle {
    fn default() -> Self {
        Self::new(2.0, Color::WHITE)
    }
}

impl LineStyle {
    /// Solid lines with round caps and joins.
    pub fn new(width: f32, color: impl Into<Color>) -> Self {
        Self {
            width,
            unit: WidthUnit::PhysicalPixels,
            color: color.into(),
            cap: Cap::Round,
            join: Join::Round,
            dashes: None,
            dash_offset: 0.0,
            depth_bias: 0.0,
        }
    }

    /// Sets [`unit`](Self::unit).
    #[must_use]
    pub fn with_unit(self, unit: WidthUnit) -> Self {
        Self { unit, ..self }
    }

    /// Sets [`cap`](Self::cap).
    #[must_use]
    pub fn with_cap(self, cap: Cap) -> Self {
        Self { cap, ..self }
    }

    /// Sets [`join`](Self::join).
    #[must_use]
    pub fn with_join(self, join: Join) -> Self {
        Self { join, ..self }
    }

    /// Sets [`dashes`](Self::dashes).
    #[must_use]
    pub fn with_dashes(self, on: f32, off: f32) -> Self {
        Self { dashes: Some([on, off]), ..self }
    }

    /// Sets [`dash_offset`](Self::dash_offset).
    #[must_use]
    pub fn with_dash_offset(self, dash_offset: f32) -> Self {
        Self { dash_offset, ..self }
    }

    /// Sets [`depth_bias`](Self::depth_bias).
    #[must_use]
    pub fn with_depth_bias(self, depth_bias: f32) -> Self {
        Self { depth_bias, ..self }
    }

    /// How many logical pixels the depth bias brings a line nearer.
    #[cfg(feature = "picking")]
    pub(crate) fn logical_bias(&self, scale_factor: f32) -> f32 {
        self.depth_bias * PIXELS_PER_BIAS / if self.unit == WidthUnit::PhysicalPixels { scale_factor } else { 1.0 }
    }

    pub(crate) fn to_segclip(self) -> Style {
        let style: Style = Style::new(self.width, channels(self.color.to_linear()))
            .with_width_unit(self.unit)
            .with_cap(self.cap)
            .with_join(self.join)
            .with_dash_offset(self.dash_offset)
            .with_depth_bias(self.depth_bias * PIXELS_PER_BIAS);
        self.dashes.map_or(style, |[on, off]| style.with_pixel_dashes(on, off))
    }
}

/// Within what a target can hold. Bevy's other colour spaces reach below 0, and its gizmos break a strip with NaN.
pub(crate) fn channels(LinearRgba { red, green, blue, alpha }: LinearRgba) -> [f32; 4] {
    let within = |channel: f32, most: f32| if channel > 0.0 { channel.min(most) } else { 0.0 };
    [within(red, BRIGHTEST), within(green, BRIGHTEST), within(blue, BRIGHTEST), within(alpha, 1.0)]
}
