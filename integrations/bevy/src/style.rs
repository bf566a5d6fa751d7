//! The style component, and its conversion to segclip's style.

use std::ops::Range;

use bevy::prelude::*;
use segclip::{Arrowheads, Blend, Cap, Join, Style, WidthUnit};

/// Converts a depth bias to segclip's, which is in pixels. In a typical view, a pixel spans about a thousandth of the distance
/// from the camera, so the bias is roughly a fraction of that distance.
const PIXELS_PER_BIAS: f32 = 1000.0;
/// The largest value that a half-float target holds.
const MAX_CHANNEL: f32 = 65504.0;

/// How an entity's lines look.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LineStyle {
    /// The width, in the [`unit`](Self::unit).
    pub width: f32,
    /// What the width is measured in. The default is physical pixels.
    pub unit: WidthUnit,
    /// The colour. For an HDR camera it may be above 1, and then blooms.
    pub color: Color,
    /// The shape of free ends.
    pub cap: Cap,
    /// The shape of joints.
    pub join: Join,
    /// The lengths of a dash and a gap, in physical pixels if the width is, and otherwise in logical ones.
    pub dashes: Option<[f32; 2]>,
    /// How far into their pattern the dashes or dots start.
    pub dash_offset: f32,
    /// Moves lines toward the camera for the depth test, so that those which lie on a mesh show. Each 0.001 is the size of a
    /// pixel at the line's depth, for any projection. Give about 0.002 for each pixel of width.
    pub depth_bias: f32,
    /// The distance between round dots as wide as the line, in the unit of the [`dashes`](Self::dashes). Dots replace dashes.
    pub dots: Option<f32>,
    /// Which free ends have arrowheads. Each segment of a list is an arrow of its own.
    pub arrowheads: Arrowheads,
    /// How the colour is combined with what is behind it. Additive lines write no depth.
    pub blend: Blend,
    /// The distances at which lines start to fade and are gone, in world units along the view axis. They are measured from a
    /// perspective camera, or from an orthographic one's near plane. Fading lines write no depth.
    pub fade: Option<[f32; 2]>,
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
            dots: None,
            arrowheads: Arrowheads::None,
            blend: Blend::Alpha,
            fade: None,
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

    /// Sets [`dashes`](Self::dashes), and clears [`dots`](Self::dots).
    #[must_use]
    pub fn with_dashes(self, on: f32, off: f32) -> Self {
        Self { dashes: Some([on, off]), dots: None, ..self }
    }

    /// Sets [`dots`](Self::dots), and clears [`dashes`](Self::dashes).
    #[must_use]
    pub fn with_dots(self, spacing: f32) -> Self {
        Self { dots: Some(spacing), dashes: None, ..self }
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

    /// Sets [`arrowheads`](Self::arrowheads).
    #[must_use]
    pub fn with_arrowheads(self, arrowheads: Arrowheads) -> Self {
        Self { arrowheads, ..self }
    }

    /// Sets [`blend`](Self::blend).
    #[must_use]
    pub fn with_blend(self, blend: Blend) -> Self {
        Self { blend, ..self }
    }

    /// Sets [`fade`](Self::fade).
    #[must_use]
    pub fn with_fade(self, distances: Range<f32>) -> Self {
        Self { fade: Some([distances.start, distances.end]), ..self }
    }

    /// The depth bias in logical pixels.
    #[cfg(feature = "picking")]
    pub(crate) fn logical_bias(&self, scale_factor: f32) -> f32 {
        self.depth_bias * PIXELS_PER_BIAS / if self.unit == WidthUnit::PhysicalPixels { scale_factor } else { 1.0 }
    }

    pub(crate) fn to_segclip(self) -> Style {
        let mut style = Style::new(self.width, clamped_channels(self.color.to_linear()))
            .with_width_unit(self.unit)
            .with_cap(self.cap)
            .with_join(self.join)
            .with_dash_offset(self.dash_offset)
            .with_depth_bias(self.depth_bias * PIXELS_PER_BIAS)
            .with_arrowheads(self.arrowheads)
            .with_blend(self.blend);
        if let Some(spacing) = self.dots {
            style = style.with_pixel_dots(spacing);
        } else if let Some([on, off]) = self.dashes {
            style = style.with_pixel_dashes(on, off);
        }
        if let Some([start, end]) = self.fade {
            style = style.with_fade(start..end);
        }
        style
    }
}

/// Clamps a colour to the range that segclip accepts, and turns NaN into 0. Colours from Bevy's other spaces can be negative,
/// and its gizmos put NaN between strips.
pub(crate) fn clamped_channels(LinearRgba { red, green, blue, alpha }: LinearRgba) -> [f32; 4] {
    let clamp = |channel: f32, max: f32| if channel > 0.0 { channel.min(max) } else { 0.0 };
    [clamp(red, MAX_CHANNEL), clamp(green, MAX_CHANNEL), clamp(blue, MAX_CHANNEL), clamp(alpha, 1.0)]
}
