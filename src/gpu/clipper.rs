//! The shared state: the device, what it allows, and the pipelines made so far.

use std::sync::Arc;

use wgpu::BufferUsages;

use super::{
    cache::Cache,
    device::{Device, ROW_BYTES},
    program::{EntryPoint, Program},
    tuning::{MIN_WORKGROUP, RUN, Tuning, WorkgroupLayout},
};
use crate::{Error, geometry::Record};

/// The entry to the library: segclip's pipelines on your device.
///
/// Make one for each device and share it. Clones are cheap, and share their pipelines. A pipeline
/// is compiled when a frame first needs it, unless [`Segments::compile`](crate::Segments::compile) or
/// [`Scene::compile`](crate::Scene::compile) has done so.
#[derive(Clone, Debug)]
pub struct Clipper {
    pub(crate) device: Device,
    tuning: Tuning,
    pub(crate) layout: WorkgroupLayout,
    pub(crate) limits: SplitLimits,
    pub(crate) placeholders: Placeholders,
    /// Where a row of a texture is patched.
    pub(crate) row: wgpu::Buffer,
    modules: Arc<Cache<&'static str, wgpu::ShaderModule>>,
    pipelines: Arc<Cache<PipelineKey, wgpu::ComputePipeline>>,
    pub(crate) render_pipelines: Arc<Cache<RenderKey, wgpu::RenderPipeline>>,
}

/// Where the device's limits make the library split its work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SplitLimits {
    /// The largest buffer that can be bound whole.
    pub binding_bytes: u64,
    pub binding_alignment: u64,
    pub workgroups: u32,
    pub texture_side: u32,
    /// The most records in a part of the output, and so the most segments in a dispatch.
    pub part_records: u32,
}

/// Resources for the bindings that a variant does not use, since none may be empty.
#[derive(Clone, Debug)]
pub(crate) struct Placeholders {
    pub read: wgpu::Buffer,
    pub write: wgpu::Buffer,
    pub image: wgpu::TextureView,
    pub texels: wgpu::TextureView,
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct PipelineKey {
    program: &'static str,
    entry: &'static str,
    constant_bits: Vec<u64>,
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct RenderKey {
    pub format: wgpu::TextureFormat,
    pub samples: u32,
    pub depth: Option<wgpu::DepthStencilState>,
    /// A `StrokeOrigin`.
    pub source: u32,
}

impl Clipper {
    /// A clipper that is tuned for the device's adapter.
    pub fn new(device: &wgpu::Device) -> Result<Self, Error> {
        Self::with_tuning(device, Tuning::Auto)
    }

    /// A clipper that runs the tuning that you choose.
    pub fn with_tuning(device: &wgpu::Device, tuning: Tuning) -> Result<Self, Error> {
        let limits: wgpu::Limits = device.limits();
        require_limits(&limits)?;
        let tuning: Tuning = if tuning == Tuning::Auto { tuning_for(&device.adapter_info()) } else { tuning };
        let layout: WorkgroupLayout =
            if tuning == Tuning::Gpu { WorkgroupLayout::for_gpu(&limits) } else { WorkgroupLayout::SOFTWARE };
        let device = Device { raw: device.clone() };
        let placeholders = Placeholders {
            read: device.buffer("placeholder", 64, BufferUsages::STORAGE)?,
            write: device.buffer("placeholder", 16, BufferUsages::STORAGE)?,
            image: device.blank_texels("placeholder", 1, 1)?.create_view(&Default::default()),
            texels: device.blank_texels("placeholder", 1, 1)?.create_view(&Default::default()),
        };
        let row: wgpu::Buffer = device.buffer("row", ROW_BYTES, BufferUsages::COPY_SRC | BufferUsages::COPY_DST)?;
        Ok(Self {
            device,
            tuning,
            layout,
            limits: SplitLimits::new(&limits),
            placeholders,
            row,
            modules: Arc::default(),
            pipelines: Arc::default(),
            render_pipelines: Arc::default(),
        })
    }

    /// The tuning that this clipper runs. It is never [`Tuning::Auto`].
    pub fn tuning(&self) -> Tuning {
        self.tuning
    }

    pub(crate) fn pipeline(&self, kernel: &EntryPoint) -> Result<wgpu::ComputePipeline, Error> {
        let EntryPoint { program, entry, constants } = kernel;
        let constant_bits: Vec<u64> = constants.iter().map(|(_, value)| value.to_bits()).collect();
        let key = PipelineKey { program: program.name, entry, constant_bits };
        self.pipelines.get(key, || {
            let module: wgpu::ShaderModule = self.module(program)?;
            self.device.guard("compute pipeline", |raw| {
                raw.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                    label: Some(&format!("segclip {} {entry}", program.name)),
                    layout: Some(&self.device.pipeline_layout(program.groups)),
                    module: &module,
                    entry_point: Some(entry),
                    compilation_options: wgpu::PipelineCompilationOptions {
                        constants,
                        // On Metal and GL one lane would clear it all. The kernels clear what they need.
                        zero_initialize_workgroup_memory: false,
                    },
                    cache: None,
                })
            })
        })
    }

