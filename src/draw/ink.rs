//! What a pen needs to know of each segment's ends: colour, width, distance, and whether it is a joint.

use std::collections::HashMap;

use glam::DVec3;

use super::style::{Cap, Style, require_color, require_width};
use crate::{
    Error,
    geometry::{Ends, Lines},
};

/// One end of one segment, as `nib_at` in `ink.wgsl` reads it.
pub(super) type Texel = [u32; 4];

const JOINT: u32 = 1 << 31;

/// The lines that a [`Pen`](crate::Pen) will draw, and what varies from vertex to vertex.
#[derive(Clone, Copy, Debug)]
pub struct Ink<'a> {
    pub(super) lines: Lines<'a>,
    colors: Option<&'a [[f32; 4]]>,
    widths: Option<&'a [f32]>,
}

impl<'a> Ink<'a> {
    /// Ink for the same lines that the job clips, in the style's colour and width.
    pub fn new(lines: Lines<'a>) -> Self {
        Self { lines, colors: None, widths: None }
    }

    /// Sets a colour for each vertex, in place of the style's.
    #[must_use]
    pub fn with_colors(self, colors: &'a [[f32; 4]]) -> Self {
        Self { colors: Some(colors), ..self }
    }

    /// Sets a width in pixels for each vertex, in place of the style's.
    #[must_use]
    pub fn with_widths(self, widths_px: &'a [f32]) -> Self {
        Self { widths: Some(widths_px), ..self }
    }

    fn check(&self) -> Result<(), Error> {
        let vertices: usize = self.lines.positions.len();
        for (name, count) in
            [("the colour count", self.colors.map(<[_]>::len)), ("the width count", self.widths.map(<[_]>::len))]
        {
            if let Some(count) = count.filter(|&count| count != vertices) {
                return Err(Error::out_of_range(name, count as f64, format!("{vertices}, one for each vertex")));
            }
        }
        self.colors.unwrap_or_default().iter().copied().try_for_each(require_color)?;
        self.widths.unwrap_or_default().iter().copied().try_for_each(require_width)
    }

    /// Adds two texels for each segment.
    pub(super) fn append_to(&self, texels: &mut Vec<Texel>, style: &Style) -> Result<(), Error> {
        self.check()?;
        let lines: Lines<'_> = self.lines;
        let place = |point: DVec3| -> [u64; 3] { (point + 0.0).to_array().map(f64::to_bits) };
        let mut ends_at: HashMap<[u64; 3], u32> = HashMap::new();
        if style.cap == Cap::Butt {
            let segments = (0..lines.segment_count()).filter_map(|source| lines.ends(source));
            for point in segments.filter(|ends| ends.start != ends.end).flat_map(Ends::both) {
                *ends_at.entry(place(point)).or_default() += 1;
            }
        }
        let texel = |vertex: u32, point: DVec3, distance: f64| -> Texel {
            let color: [f32; 4] = self.colors.map_or(style.color, |colors| colors[vertex as usize]);
            let [red, green, blue, alpha]: [u32; 4] = color.map(|channel| (channel * 65535.0).round() as u32);
            let width: f32 = self.widths.map_or(style.width, |widths| widths[vertex as usize]).abs();
            let joint: u32 = if ends_at.get(&place(point)) > Some(&1) { JOINT } else { 0 };
            [red | green << 16, blue | alpha << 16, width.to_bits() | joint, (distance as f32).to_bits()]
        };

        let period: f64 = style.dash.map_or(1.0, |dash| dash.period().into());
        let (mut last_point, mut distance): (DVec3, f64) = (DVec3::NAN, 0.0);
        for source in 0..lines.segment_count() {
            let Some((vertices, ends)) = lines.vertices(source).zip(lines.ends(source)) else {
                texels.extend([[0; 4]; 2]);
                continue;
            };
            // Whole periods are taken out here in f64, so the phase is as sharp at the end of a long polyline.
            let start: f64 = if ends.start == last_point { distance % period } else { 0.0 };
            (last_point, distance) = (ends.end, start + ends.start.distance(ends.end));
            texels.extend([texel(vertices.start, ends.start, start), texel(vertices.end, ends.end, distance)]);
        }
        Ok(())
    }
}
