//! What the objects of a layer require of a frame. They are counted by kind, so that a frame need not look at each.

use std::collections::BTreeMap;

use super::{
    Arrowheads, Blend, Join, Style, VertexColors, WidthUnit,
    pipeline::StrokeOrigin,
    stroke::StrokeFormat,
    style::{MAX_WIDTH, arrowhead_length},
};
use crate::{
    geometry::Topology,
    kernel::joints::JointInfo,
    view::{PixelScale, Stage, View},
};

/// Dashes in pixels start at the margin, and would jump with it. So with them, the margin is at least this.
const STEADY_MARGIN: f64 = 64.0;
/// The margin takes widths in pixels that only the device knows to be at most this.
const ASSUMED_MAX_WIDTH: f32 = 64.0;

/// What drawing needs to know of an object's lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineTraits {
    pub topology: Topology,
    /// Whether any segment starts where the one before it ends.
    pub is_connected: bool,
    pub colors: VertexColors,
    pub has_widths: bool,
    /// `None` if only the device has the values.
    pub extremes: Option<AttributeExtremes>,
    pub is_mesh_edges: bool,
}

/// Bounds on the colours and widths of vertices.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AttributeExtremes {
    pub max_width: f32,
    pub has_translucent_color: bool,
}

impl LineTraits {
    pub const MESH_EDGES: Self = Self {
        topology: Topology::List,
        is_connected: false,
        colors: VertexColors::None,
        has_widths: false,
        extremes: None,
        is_mesh_edges: true,
    };

    pub fn has_attributes(&self) -> bool {
        self.colors != VertexColors::None || self.has_widths
    }

    /// Each segment of a list is an arrow of its own, and the edges of a mesh are never joined.
    pub fn has_separate_segments(&self, style: &Style) -> bool {
        self.is_mesh_edges || (self.topology == Topology::List && style.arrowheads != Arrowheads::None)
    }

    pub fn max_width(&self, style: &Style) -> f32 {
        match self.extremes {
            _ if !self.has_widths => style.width,
            Some(extremes) => extremes.max_width,
            None if style.unit == WidthUnit::World => style.width,
            None => style.width.max(ASSUMED_MAX_WIDTH),
        }
    }
}

/// Which passes an object is drawn in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Opacity {
    Opaque,
    Translucent,
    /// The colours of each segment decide.
    BySegment,
}

/// What one object requires.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Requirement {
    pub joint_info: JointInfo,
    pub opacity: Opacity,
    is_only_occluded: bool,
    /// Whether [`StrokeFormat::Plain`] can hold its strokes.
    is_plain: bool,
    is_connected: bool,
    unit: WidthUnit,
    join_is_mitre: bool,
    has_arrowheads: bool,
    /// The bits of a bound on its width. It is a power of two, so that kinds are few.
    max_width_f32_bits: u32,
}

/// How far from its vertices a line of this width can cover a pixel.
pub(crate) fn reach_of(width_px: f64, join_is_mitre: bool, has_arrowheads: bool) -> f64 {
    if has_arrowheads {
        return arrowhead_length(width_px);
    }
    width_px.max(1.0) * if join_is_mitre { 2.0 } else { 0.5 }
}

impl Requirement {
    pub fn of(lines: &LineTraits, style: &Style) -> Self {
        let is_translucent: bool = style.blend == Blend::Additive
            || style.fade.is_some()
            || lines.extremes.is_some_and(|extremes| extremes.has_translucent_color)
            || (style.color[3] < 1.0 && lines.colors != VertexColors::Replace);
        let opacity: Opacity = match is_translucent {
            true => Opacity::Translucent,
            false if lines.colors != VertexColors::None && lines.extremes.is_none() => Opacity::BySegment,
            false => Opacity::Opaque,
        };
        // Neighbours in source order need no joints pass. It finds the rest: where a loop closes, and in a list in no order.
        let shows_joints: bool = is_translucent || style.marks_free_ends() || style.dash.is_some();
        let needs_joints: bool = shows_joints && !lines.has_separate_segments(style);
        let of_style: JointInfo = if lines.is_mesh_edges { JointInfo::None } else { style.joint_info() };
        let joint_info: JointInfo = of_style.max(if needs_joints { JointInfo::Joints } else { JointInfo::None });
        const MANTISSA: u32 = (1 << 23) - 1;
        Self {
            joint_info,
            opacity,
            is_only_occluded: style.is_only_occluded,
            is_plain: !shows_joints
                && joint_info == JointInfo::None
                && !lines.has_attributes()
                && style.unit != WidthUnit::World,
            is_connected: lines.is_connected && !lines.has_separate_segments(style),
            unit: style.unit,
            join_is_mitre: style.join == Join::Mitre,
            has_arrowheads: style.arrowheads != Arrowheads::None,
            max_width_f32_bits: (lines.max_width(style).abs().min(1e37).to_bits() + MANTISSA) & !MANTISSA,
        }
    }
}

