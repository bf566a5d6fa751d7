//! How lines look.

use crate::Error;

/// The widest line, in pixels.
const MAX_WIDTH: f32 = 4096.0;

/// The shape of a line's free ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cap {
    /// A half circle around the end.
    #[default]
    Round,
    /// Cut square at the end.
    Butt,
}

/// The outer corner where two segments meet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Join {
    /// An arc around the joint.
    #[default]
    Round = 0,
    /// A point, or a bevel where that would be over 4 widths long.
    Mitre = 1,
    /// Cut straight across.
    Bevel = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Object,
    Pixel,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Dash {
    pub unit: Unit,
    pub on: f32,
    pub off: f32,
}

impl Dash {
    pub fn period(self) -> f32 {
        self.on + self.off
    }
}

/// The look of all lines that a [`Pen`](crate::Pen) draws.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub(super) width: f32,
    pub(super) color: [f32; 4],
    pub(super) cap: Cap,
    pub(super) join: Join,
    pub(super) dash: Option<Dash>,
}

impl Style {
    /// Solid lines with round caps and joins. The colour is red, green, blue and straight alpha, each from 0 to
    /// 1 and as a shader writes them, which for an sRGB target means linear.
    pub fn new(width_px: f32, color: [f32; 4]) -> Self {
        Self { width: width_px, color, cap: Cap::Round, join: Join::Round, dash: None }
    }

    /// Sets the shape of free ends. Butt caps need a pen with [`Ink`](crate::Ink), or an output with
    /// [joints](crate::JobOptions::with_joints).
    #[must_use]
    pub fn with_cap(self, cap: Cap) -> Self {
        Self { cap, ..self }
    }

    /// Sets the shape of joints. Any but round needs an output with [joints](crate::JobOptions::with_joints).
    #[must_use]
    pub fn with_join(self, join: Join) -> Self {
        Self { join, ..self }
    }

    /// Makes dashes and gaps of these lengths on screen. They start where a polyline comes into view, run on
    /// through its joints, and need an output with [distances](crate::JobOptions::with_pixel_distances).
    #[must_use]
    pub fn with_pixel_dashes(self, on_px: f32, off_px: f32) -> Self {
        Self { dash: Some(Dash { unit: Unit::Pixel, on: on_px, off: off_px }), ..self }
    }

    /// Makes dashes and gaps of these lengths, in the units of the vertices, so that they stay put on
    /// the model. They run on through a polyline's joints, and need a pen with [`Ink`](crate::Ink).
    #[must_use]
    pub fn with_dashes(self, on: f32, off: f32) -> Self {
        Self { dash: Some(Dash { unit: Unit::Object, on, off }), ..self }
    }

    pub(super) fn dash_unit(&self) -> Option<Unit> {
        self.dash.map(|dash| dash.unit)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        require_width(self.width)?;
        require_color(self.color)?;
        let mut lengths = self.dash.iter().flat_map(|dash| [dash.on, dash.off, dash.period()]);
        match lengths.find(|length| !(*length > 0.0 && length.is_finite())) {
            Some(length) => Err(Error::out_of_range("the length of a dash or a gap", length, "finite and above 0")),
            None => Ok(()),
        }
    }
}

pub(super) fn require_width(width: f32) -> Result<(), Error> {
    if (0.0..=MAX_WIDTH).contains(&width) {
        return Ok(());
    }
    Err(Error::out_of_range("a line's width in pixels", width, format!("from 0 to {MAX_WIDTH}")))
}

pub(super) fn require_color(color: [f32; 4]) -> Result<(), Error> {
    match color.into_iter().find(|channel| !(0.0..=1.0).contains(channel)) {
        Some(channel) => Err(Error::out_of_range("a channel of a colour", channel, "from 0 to 1")),
        None => Ok(()),
    }
}
