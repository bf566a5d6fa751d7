//! The layouts of strokes in a buffer. Only the device reads and writes them.

use std::mem::offset_of;

use wgpu::{VertexAttribute, VertexFormat};

/// Which struct a layer's buffers hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StrokeFormat {
    Plain,
    Full,
}

/// `StoredStroke` in `stored_plain.wgsl`.
#[repr(C)]
pub(crate) struct PlainStroke {
    pub start: [f32; 4],
    pub end: [f32; 2],
    pub end_depth: f32,
    pub flags: u32,
    pub color: [u32; 2],
    pub previous: [f32; 2],
}

/// `Stroke` in `stroke.wgsl`.
#[repr(C)]
pub(crate) struct FullStroke {
    pub start: [f32; 4],
    pub end: [f32; 4],
    pub colors: [u32; 4],
    pub previous: [f32; 2],
    pub next: [f32; 2],
    pub clip_w: [f32; 2],
    pub fade: [f32; 2],
    pub dash_phase: u32,
    pub dash_periods: f32,
    pub dash_duty: f32,
    pub flags: u32,
}

/// Vertex attributes that read the fields of a struct.
macro_rules! field_attributes {
    ($struct:ty: $($location:literal => $field:ident as $format:ident),+) => {
        &[$(VertexAttribute { format: VertexFormat::$format, offset: offset_of!($struct, $field) as u64, shader_location: $location }),+]
    };
}

impl StrokeFormat {
    pub fn bytes(self) -> usize {
        match self {
            Self::Plain => size_of::<PlainStroke>(),
            Self::Full => size_of::<FullStroke>(),
        }
    }

    pub(super) fn attributes(self) -> &'static [VertexAttribute] {
        const PLAIN: &[VertexAttribute] = field_attributes!(PlainStroke:
            2 => start as Float32x4, 3 => end as Float32x2, 4 => end_depth as Float32, 5 => flags as Uint32,
            6 => color as Uint32x2, 7 => previous as Float32x2);
        const FULL: &[VertexAttribute] = field_attributes!(FullStroke:
            2 => start as Float32x4, 3 => end as Float32x4, 4 => colors as Uint32x4, 5 => previous as Float32x2,
            6 => next as Float32x2, 7 => clip_w as Float32x2, 8 => fade as Float32x2, 9 => dash_phase as Uint32,
            10 => dash_periods as Float32, 11 => dash_duty as Float32, 12 => flags as Uint32);
        match self {
            Self::Plain => PLAIN,
            Self::Full => FULL,
        }
    }
}
