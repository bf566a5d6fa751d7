//! What drawing needs to know of each segment's ends: colour, width, distance, and whether it is a joint.

use std::collections::HashMap;

use glam::{DVec3, Vec4};

use super::style::{Cap, Style, WidthUnit, require_color, require_width};
use crate::{
    Error, ErrorKind,
    geometry::{Ends, Lines, PointKey},
};

/// One end of one segment, as `dress` in `look.wgsl` reads it.
pub(crate) type Nib = [u32; 4];

const JOINT: u32 = 1 << 31;

/// Lines, and what varies from vertex to vertex. A [`Layer`](crate::Layer) takes it in place of plain [`Lines`].
#[derive(Clone, Copy, Debug)]
pub struct Ink<'a> {
    pub(crate) lines: Lines<'a>,
    pub(crate) colors: Option<&'a [[f32; 4]]>,
    /// Whether those multiply the style's colour.
    pub(crate) tints: bool,
    pub(crate) widths: Option<&'a [f32]>,
}

impl<'a> From<Lines<'a>> for Ink<'a> {
    fn from(lines: Lines<'a>) -> Self {
        Self::new(lines)
    }
}

impl<'a> Ink<'a> {
    /// Lines in the style's colour and width. For a [`Pen`](crate::Pen), they are those that the job clips.
    pub fn new(lines: Lines<'a>) -> Self {
        Self { lines, colors: None, tints: false, widths: None }
    }

    /// Sets a colour for each vertex, in place of the style's.
    #[must_use]
    pub fn with_colors(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors: Some(colors), tints: false, ..self }
    }

    /// Sets a colour for each vertex that multiplies the style's, so that a new style can fade or tint them all.
    #[must_use]
    pub fn with_tints(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors: Some(colors), tints: true, ..self }
    }

    /// Sets a width for each vertex, in place of the style's and in its unit.
    #[must_use]
    pub fn with_widths(self, widths_px: &'a [f32]) -> Self {
        Self { widths: Some(widths_px), ..self }
    }

    pub(crate) fn check(&self, unit: WidthUnit) -> Result<(), Error> {
        let vertices: usize = self.lines.positions.len();
        for (name, count) in
            [("the colour count", self.colors.map(<[_]>::len)), ("the width count", self.widths.map(<[_]>::len))]
        {
            if let Some(count) = count.filter(|&count| count != vertices) {
                return Err(Error::out_of_range(
                    ErrorKind::MismatchedInput,
                    name,
                    count as f64,
                    format!("{vertices}, one for each vertex"),
                ));
            }
        }
        self.colors.unwrap_or_default().iter().copied().try_for_each(require_color)?;
        self.widths.unwrap_or_default().iter().try_for_each(|&width| require_width(width, unit))
    }

    /// The style whose colour and width, times those of the nibs, give those of the lines.
    pub(crate) fn factors(&self, style: Style) -> Style {
        let color: [f32; 4] = if self.colors.is_some() && !self.tints { [1.0; 4] } else { style.color };
        Style { color, width: if self.widths.is_some() { 1.0 } else { style.width }, ..style }
    }

    /// Fills `nibs` for the last segments. `style` gives what the ink leaves out, and `before` is the nib that they follow.
    pub(crate) fn write_nibs(&self, style: &Style, before: Nib, nibs: &mut [[Nib; 2]]) {
        let lines: Lines<'_> = self.lines;
        let mut ends_at: HashMap<PointKey, u32> = HashMap::new();
        if style.cap == Cap::Butt {
            let segments = (0..lines.segment_count()).filter_map(|source| lines.ends(source));
            for point in segments.filter(|ends| ends.start != ends.end).flat_map(Ends::both) {
                *ends_at.entry(PointKey::new(point)).or_default() += 1;
            }
        }
        let tint: Vec4 = if self.colors.is_some() && !self.tints { Vec4::ONE } else { style.color.into() };
        let nib = |vertex: u32, point: DVec3, distance: f64| -> Nib {
            let color: Vec4 = self.colors.map_or(tint, |colors| tint * Vec4::from(colors[vertex as usize]));
            let [red, green, blue, alpha]: [u32; 4] = color.to_array().map(channel_bits);
            let width: f32 = self.widths.map_or(style.width, |widths| widths[vertex as usize]).abs();
            let joint: u32 =
                if !ends_at.is_empty() && ends_at.get(&PointKey::new(point)) > Some(&1) { JOINT } else { 0 };
            [red | green << 16, blue | alpha << 16, width.to_bits() | joint, (distance as f32).to_bits()]
        };

        let first: u32 = lines.segment_count() - nibs.len() as u32;
        let mut last_point: Option<DVec3> = first.checked_sub(1).and_then(|last| Some(lines.ends(last)?.end));
        let mut distance: f64 = f32::from_bits(before[3]).into();
        for (source, pair) in (first..).zip(nibs) {
            let Some((vertices, ends)) = lines.vertices(source).zip(lines.ends(source)) else { continue };
            let mut start: f64 = 0.0;
            if let Some(period) = style.object_period() {
                // Whole periods are taken out here in f64, so the phase is as sharp at the end of a long polyline.
                start = if Some(ends.start) == last_point { distance % f64::from(period) } else { 0.0 };
                (last_point, distance) = (Some(ends.end), start + ends.start.distance(ends.end));
            }
            *pair = [nib(vertices.start, ends.start, start), nib(vertices.end, ends.end, distance)];
        }
    }
}

/// The twin of `words_of` in `look.wgsl`.
fn channel_bits(channel: f32) -> u32 {
    ((channel.abs().to_bits() + 0x800).saturating_sub(0x3800_0000) >> 12).min(0xffff)
}
