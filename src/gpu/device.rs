//! The device calls that can fail, with their failures as [`Error`]s.

use std::{
    pin::pin,
    task::{Context, Poll, Waker},
};

use wgpu::{BufferUsages, ErrorFilter};

use super::texture;
use crate::Error;

const TEXEL_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;
pub(crate) const TEXEL_BYTES: u32 = 16;
/// The width of a texture that holds coordinates, as in `input_storage.wgsl`.
pub(crate) const TEXELS_PER_ROW: u32 = 2048;
pub(crate) const ROW_BYTES: u64 = (TEXELS_PER_ROW * TEXEL_BYTES) as u64;
/// Far more than a uniform and its staging take together, at any alignment.
const UNIFORM_HEADROOM: u64 = 64 << 10;

/// One binding of a group. Its number is its index in the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BindingKind {
    Uniform,
    Read,
    Write,
    /// A sampled texture, which any stage can read.
    Texels,
    /// A storage texture, which is quicker as it has no mip levels to choose from.
    Image,
}

/// The bindings of one bind group. wgpu treats equal layouts as one, so none is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct GroupLayout {
    pub stages: wgpu::ShaderStages,
    pub slots: &'static [BindingKind],
}

impl GroupLayout {
    pub const fn compute(slots: &'static [BindingKind]) -> Self {
        Self { stages: wgpu::ShaderStages::COMPUTE, slots }
    }
}

/// A wgpu device whose calls return errors where wgpu would panic.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    pub raw: wgpu::Device,
}

impl Device {
    /// Runs `make`, and turns what wgpu would panic on, or a lost device, into an error.
    pub fn guard<T>(&self, what: &'static str, make: impl FnOnce(&wgpu::Device) -> T) -> Result<T, Error> {
        let made: Result<T, Error> = self.catch(what, make);
        self.require_alive().and(made)
    }

    /// A browser reports errors later, and nothing may wait there. They reach its console instead.
    fn catch<T>(&self, what: &'static str, make: impl FnOnce(&wgpu::Device) -> T) -> Result<T, Error> {
        if cfg!(target_arch = "wasm32") {
            return Ok(make(&self.raw));
        }
        let scopes: [wgpu::ErrorScopeGuard; 3] =
            [ErrorFilter::Validation, ErrorFilter::Internal, ErrorFilter::OutOfMemory]
                .map(|filter| self.raw.push_error_scope(filter));
        let made: T = make(&self.raw);
        let mut first: Option<wgpu::Error> = None;
        for scope in scopes.into_iter().rev() {
            if let Poll::Ready(error) = pin!(scope.pop()).poll(&mut Context::from_waker(Waker::noop())) {
                first = first.or(error);
            }
        }
        match first {
            None => Ok(made),
            Some(wgpu::Error::OutOfMemory { .. }) => Err(Error::OutOfMemory { what }),
            Some(other) => Err(Error::Refused { what, message: other.to_string() }),
        }
    }

    /// Detects a lost device, which reports no errors, by a request that a live one must refuse. The request
    /// creates nothing, and never reaches the driver.
    pub fn require_alive(&self) -> Result<(), Error> {
        let impossible = wgpu::SamplerDescriptor { lod_min_clamp: -1.0, ..Default::default() };
        let is_lost: bool =
            !cfg!(target_arch = "wasm32") && self.catch("probe", |raw| raw.create_sampler(&impossible)).is_ok();
        if is_lost { Err(Error::DeviceLost) } else { Ok(()) }
    }

    fn create(
        &self,
        what: &'static str,
        size: u64,
        usage: BufferUsages,
        mapped_at_creation: bool,
    ) -> Result<wgpu::Buffer, Error> {
        let label = format!("segclip {what}");
        self.guard(what, |raw| {
            raw.create_buffer(&wgpu::BufferDescriptor { label: Some(&label), size, usage, mapped_at_creation })
        })
    }

    pub fn buffer(&self, what: &'static str, size: u64, usage: BufferUsages) -> Result<wgpu::Buffer, Error> {
        self.create(what, size, usage, false)
    }

    /// A mapped buffer to copy from. Unlike the staging that wgpu makes for itself, one that cannot be
    /// allocated does not cost the device.
    pub fn staging(&self, size: u64) -> Result<wgpu::Buffer, Error> {
        self.create("staging buffer", size, BufferUsages::MAP_WRITE | BufferUsages::COPY_SRC, true)
    }

