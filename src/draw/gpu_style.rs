//! A style as the shaders read it.

use bytemuck::{Pod, Zeroable};

use super::{
    Blend, Cap, Style, VertexColors, WidthUnit,
    attributes::{pack_color, phase_of},
    style::{DashShape, DashUnit},
};

// The flags of `stroke.wgsl`.
const BUTT: u32 = 0x4 | 0x8;
const START_ARROW: u32 = 0x10;
const END_ARROW: u32 = 0x20;
const DASHED: u32 = 0x40;
const DOTTED: u32 = 0x80;
const PIXEL_DASHES: u32 = 0x100;
const WORLD_WIDTH: u32 = 0x200;
pub(crate) const TRANSLUCENT: u32 = 0x400;
const ADDITIVE: u32 = 0x800;
const PHYSICAL_PIXELS: u32 = 0x1000;
const VERTEX_COLORS: u32 = 0x2000;
const VERTEX_WIDTHS: u32 = 0x4000;
pub(crate) const USES_JOINTS: u32 = 0x8000;
pub(crate) const SEPARATE_SEGMENTS: u32 = 0x10000;
pub(crate) const SOURCE_HAS_SPAN: u32 = 0x20000;
pub(crate) const MESH_EDGES: u32 = 0x40000;
const ONLY_OCCLUDED: u32 = 0x80000;

/// As in `build.wgsl`.
pub(crate) const NO_ATTRIBUTES: u32 = u32::MAX;

/// `Style` in `stroke.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct GpuStyle {
    pub color: [u32; 2],
    pub fade: [f32; 2],
    pub width: f32,
    pub flags: u32,
    pub dash_period: f32,
    pub dash_duty: f32,
    pub dash_phase: u32,
    pub depth_bias: f32,
    pub first_key: u32,
    pub first_attributes: u32,
}

pub(crate) fn flag_if(flag: u32, condition: bool) -> u32 {
    if condition { flag } else { 0 }
}

/// The flags that say what a segment's attributes replace.
pub(crate) fn attribute_flags(colors: VertexColors, has_widths: bool) -> u32 {
    flag_if(VERTEX_COLORS, colors == VertexColors::Replace) | flag_if(VERTEX_WIDTHS, has_widths)
}

impl GpuStyle {
    pub fn new(style: &Style) -> Self {
        let mut gpu = Self {
            color: pack_color(style.color),
            fade: [1.0, 0.0],
            width: style.width,
            flags: style.join as u32
                | flag_if(BUTT, style.cap == Cap::Butt)
                | flag_if(START_ARROW, style.arrowheads.at_start())
                | flag_if(END_ARROW, style.arrowheads.at_end())
                | flag_if(WORLD_WIDTH, style.unit == WidthUnit::World)
                | flag_if(PHYSICAL_PIXELS, style.unit == WidthUnit::PhysicalPixels)
                | flag_if(ONLY_OCCLUDED, style.is_only_occluded)
                | flag_if(ADDITIVE | TRANSLUCENT, style.blend == Blend::Additive),
            dash_period: 1.0,
            dash_duty: 1.0,
            dash_phase: 0,
            depth_bias: style.depth_bias,
            first_key: 0,
            first_attributes: NO_ATTRIBUTES,
        };
        if let Some(dash) = style.dash {
            gpu.dash_period = dash.period();
            gpu.dash_phase = phase_of((f64::from(style.dash_offset) / f64::from(dash.period())).rem_euclid(1.0));
            gpu.flags |= flag_if(PIXEL_DASHES, dash.unit == DashUnit::Pixel);
            match dash.shape {
                DashShape::Dashes { on, .. } => {
                    gpu.dash_duty = on / dash.period();
                    gpu.flags |= DASHED;
                }
                DashShape::Dots { .. } => gpu.flags |= DOTTED,
            }
        }
        if let Some(fade) = style.fade {
            let length: f32 = fade.end - fade.start;
            gpu.fade = [fade.end / length, -1.0 / length];
            gpu.flags |= TRANSLUCENT;
        }
        gpu
    }
}
