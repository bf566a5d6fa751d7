//! What the objects' styles ask of a frame, counted by kind so that a frame need not look at each.

use std::collections::BTreeMap;

use super::shape::Shape;
use crate::{
    draw::{Cap, Ink, Join, Style, WidthUnit, style::MAX_WIDTH, variant::Reading},
    kernel::joints::JointInfo,
    view::{PixelScale, Stage, View},
};

/// Dashes in pixels start at the margin, and would jump with it. So with them, it is as if a line reached this far.
const STEADY_REACH: f64 = 64.0;

/// What one object asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Need {
    pub joint_info: JointInfo,
    pub is_translucent: bool,
    /// Whether its strokes have nothing but one opaque colour and one width.
    is_even: bool,
    unit: WidthUnit,
    /// The bits of a bound on how far it reaches from its middle. It is a power of two, so that kinds are few.
    reach: u32,
}

impl Need {
    pub fn of(shape: &Shape, style: &Style) -> Self {
        let ink: Ink<'_> = shape.ink();
        let is_translucent: bool = shape.is_faint || ink.factors(*style).color[3] < 1.0;
        // Otherwise each segment has round ends, which overlap their neighbours, and fill the gaps between dashes.
        let is_joined: bool = is_translucent || style.cap != Cap::Round || style.dash.is_some();
        let joint_info: JointInfo = style.joint_info().max(if is_joined { JointInfo::Joints } else { JointInfo::None });
        let varies: bool = ink.colors.is_some() || ink.widths.is_some() || style.unit == WidthUnit::World;
        let width: f32 = if ink.widths.is_some() { shape.widest } else { style.width };
        let reach: f32 = width.abs() * if style.join == Join::Mitre { 2.0 } else { 0.5 };
        const FRACTION: u32 = (1 << 23) - 1;
        Self {
            joint_info,
            is_translucent,
            is_even: joint_info == JointInfo::None && !varies,
            unit: style.unit,
            reach: (reach.to_bits() + FRACTION) & !FRACTION,
        }
    }
}

#[derive(Debug, Default)]
pub(super) struct Needs(BTreeMap<Need, u32>);

impl Needs {
    pub fn exchange(&mut self, old: Option<Need>, new: Option<Need>) {
        if old == new {
            return;
        }
        if let Some(old) = old
            && let Some(count @ 2..) = self.0.remove(&old)
        {
            self.0.insert(old, count - 1);
        }
        new.into_iter().for_each(|new| *self.0.entry(new).or_default() += 1);
    }

    pub fn joint_info(&self) -> JointInfo {
        self.0.keys().map(|need| need.joint_info).max().unwrap_or(JointInfo::None)
    }

    pub fn reading(&self) -> Reading {
        if self.0.keys().all(|need| need.is_even) { Reading::Even } else { Reading::Rich }
    }

    pub fn has_opaque(&self) -> bool {
        self.0.keys().any(|need| !need.is_translucent)
    }

    pub fn has_translucent(&self) -> bool {
        self.0.keys().any(|need| need.is_translucent)
    }

    /// How far outside the window a line may pass, in pixels, and still show in it.
    pub fn margin(&self, view: &View) -> f64 {
        let gauge: PixelScale = view.pixel_scale();
        let pixels = |need: &Need| -> f64 {
            let reach: f64 = f32::from_bits(need.reach).into();
            match need.unit {
                WidthUnit::PhysicalPixels => reach,
                WidthUnit::LogicalPixels => reach * gauge.scale_factor,
                WidthUnit::World if view.stage() == Stage::Parallel => reach * gauge.pixels_per_unit,
                // At the near plane it would be huge. Only a line that is wider than half the picture can pop.
                WidthUnit::World => (reach * gauge.pixels_per_unit).min(f64::from(view.viewport().height) / 4.0),
            }
        };
        let least: f64 =
            if self.joint_info() == JointInfo::Distances { STEADY_REACH * gauge.scale_factor } else { 0.5 };
        self.0.keys().map(pixels).fold(least, f64::max).min(2.0 * f64::from(MAX_WIDTH)) + 1.0
    }
}
