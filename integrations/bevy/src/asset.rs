//! The lines asset.

use std::borrow::Cow;

use bevy::prelude::*;
use segclip::{Error, Ink, Lines, Topology};

use crate::style::channels;

/// Line segments. A NaN position, or an index of `u32::MAX`, breaks a strip.
#[derive(Asset, Reflect, Clone, Debug)]
#[reflect(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LineMesh {
    /// How the positions, or the indices, form segments.
    pub topology: Topology,
    /// In the entity's own space.
    pub positions: Vec<Vec3>,
    /// Without them, the positions are taken in order.
    pub indices: Option<Vec<u32>>,
    /// One for each position. They multiply the style's colour, as a mesh's do its material's.
    pub colors: Option<Vec<LinearRgba>>,
    /// One for each position, in place of the style's width and in its unit.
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

    /// A segment for each two points.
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

    /// Lends it to `take`, as segclip has it.
    pub(crate) fn lend<T>(&self, take: impl FnOnce(Ink<'_>) -> Result<T, Error>) -> Result<T, Error> {
        // Arrays, so that it does not matter which glam segclip has.
        let points: &[[f32; 3]] = bytemuck::cast_slice(&self.positions);
        let ink: Ink<'_> = Ink::new(match &self.indices {
            Some(indices) => Lines::indexed(self.topology, points, indices)?,
            None => Lines::new(self.topology, points)?,
        });
        let colors: Option<Cow<'_, [[f32; 4]]>> = self.colors.as_deref().map(in_range);
        let ink: Ink<'_> = colors.as_deref().map_or(ink, |colors| ink.with_tints(colors));
        take(self.widths.as_deref().map_or(ink, |widths| ink.with_widths(widths)))
    }

    /// The middle of its bounds.
    pub(crate) fn center(&self) -> Vec3 {
        let finite = || self.positions.iter().copied().filter(|point| point.is_finite());
        finite().reduce(Vec3::min).zip(finite().reduce(Vec3::max)).map_or(Vec3::ZERO, |(min, max)| min.midpoint(max))
    }
}

fn in_range(colors: &[LinearRgba]) -> Cow<'_, [[f32; 4]]> {
    let given: &[[f32; 4]] = bytemuck::cast_slice(colors);
    if colors.iter().zip(given).all(|(&color, given)| channels(color) == *given) {
        return given.into();
    }
    colors.iter().copied().map(channels).collect()
}