    pub(crate) fn module(&self, program: &Program) -> Result<wgpu::ShaderModule, Error> {
        self.modules.get(program.name, || self.device.module(program.source))
    }

    /// Compiles these ahead of a frame. Unlike a frame, it retries what has failed before.
    pub(crate) fn compile(&self, entry_points: impl IntoIterator<Item = EntryPoint>) -> Result<(), Error> {
        self.modules.forget_failures();
        self.pipelines.forget_failures();
        for entry_point in entry_points {
            self.pipeline(&entry_point)?;
        }
        self.device.require_alive()
    }
}

fn tuning_for(adapter: &wgpu::AdapterInfo) -> Tuning {
    const GOOGLE: u32 = 0x1ae0;
    match adapter.device_type {
        // The layout is the same, but programs tell the adapter by this name.
        wgpu::DeviceType::Cpu if adapter.vendor == GOOGLE => Tuning::SwiftShader,
        wgpu::DeviceType::Cpu => Tuning::Software,
        _ => Tuning::Gpu,
    }
}

fn require_limits(limits: &wgpu::Limits) -> Result<(), Error> {
    macro_rules! require {
        ($($limit:ident >= $needed:expr),+) => {$(
            let (given, needed): (u64, u64) = (limits.$limit.into(), $needed.into());
            if given < needed {
                return Err(Error::DeviceLimit { limit: stringify!($limit), given, needed });
            }
        )+};
    }
    require!(
        max_compute_workgroups_per_dimension >= 4u32,
        max_compute_invocations_per_workgroup >= MIN_WORKGROUP,
        max_compute_workgroup_size_x >= MIN_WORKGROUP,
        max_compute_workgroup_storage_size >= 512u32,
        max_storage_buffers_per_shader_stage >= 8u32,
        max_storage_textures_per_shader_stage >= 1u32,
        max_bind_groups >= 3u32,
        max_storage_buffer_binding_size >= 16u32 << 10,
        max_buffer_size >= 64u32 << 10,
        max_texture_dimension_2d >= 2048u32
    );
    Ok(())
}

impl SplitLimits {
    fn new(limits: &wgpu::Limits) -> Self {
        // Past 1 GiB, byte offsets would come close to overflowing 32 bits in some drivers.
        let binding_bytes: u64 =
            limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(1 << 30) / 16 * 16;
        let workgroups: u32 = limits.max_compute_workgroups_per_dimension.min(u16::MAX.into());
        let records: u32 = (binding_bytes / size_of::<Record>() as u64) as u32;
        Self {
            binding_bytes,
            binding_alignment: limits.min_storage_buffer_offset_alignment.into(),
            workgroups,
            texture_side: limits.max_texture_dimension_2d,
            part_records: records.min(workgroups * MIN_WORKGROUP) / RUN * RUN,
        }
    }
}
