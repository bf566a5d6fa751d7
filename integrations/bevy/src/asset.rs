//! The asset that holds lines, and its conversion to segclip's input.

use std::borrow::Cow;

use bevy::prelude::*;
use segclip::{Error, Ink, Lines, Topology};

use crate::style::clamped_channels;

/// The geometry that a [`Lines3d`](crate::Lines3d) draws. A NaN position, or an index of `u32::MAX`, breaks a strip.
#[derive(Asset, Reflect, Clone, Debug)]
#[reflect(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LineMesh {
    /// How the positions, or the indices, form segments.
    pub topology: Topology,
    /// The vertices, in the entity's local space.
    pub positions: Vec<Vec3>,
    /// Indices into the positions. Without them, the positions are taken in order.
    pub indices: Option<Vec<u32>>,
    /// A colour for each position, which multiplies the style's colour.
    pub colors: Option<Vec<LinearRgba>>,
    /// A width for each position, in the style's unit. They replace the style's width.
    pub widths: Option<Vec<f32>>,
}

impl Default for LineMesh {
    fn default() -> Self {
        Self::strip([])
    }
}

impl LineMesh {
    /// A polyline through these points.
    pub fn strip(positions: impl IntoIterator<Item = Vec3>) -> Self {
        let positions: Vec<Vec3> = positions.into_iter().collect();
        Self { topology: Topology::Strip, positions, indices: None, colors: None, widths: None }
    }

    /// A segment for each pair of points.
    pub fn list(positions: impl IntoIterator<Item = Vec3>) -> Self {
        Self { topology: Topology::List, ..Self::strip(positions) }
    }

    /// Sets [`indices`](Self::indices).
    #[must_use]
    pub fn with_indices(self, indices: Vec<u32>) -> Self {
        Self { indices: Some(indices), ..self }
    }

    /// Sets [`colors`](Self::colors).
    #[must_use]
    pub fn with_colors(self, colors: impl IntoIterator<Item = impl Into<LinearRgba>>) -> Self {
        Self { colors: Some(colors.into_iter().map(Into::into).collect()), ..self }
    }

    /// Sets [`widths`](Self::widths).
    #[must_use]
    pub fn with_widths(self, widths: impl IntoIterator<Item = f32>) -> Self {
        Self { widths: Some(widths.into_iter().collect()), ..self }
    }

    /// Calls `consume` with these lines as segclip's [`Ink`], which may borrow a temporary copy of the colours.
    pub(crate) fn with_ink<T>(&self, consume: impl FnOnce(Ink<'_>) -> Result<T, Error>) -> Result<T, Error> {
        // Passed as arrays, so that segclip and Bevy may have different versions of glam.
        let points: &[[f32; 3]] = bytemuck::cast_slice(&self.positions);
        let colors: Option<Cow<'_, [[f32; 4]]>> = self.colors.as_deref().map(clamped_colors);
        let mut ink = Ink::new(match &self.indices {
            Some(indices) => Lines::indexed(self.topology, points, indices)?,
            None => Lines::new(self.topology, points)?,
        });
        if let Some(colors) = &colors {
            ink = ink.with_tints(colors);
        }
        if let Some(widths) = &self.widths {
            ink = ink.with_widths(widths);
        }
        consume(ink)
    }

    /// The centre of the bounds of the finite positions.
    pub(crate) fn center(&self) -> Vec3 {
        let finite = || self.positions.iter().copied().filter(|point| point.is_finite());
        let min: Vec3 = finite().reduce(Vec3::min).unwrap_or_default();
        let max: Vec3 = finite().reduce(Vec3::max).unwrap_or_default();
        min.midpoint(max)
    }
}

/// Copies the colours only if one of them must be clamped.
fn clamped_colors(colors: &[LinearRgba]) -> Cow<'_, [[f32; 4]]> {
    let given: &[[f32; 4]] = bytemuck::cast_slice(colors);
    if colors.iter().zip(given).all(|(&color, given)| clamped_channels(color) == *given) {
        return given.into();
    }
    colors.iter().copied().map(clamped_channels).collect()
}
