//! A style as the shaders have it.

use bytemuck::{Pod, Zeroable};

use super::{Cap, Style, WidthUnit, style::Unit};

/// The flags of `look.wgsl`.
const BUTT: u32 = 4 | 8;
const PIXEL_DASHES: u32 = 16;
const WORLD_WIDTH: u32 = 32;
const PHYSICAL: u32 = 64;
pub(crate) const TRANSLUCENT: u32 = 128;
pub(crate) const JOINTED: u32 = 256;

/// `Look` in `look.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Look {
    pub color: [f32; 4],
    pub width: f32,
    pub flags: u32,
    pub dashes: [f32; 2],
    pub dash_offset: f32,
    pub depth_bias: f32,
    pub first_key: u32,
    pub first_nib: u32,
}

impl Look {
    pub fn new(style: &Style) -> Self {
        let flag = |flag: u32, is_set: bool| if is_set { flag } else { 0 };
        Self {
            color: style.color,
            width: style.width,
            flags: style.join as u32
                | flag(BUTT, style.cap == Cap::Butt)
                | flag(PIXEL_DASHES, style.dash_unit() == Some(Unit::Pixel))
                | flag(WORLD_WIDTH, style.unit == WidthUnit::World)
                | flag(PHYSICAL, style.unit == WidthUnit::PhysicalPixels),
            dashes: style.dash.map_or([0.0; 2], |dash| [dash.on, dash.period()]),
            dash_offset: style.dash.map_or(0.0, |dash| style.dash_offset.rem_euclid(dash.period())),
            depth_bias: style.depth_bias,
            first_key: 0,
            first_nib: 0,
        }
    }
}