    /// A small constant, for callers that have neither a queue nor an encoder.
    pub fn uniform<T: bytemuck::Pod>(&self, what: &'static str, value: &T) -> Result<wgpu::Buffer, Error> {
        let bytes: &[u8] = bytemuck::bytes_of(value);
        // Only wgpu's own staging can fill it, so first make sure that there is room for that.
        drop(self.staging(UNIFORM_HEADROOM)?);
        let size: u64 = (bytes.len() as u64).next_multiple_of(16);
        let buffer: wgpu::Buffer = self.create(what, size, BufferUsages::UNIFORM, true)?;
        self.fill(&buffer, bytes)?;
        Ok(buffer)
    }

    /// Puts `bytes` at the start of a mapped buffer, and unmaps it.
    pub fn fill(&self, buffer: &wgpu::Buffer, bytes: &[u8]) -> Result<(), Error> {
        buffer.get_mapped_range_mut(..).map_err(|_| Error::DeviceLost)?.slice(..bytes.len()).copy_from_slice(bytes);
        self.guard("staging buffer", |_| buffer.unmap())
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.raw.create_command_encoder(&wgpu::CommandEncoderDescriptor { label: Some("segclip") })
    }

    pub fn submit(&self, what: &'static str, queue: &wgpu::Queue, encoder: wgpu::CommandEncoder) -> Result<(), Error> {
        self.guard(what, |_| queue.submit([encoder.finish()])).map(drop)
    }

    pub fn blank_texels(&self, what: &'static str, width: u32, height: u32) -> Result<wgpu::Texture, Error> {
        use wgpu::TextureUsages as Usages;
        let usage: Usages = Usages::TEXTURE_BINDING | Usages::STORAGE_BINDING | Usages::COPY_SRC | Usages::COPY_DST;
        self.guard(what, |raw| raw.create_texture(&texture::descriptor(width, height, TEXEL_FORMAT, usage)))
    }

    fn group_layout(&self, group: GroupLayout) -> wgpu::BindGroupLayout {
        let buffer = |ty: wgpu::BufferBindingType| wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let entry = |(binding, slot): (u32, &BindingKind)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: group.stages,
            ty: match slot {
                BindingKind::Uniform => buffer(wgpu::BufferBindingType::Uniform),
                BindingKind::Read => buffer(wgpu::BufferBindingType::Storage { read_only: true }),
                BindingKind::Write => buffer(wgpu::BufferBindingType::Storage { read_only: false }),
                BindingKind::Image => wgpu::BindingType::StorageTexture {
                    access: wgpu::StorageTextureAccess::ReadOnly,
                    format: TEXEL_FORMAT,
                    view_dimension: wgpu::TextureViewDimension::D2,
                },
                BindingKind::Texels => wgpu::BindingType::Texture {
                    sample_type: wgpu::TextureSampleType::Uint,
                    view_dimension: wgpu::TextureViewDimension::D2,
                    multisampled: false,
                },
            },
            count: None,
        };
        let entries: Vec<wgpu::BindGroupLayoutEntry> = (0..).zip(group.slots).map(entry).collect();
        self.raw.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
    }

    pub fn pipeline_layout(&self, groups: &[Option<GroupLayout>]) -> wgpu::PipelineLayout {
        let layouts: Vec<Option<wgpu::BindGroupLayout>> =
            groups.iter().map(|group| group.map(|group| self.group_layout(group))).collect();
        let bind_group_layouts: Vec<Option<&wgpu::BindGroupLayout>> = layouts.iter().map(Option::as_ref).collect();
        self.raw.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &bind_group_layouts,
            ..Default::default()
        })
    }

    pub fn bind<'a>(
        &self,
        group: GroupLayout,
        resources: impl IntoIterator<Item = wgpu::BindingResource<'a>>,
    ) -> Result<wgpu::BindGroup, Error> {
        let entries: Vec<wgpu::BindGroupEntry<'_>> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        self.guard("bind group", |raw| {
            raw.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some("segclip"),
                layout: &self.group_layout(group),
                entries: &entries,
            })
        })
    }

    pub fn module(&self, source: &'static str) -> Result<wgpu::ShaderModule, Error> {
        let source: wgpu::ShaderSource<'_> = wgpu::ShaderSource::Wgsl(source.into());
        self.guard("shader", |raw| {
            raw.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("segclip"), source })
        })
    }
}

pub(crate) fn begin_compute_pass(encoder: &mut wgpu::CommandEncoder) -> wgpu::ComputePass<'_> {
    encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some("segclip"), timestamp_writes: None })
}
