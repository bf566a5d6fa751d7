//! The device calls that can fail, with their failures as [`Error`]s.

use std::{
    pin::pin,
    task::{Context, Poll, Waker},
};

use wgpu::{BufferUsages, ErrorFilter};

use super::texture;
use crate::Error;

const TEXEL_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba32Uint;
/// The size of a texel of [`Device::texels`].
pub(crate) const TEXEL_BYTES: u32 = 16;

/// One binding of a group. Its number is its place in the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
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
pub(crate) struct Group {
    pub stages: wgpu::ShaderStages,
    pub slots: &'static [Slot],
}

impl Group {
    pub const fn compute(slots: &'static [Slot]) -> Self {
        Self { stages: wgpu::ShaderStages::COMPUTE, slots }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    pub raw: wgpu::Device,
}

impl Device {
    /// Runs `make`, and turns what wgpu would panic on into an error.
    pub fn guard<T>(&self, what: &'static str, make: impl FnOnce(&wgpu::Device) -> T) -> Result<T, Error> {
        self.catch(what, make).map_err(|error| match self.require_alive() {
            Err(Error::DeviceLost) => Error::DeviceLost,
            _ => error,
        })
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

    /// A lost device reports no error of its own. What it makes is just invalid, and cannot be mapped.
    fn require_alive(&self) -> Result<(), Error> {
        let usage: BufferUsages = BufferUsages::COPY_SRC;
        let probe: wgpu::Buffer = self.catch("buffer", |raw| {
            raw.create_buffer(&wgpu::BufferDescriptor { label: None, size: 16, usage, mapped_at_creation: true })
        })?;
        probe.get_mapped_range_mut(..).map(drop).map_err(|_| Error::DeviceLost)
    }

    fn create(
        &self,
        what: &'static str,
        size: u64,
        usage: BufferUsages,
        mapped_at_creation: bool,
    ) -> Result<wgpu::Buffer, Error> {
        let label: String = format!("segclip {what}");
        self.guard(what, |raw| {
            raw.create_buffer(&wgpu::BufferDescriptor { label: Some(&label), size, usage, mapped_at_creation })
        })
    }

    pub fn buffer(&self, what: &'static str, size: u64, usage: BufferUsages) -> Result<wgpu::Buffer, Error> {
        self.require_alive()?;
        self.create(what, size, usage, false)
    }

    /// A buffer that starts with `bytes`, padded to 16.
    pub fn filled(&self, what: &'static str, bytes: &[u8], usage: BufferUsages) -> Result<wgpu::Buffer, Error> {
        let buffer: wgpu::Buffer = self.create(what, (bytes.len() as u64).next_multiple_of(16), usage, true)?;
        buffer.get_mapped_range_mut(..).map_err(|_| Error::DeviceLost)?.slice(..bytes.len()).copy_from_slice(bytes);
        self.guard(what, |_| buffer.unmap())?;
        Ok(buffer)
    }

    /// Writes `bytes` at this point of the encoder. `Queue::write_buffer` would act before the whole
    /// submit, and so give two views the same camera.
    pub fn write(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        target: &wgpu::Buffer,
        offset: u64,
        bytes: &[u8],
    ) -> Result<(), Error> {
        let staging: wgpu::Buffer = self.filled("staging buffer", bytes, BufferUsages::COPY_SRC)?;
        encoder.copy_buffer_to_buffer(&staging, 0, target, offset, bytes.len() as u64);
        Ok(())
    }

    /// A texture that holds `bytes` in rows of at most `row_texels`.
    pub fn texels(
        &self,
        queue: &wgpu::Queue,
        what: &'static str,
        bytes: &[u8],
        row_texels: u32,
    ) -> Result<wgpu::Texture, Error> {
        let count: u32 = bytes.len().div_ceil(TEXEL_BYTES as usize).max(1) as u32;
        let width: u32 = count.min(row_texels);
        let texture: wgpu::Texture = self.blank_texels(what, width, count.div_ceil(width))?;
        let row_bytes: usize = (width * TEXEL_BYTES) as usize;
        let (rows, rest): (&[u8], &[u8]) = bytes.split_at(bytes.len() / row_bytes * row_bytes);
        let mut last_row: Vec<u8> = rest.to_vec();
        last_row.resize(rest.len().next_multiple_of(row_bytes), 0);
        let write = |first_row: usize, data: &[u8]| {
            let origin: wgpu::Origin3d = wgpu::Origin3d { x: 0, y: first_row as u32, z: 0 };
            queue.write_texture(
                wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
                data,
                wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes as u32), rows_per_image: None },
                wgpu::Extent3d { width, height: (data.len() / row_bytes) as u32, depth_or_array_layers: 1 },
            );
        };
        self.guard(what, |_| {
            write(0, rows);
            write(rows.len() / row_bytes, &last_row);
        })?;
        Ok(texture)
    }

    pub fn blank_texels(&self, what: &'static str, width: u32, height: u32) -> Result<wgpu::Texture, Error> {
        use wgpu::TextureUsages as Usages;
        let usage: Usages = Usages::TEXTURE_BINDING | Usages::STORAGE_BINDING | Usages::COPY_SRC | Usages::COPY_DST;
        self.guard(what, |raw| raw.create_texture(&texture::descriptor(width, height, TEXEL_FORMAT, usage)))
    }

    fn group_layout(&self, group: Group) -> wgpu::BindGroupLayout {
        let buffer = |ty: wgpu::BufferBindingType| wgpu::BindingType::Buffer {
            ty,
            has_dynamic_offset: false,
            min_binding_size: None,
        };
        let entry = |(binding, slot): (u32, &Slot)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: group.stages,
            ty: match slot {
                Slot::Uniform => buffer(wgpu::BufferBindingType::Uniform),
                Slot::Read => buffer(wgpu::BufferBindingType::Storage { read_only: true }),
                Slot::Write => buffer(wgpu::BufferBindingType::Storage { read_only: false }),
                Slot::Image => wgpu::BindingType::StorageTexture {
                    access: wgpu::StorageTextureAccess::ReadOnly,
                    format: TEXEL_FORMAT,
                    view_dimension: wgpu::TextureViewDimension::D2,
                },
                Slot::Texels => wgpu::BindingType::Texture {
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

    pub fn pipeline_layout(&self, groups: &[Option<Group>]) -> wgpu::PipelineLayout {
        let layouts: Vec<Option<wgpu::BindGroupLayout>> =
            groups.iter().map(|group| group.map(|group| self.group_layout(group))).collect();
        let bind_group_layouts: Vec<Option<&wgpu::BindGroupLayout>> = layouts.iter().map(Option::as_ref).collect();
        self.raw.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &bind_group_layouts,
            ..Default::default()
        })
    }

    pub fn bind<const N: usize>(
        &self,
        group: Group,
        resources: [wgpu::BindingResource<'_>; N],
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

    pub fn module(&self, source: &'static str) -> wgpu::ShaderModule {
        self.raw.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: Some("segclip"),
            source: wgpu::ShaderSource::Wgsl(source.into()),
        })
    }
}