/// How many objects have each requirement.
#[derive(Debug, Default)]
pub(crate) struct Requirements(BTreeMap<Requirement, u32>);

impl Requirements {
    pub fn exchange(&mut self, old: Option<Requirement>, new: Option<Requirement>) {
        if old == new {
            return;
        }
        if let Some(old) = old
            && let Some(count @ 2..) = self.0.remove(&old)
        {
            self.0.insert(old, count - 1);
        }
        if let Some(new) = new {
            *self.0.entry(new).or_default() += 1;
        }
    }

    pub fn joint_info(&self) -> JointInfo {
        self.0.keys().map(|one| one.joint_info).max().unwrap_or(JointInfo::None)
    }

    pub(super) fn format(&self) -> StrokeFormat {
        if self.0.keys().all(|one| one.is_plain) { StrokeFormat::Plain } else { StrokeFormat::Full }
    }

    /// Whether there are strokes to simplify and connect.
    pub(super) fn has_polylines(&self) -> bool {
        self.0.keys().any(|one| one.is_connected)
    }

    pub(super) fn stroke_source(&self) -> StrokeOrigin {
        match self.format() {
            StrokeFormat::Full => StrokeOrigin::FullStrokes,
            StrokeFormat::Plain if self.has_polylines() => StrokeOrigin::PlainStrokes,
            StrokeFormat::Plain => StrokeOrigin::SeparatePlainStrokes,
        }
    }

    pub(super) fn has_occluded(&self) -> bool {
        self.0.keys().any(|one| one.is_only_occluded)
    }

    /// With a depth test, the hidden edges of meshes have a pass of their own, and do not count.
    fn opacities(&self, tests_depth: bool) -> impl Iterator<Item = Opacity> {
        self.0.keys().filter(move |one| !(tests_depth && one.is_only_occluded)).map(|one| one.opacity)
    }

    pub(super) fn has_opaque(&self, tests_depth: bool) -> bool {
        self.opacities(tests_depth).any(|opacity| opacity != Opacity::Translucent)
    }

    pub(super) fn has_translucent(&self, tests_depth: bool) -> bool {
        self.opacities(tests_depth).any(|opacity| opacity != Opacity::Opaque)
    }

    /// How far outside the window a line may pass, in pixels, and still show in it.
    pub fn margin(&self, view: &View) -> f64 {
        let scale: PixelScale = view.pixel_scale();
        let pixels = |one: &Requirement| -> f64 {
            let width: f64 = f32::from_bits(one.max_width_f32_bits).into();
            let reach = |unit: f64| reach_of(width * unit, one.join_is_mitre, one.has_arrowheads);
            match one.unit {
                WidthUnit::PhysicalPixels => reach(1.0),
                WidthUnit::LogicalPixels => reach(scale.scale_factor),
                WidthUnit::World if view.stage() == Stage::Parallel => reach(scale.pixels_per_unit),
                // At the near plane it would be huge. Only a line that is wider than half the picture can pop.
                WidthUnit::World => reach(scale.pixels_per_unit).min(f64::from(view.viewport().height) / 4.0),
            }
        };
        let min: f64 = if self.joint_info() == JointInfo::Distances { STEADY_MARGIN * scale.scale_factor } else { 0.5 };
        self.0.keys().map(pixels).fold(min, f64::max).min(2.0 * f64::from(MAX_WIDTH)) + 1.0
    }
}
