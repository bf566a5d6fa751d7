//! How lines look.

use std::ops::Range;

use crate::{Error, ErrorKind, kernel::joints::JointInfo};

/// The widest line, in pixels.
pub(crate) const MAX_WIDTH: f32 = 4096.0;
/// The most that a half-float target holds.
const MAX_CHANNEL: f32 = 65504.0;

/// The shape of a line's free ends.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "bevy_reflect", derive(bevy_reflect::Reflect))]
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
#[cfg_attr(feature = "bevy_reflect", derive(bevy_reflect::Reflect))]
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

/// What a line's width is measured in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "bevy_reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum WidthUnit {
    /// Pixels, which are multiplied by the view's [scale factor](crate::View::with_scale_factor).
    #[default]
    LogicalPixels,
    /// Pixels of the target, at any scale factor. So are the line's pixel dashes and its depth bias.
    PhysicalPixels,
    /// Units of the world, so that a line thins with distance. An object's transform does not scale it.
    World,
}

/// Which free ends of a line have arrowheads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "bevy_reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum Arrowheads {
    /// Neither.
    #[default]
    None,
    /// Its first vertex.
    Start,
    /// Its last vertex.
    End,
    /// Both, as on a dimension line.
    Both,
}

impl Arrowheads {
    pub(crate) fn at_start(self) -> bool {
        matches!(self, Self::Start | Self::Both)
    }

    pub(crate) fn at_end(self) -> bool {
        matches!(self, Self::End | Self::Both)
    }
}

/// From tip to base, in pixels. `arrowhead_length` in `stroke.wgsl` is the twin.
pub(crate) fn arrowhead_length(width_px: f64) -> f64 {
    4.0 * width_px.max(1.0) + 4.0
}

/// How a line's colour is combined with what is behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "bevy_reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum Blend {
    /// It covers that, by its alpha.
    #[default]
    Alpha,
    /// It adds to that, as light does, and leaves the target's alpha as it is. Such lines count as translucent.
    Additive,
}

/// What the lengths of a dash pattern are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DashUnit {
    Object,
    Pixel,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DashShape {
    Dashes { on: f32, off: f32 },
    Dots { spacing: f32 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DashPattern {
    pub unit: DashUnit,
    pub shape: DashShape,
}

impl DashPattern {
    pub fn period(self) -> f32 {
        match self.shape {
            DashShape::Dashes { on, off } => on + off,
            DashShape::Dots { spacing } => spacing,
        }
    }
}

/// The distances from the eye between which lines fade out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fade {
    pub start: f32,
    pub end: f32,
}

/// How lines look. A [`Layer`](crate::Layer) takes any style. Where a method says that it needs something, that
/// applies to a [`Pen`](crate::Pen).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    pub(crate) width: f32,
    pub(crate) unit: WidthUnit,
    pub(crate) color: [f32; 4],
    pub(crate) cap: Cap,
    pub(crate) join: Join,
    pub(crate) dash: Option<DashPattern>,
    pub(crate) dash_offset: f32,
    pub(crate) depth_bias: f32,
    pub(crate) arrowheads: Arrowheads,
    pub(crate) blend: Blend,
    pub(crate) fade: Option<Fade>,
    /// Whether it is for the hidden edges of a mesh.
    pub(crate) is_only_occluded: bool,
}

impl Style {
    /// Solid lines with round caps and joins. The colour is red, green, blue and straight alpha, as a shader
    /// writes them, which for an sRGB target means linear. Each is from 0 to 1, but for an HDR target the first
    /// three may go up to 65,504.
    pub fn new(width_px: f32, color: [f32; 4]) -> Self {
        Self {
            width: width_px,
            unit: WidthUnit::default(),
            color,
            cap: Cap::Round,
            join: Join::Round,
            dash: None,
            dash_offset: 0.0,
            depth_bias: 0.0,
            arrowheads: Arrowheads::None,
            blend: Blend::Alpha,
            fade: None,
            is_only_occluded: false,
        }
    }

    /// The width, in the style's unit.
    pub fn width(&self) -> f32 {
        self.width
    }

    /// The colour.
    pub fn color(&self) -> [f32; 4] {
        self.color
    }

    /// Sets the width, in the style's unit.
    #[must_use]
    pub fn with_width(self, width: f32) -> Self {
        Self { width, ..self }
    }

    /// Sets the colour.
    #[must_use]
    pub fn with_color(self, color: [f32; 4]) -> Self {
        Self { color, ..self }
    }

    /// Sets how the colour is combined with what is behind it.
    #[must_use]
    pub fn with_blend(self, blend: Blend) -> Self {
        Self { blend, ..self }
    }

    /// Puts arrowheads on free ends, with their tips at the vertices. A head is 4 widths and 4 pixels long, or less on a
    /// shorter line. In a layer, each segment of a list is an arrow of its own. A pen needs what butt caps do.
    #[must_use]
    pub fn with_arrowheads(self, arrowheads: Arrowheads) -> Self {
        Self { arrowheads, ..self }
    }

    /// Fades lines out between these distances from the eye, in world units along the view axis. They then count as
    /// translucent. It needs a layer.
    #[must_use]
    pub fn with_fade(self, distances: Range<f32>) -> Self {
        Self { fade: Some(Fade { start: distances.start, end: distances.end }), ..self }
    }

