//! A texture descriptor that compiles on both wgpu 30 and wgpu 31.
//!
//! Version 31 added a field, neither has a default, and Cargo tells a crate nothing of the version
//! that it got. So both literals are written out. A type alias points the one that fits at wgpu's
//! struct, and the other at a stand-in that is thrown away.

#![allow(dead_code, reason = "the stand-ins are written but never read")]

macro_rules! stand_in {
    ($name:ident { $($extra:tt)* }) => {
        #[repr(C)]
        struct $name<L = wgpu::Label<'static>, V = &'static [wgpu::TextureFormat]> {
            label: L,
            size: wgpu::Extent3d,
            mip_level_count: u32,
            sample_count: u32,
            dimension: wgpu::TextureDimension,
            format: wgpu::TextureFormat,
            usage: wgpu::TextureUsages,
            view_formats: V,
            $($extra)*
        }
    };
}
stand_in!(StandIn30 {});
stand_in!(StandIn31 { texture_binding_view_dimension: Option<wgpu::TextureViewDimension> });

type Descriptor = wgpu::TextureDescriptor<'static>;

trait Literals {
    type For30;
    type For31;
    fn real(for_30: Self::For30, for_31: Self::For31) -> Descriptor;
}

struct Wgpu<const IS_31: bool>;

impl Literals for Wgpu<false> {
    type For30 = Descriptor;
    type For31 = StandIn31;
    fn real(for_30: Descriptor, _: StandIn31) -> Descriptor {
        for_30
    }
}

impl Literals for Wgpu<true> {
    type For30 = StandIn30;
    type For31 = Descriptor;
    fn real(_: StandIn30, for_31: Descriptor) -> Descriptor {
        for_31
    }
}

// A wrong guess here would be a compile error below, never a wrong descriptor.
type Linked = Wgpu<{ size_of::<wgpu::wgt::TextureDescriptor<(), ()>>() > size_of::<StandIn30<(), ()>>() }>;
type For30 = <Linked as Literals>::For30;
type For31 = <Linked as Literals>::For31;

/// Describes a 2D texture with one level and one sample, for code that must build on both wgpu 30 and 31.
/// Their descriptors have different fields.
pub fn descriptor(
    width: u32,
    height: u32,
    format: wgpu::TextureFormat,
    usage: wgpu::TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    macro_rules! literal {
        ($name:ident { $($extra:tt)* }) => {
            $name {
                label: Some("segclip texture"),
                size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage,
                view_formats: &[],
                $($extra)*
            }
        };
    }
    Linked::real(literal!(For30 {}), literal!(For31 { texture_binding_view_dimension: None }))
}