    /// Sets the unit of the width, and of any widths in the [`Ink`](crate::Ink). World units need a layer.
    #[must_use]
    pub fn with_width_unit(self, unit: WidthUnit) -> Self {
        Self { unit, ..self }
    }

    /// Moves lines toward the eye for the depth test, by the size of this many pixels where they are. So it
    /// works alike at any distance, and in parallel views. To show a line that lies on a surface, give
    /// about twice its width. It needs a layer.
    #[must_use]
    pub fn with_depth_bias(self, pixels: f32) -> Self {
        Self { depth_bias: pixels, ..self }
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
        Self {
            dash: Some(DashPattern { unit: DashUnit::Pixel, shape: DashShape::Dashes { on: on_px, off: off_px } }),
            ..self
        }
    }

    /// Makes dashes and gaps of these lengths, in the units of the vertices, so that they stay put on
    /// the model. They run on through a polyline's joints, and need a pen with [`Ink`](crate::Ink).
    #[must_use]
    pub fn with_dashes(self, on: f32, off: f32) -> Self {
        Self { dash: Some(DashPattern { unit: DashUnit::Object, shape: DashShape::Dashes { on, off } }), ..self }
    }

    /// Draws round dots as wide as the line, this far apart on screen. They need what [pixel dashes](Self::with_pixel_dashes) do.
    #[must_use]
    pub fn with_pixel_dots(self, spacing_px: f32) -> Self {
        Self {
            dash: Some(DashPattern { unit: DashUnit::Pixel, shape: DashShape::Dots { spacing: spacing_px } }),
            ..self
        }
    }

    /// Draws round dots as wide as the line, this far apart in the units of the vertices. They need what
    /// [dashes](Self::with_dashes) do.
    #[must_use]
    pub fn with_dots(self, spacing: f32) -> Self {
        Self { dash: Some(DashPattern { unit: DashUnit::Object, shape: DashShape::Dots { spacing } }), ..self }
    }

    /// Starts the dashes or dots this far into their pattern, in their own unit. Lower it in each frame, and they march forward.
    #[must_use]
    pub fn with_dash_offset(self, offset: f32) -> Self {
        Self { dash_offset: offset, ..self }
    }

    pub(crate) fn dash_unit(&self) -> Option<DashUnit> {
        self.dash.map(|dash| dash.unit)
    }

    /// The period of dashes that are measured on the model, which the ink must know.
    pub(crate) fn object_period(&self) -> Option<f32> {
        self.dash.filter(|dash| dash.unit == DashUnit::Object).map(DashPattern::period)
    }

    /// What its joins and dashes need to know of the records.
    pub(crate) fn joint_info(&self) -> JointInfo {
        match (self.dash_unit(), self.join) {
            (Some(DashUnit::Pixel), _) => JointInfo::Distances,
            (_, Join::Round) => JointInfo::None,
            _ => JointInfo::Joints,
        }
    }

    /// Whether free ends differ from joints.
    pub(crate) fn marks_free_ends(&self) -> bool {
        self.cap != Cap::Round || self.arrowheads != Arrowheads::None
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        require_width(self.width, self.unit)?;
        require_color(self.color)?;
        for (name, value) in [("the dash offset", self.dash_offset), ("the depth bias", self.depth_bias)] {
            if !value.is_finite() {
                return Err(Error::out_of_range(ErrorKind::InvalidStyle, name, value, "finite"));
            }
        }
        if let Some(Fade { start, end }) = self.fade
            && !(start < end && (end - start).is_normal())
        {
            let needed = format!("finite, and beyond a finite start, which is {start}");
            return Err(Error::out_of_range(ErrorKind::InvalidStyle, "the end of the fade", end, needed));
        }
        let mut lengths = self.dash.iter().flat_map(|dash| match dash.shape {
            DashShape::Dashes { on, off } => [on, off, dash.period()],
            DashShape::Dots { spacing } => [spacing; 3],
        });
        match lengths.find(|length| !(*length > 0.0 && length.is_finite())) {
            Some(length) => Err(Error::out_of_range(
                ErrorKind::InvalidStyle,
                "the length of a dash, a gap or a spacing",
                length,
                "finite and above 0",
            )),
            None => Ok(()),
        }
    }
}

pub(crate) fn require_width(width: f32, unit: WidthUnit) -> Result<(), Error> {
    match unit {
        WidthUnit::World if (0.0..=f32::MAX).contains(&width) => Ok(()),
        WidthUnit::World => {
            Err(Error::out_of_range(ErrorKind::InvalidStyle, "a line's width", width, "finite and at least 0"))
        }
        _ if (0.0..=MAX_WIDTH).contains(&width) => Ok(()),
        _ => Err(Error::out_of_range(
            ErrorKind::InvalidStyle,
            "a line's width in pixels",
            width,
            format!("from 0 to {MAX_WIDTH}"),
        )),
    }
}

pub(super) fn require_color([channels @ .., alpha]: [f32; 4]) -> Result<(), Error> {
    if !(0.0..=1.0).contains(&alpha) {
        return Err(Error::out_of_range(ErrorKind::InvalidStyle, "the alpha of a colour", alpha, "from 0 to 1"));
    }
    match channels.into_iter().find(|channel| !(0.0..=MAX_CHANNEL).contains(channel)) {
        Some(channel) => Err(Error::out_of_range(
            ErrorKind::InvalidStyle,
            "a channel of a colour",
            channel,
            format!("from 0 to {MAX_CHANNEL}"),
        )),
        None => Ok(()),
    }
}
