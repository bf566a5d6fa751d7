//! Runs the two compute kernels that do not use the library: the Liang-Barsky baseline, and the copy that measures the
//! limit set by memory bandwidth. Each is a single dispatch.

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec4};
use wgpu::{BufferUsages, util::DeviceExt};

use super::ndc_segment::{NdcSegment, verify_loosely};
use crate::{
    Clipped, Gpu, Topology, texture_descriptor,
    trials::{
        bench::{
            dispatch::{SingleDispatch, buffer_entry, compile_pipeline},
            runner::{KernelRunner, VerifyFuture},
            scenes::{BOX_EDGES, BenchObject, BenchObjects, Workload},
            timer::{FrameTimer, FrameTimes, Timed},
        },
        device::{create_buffer, create_input_buffer, read_buffer},
    },
};

const BASELINE_WGSL: &str = include_str!("../../../../shaders/trials/baseline.wgsl");
const INSTANCED_WGSL: &str = include_str!("../../../../shaders/trials/instanced.wgsl");
const COPY_WGSL: &str = include_str!("../../../../shaders/trials/copy.wgsl");

const BASELINE_WORKGROUP_SIZE: u32 = 256;
const COPY_WORKGROUP_SIZE: u32 = 64;
const TEXELS_PER_ROW: u32 = 2048;
const ROW_BYTES: usize = TEXELS_PER_ROW as usize * 16;

/// The uniform of both kernels. It has the layout of `StandaloneParams` in their shaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct StandaloneParams {
    /// The transpose of `clip_from_world`.
    rows: Mat4,
    /// How many records the copy writes.
    visible: u32,
    segments: u32,
    padding: [u32; 2],
}

/// The uniform and the output buffer, which both kernels have.
#[derive(Clone)]
struct StandaloneBuffers {
    params: StandaloneParams,
    uniform: wgpu::Buffer,
    records: wgpu::Buffer,
}

impl StandaloneBuffers {
    /// Returns `None` if the records do not fit one binding, because these kernels do not split their work.
    fn new(gpu: &Gpu, workload: &Workload, visible: u32) -> Option<Self> {
        let record_bytes: usize = workload.segment_count() * size_of::<NdcSegment>();
        if record_bytes as u64 > gpu.device().limits().max_storage_buffer_binding_size {
            return None;
        }
        let rows: Mat4 = workload.clip_from_world.transpose();
        Some(Self {
            params: StandaloneParams { rows, visible, segments: workload.segment_count() as u32, padding: [0; 2] },
            uniform: create_buffer(gpu, size_of::<StandaloneParams>(), BufferUsages::UNIFORM | BufferUsages::COPY_DST),
            records: create_buffer(gpu, record_bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC),
        })
    }

    /// An app with a moving camera writes its uniform in every frame, so these kernels do too.
    fn write_uniform(&self, gpu: &Gpu) {
        gpu.queue().write_buffer(&self.uniform, 0, bytemuck::bytes_of(&self.params));
    }
}

/// Clips with `baseline.wgsl`.
pub struct BaselineRunner<'a> {
    gpu: &'a Gpu,
    buffers: StandaloneBuffers,
    counter: wgpu::Buffer,
    dispatch: SingleDispatch,
}

impl<'a> BaselineRunner<'a> {
    /// With `boxes`, the kernel reads one copy of a box's edges and a matrix for each instance, in place of the
    /// workload's vertices. Returns `None` if the workload is too large.
    pub fn new(gpu: &'a Gpu, workload: &Workload, boxes: Option<&BenchObjects>) -> Option<Self> {
        let buffers = StandaloneBuffers::new(gpu, workload, 0)?;
        let counter: wgpu::Buffer =
            create_buffer(gpu, 4, BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC);
        let input: wgpu::Buffer =
            create_input_buffer(gpu, boxes.map_or(&workload.vertices, |boxes| &boxes.geometries[0]));
        let matrices: Option<wgpu::Buffer> = boxes.map(|boxes| create_input_buffer(gpu, &instance_matrices(boxes)));
        let mut entries: Vec<wgpu::BindGroupEntry<'_>> = vec![
            buffer_entry(0, &buffers.uniform),
            buffer_entry(1, &input),
            buffer_entry(2, &buffers.records),
            buffer_entry(3, &counter),
        ];
        if let Some(matrices) = &matrices {
            entries.push(buffer_entry(4, matrices));
        }

        // The shader is written for a list. Its text is edited for other inputs, so that it stays as plain as an app's.
        let source: String = if boxes.is_some() {
            let fetch: &str = "vec3f(floats[3 * vertex], floats[3 * vertex + 1], floats[3 * vertex + 2])";
            let kernel: String = BASELINE_WGSL.replace(fetch, "instanced_position(vertex)");
            format!("{kernel}const SEGMENTS_PER_INSTANCE: u32 = {BOX_EDGES};\n{INSTANCED_WGSL}")
        } else if workload.topology == Topology::Strip {
            BASELINE_WGSL.replace("clip_position(2 * source", "clip_position(source")
        } else {
            BASELINE_WGSL.into()
        };
        let workgroups: u32 = buffers.params.segments.div_ceil(BASELINE_WORKGROUP_SIZE);
        let dispatch = SingleDispatch::new(gpu, compile_pipeline(gpu, &source, &[]), &entries, workgroups);
        Some(Self { gpu, buffers, counter, dispatch })
    }
}

/// The first three rows of each instance's transform.
fn instance_matrices(objects: &BenchObjects) -> Vec<[Vec4; 3]> {
    let rows_of = |object: &BenchObject| [0, 1, 2].map(|row| Mat4::from(object.transform.as_affine3a()).row(row));
    objects.instances.iter().map(rows_of).collect()
}

impl KernelRunner for BaselineRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        timer.record(|encoder| {
            self.buffers.write_uniform(self.gpu);
            encoder.clear_buffer(&self.counter, 0, None);
            self.dispatch.record(encoder, None);
            Ok(self.buffers.records.clone())
        })
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let records: Vec<NdcSegment> = read_buffer(self.gpu, &self.buffers.records).await?;
            let count = read_buffer::<u32>(self.gpu, &self.counter).await?[0] as usize;
            verify_loosely(&records[..count.min(records.len())], expected)
        })
    }
}

/// Where the copy reads its input from. The values are those of `INPUT_RESOURCE` in `copy.wgsl`.
#[derive(Clone, Copy)]
enum CopyResource {
    Buffer = 0,
    StorageTexture = 1,
    SampledTexture = 2,
}

/// One way to compile the copy. Which is fastest depends on the adapter.
struct CopyVariant {
    resource: CopyResource,
    segments_per_invocation: u32,
}

const COPY_VARIANTS: [CopyVariant; 5] = [
    CopyVariant { resource: CopyResource::Buffer, segments_per_invocation: 4 },
    CopyVariant { resource: CopyResource::Buffer, segments_per_invocation: 32 },
    CopyVariant { resource: CopyResource::StorageTexture, segments_per_invocation: 32 },
    CopyVariant { resource: CopyResource::StorageTexture, segments_per_invocation: 128 },
    CopyVariant { resource: CopyResource::SampledTexture, segments_per_invocation: 32 },
];

/// Reads the input and writes as many records as a clipper must, with `copy.wgsl`.
pub struct CopyRunner<'a> {
    gpu: &'a Gpu,
    buffers: StandaloneBuffers,
    dispatch: SingleDispatch,
}

impl<'a> CopyRunner<'a> {
    /// Times every variant, and returns the fastest on this adapter. Returns `None` if the workload is too large.
    pub async fn fastest(gpu: &'a Gpu, workload: &Workload, visible: u32) -> Result<Option<Self>> {
        let Some(buffers) = StandaloneBuffers::new(gpu, workload, visible) else { return Ok(None) };
        let mut bytes: Vec<u8> = bytemuck::cast_slice(&workload.vertices).to_vec();
        bytes.resize(bytes.len().next_multiple_of(ROW_BYTES), 0);
        let input: wgpu::Buffer = create_input_buffer(gpu, &bytes);
        let storage_texture: wgpu::TextureView = create_input_texture(gpu, &bytes);
        let sampled_texture: wgpu::TextureView = create_input_texture(gpu, &bytes);
        let entries = [
            buffer_entry(0, &buffers.uniform),
            buffer_entry(1, &input),
            buffer_entry(2, &buffers.records),
            wgpu::BindGroupEntry { binding: 4, resource: wgpu::BindingResource::TextureView(&storage_texture) },
            wgpu::BindGroupEntry { binding: 5, resource: wgpu::BindingResource::TextureView(&sampled_texture) },
        ];

        let mut timer = FrameTimer::new(gpu);
        let mut fastest: Option<Self> = None;
        let mut fastest_seconds = f64::INFINITY;
        for CopyVariant { resource, segments_per_invocation } in COPY_VARIANTS {
            let constants: [(&str, f64); 3] = [
                ("INPUT_RESOURCE", f64::from(resource as u32)),
                ("SEGMENTS_PER_INVOCATION", segments_per_invocation.into()),
                ("WORDS_PER_SEGMENT", if workload.topology == Topology::Strip { 3.0 } else { 6.0 }),
            ];
            let workgroups: u32 = buffers.params.segments.div_ceil(segments_per_invocation * COPY_WORKGROUP_SIZE);
            let dispatch = SingleDispatch::new(gpu, compile_pipeline(gpu, COPY_WGSL, &constants), &entries, workgroups);
            let mut runner = Self { gpu, buffers: buffers.clone(), dispatch };
            let seconds: f64 = runner.shortest_frame_seconds(&mut timer).await?;
            if seconds < fastest_seconds {
                fastest = Some(runner);
                fastest_seconds = seconds;
            }
        }
        Ok(fastest)
    }

    /// The shortest time of a few frames.
    async fn shortest_frame_seconds(&mut self, timer: &mut FrameTimer<'_>) -> Result<f64> {
        let mut shortest = f64::INFINITY;
        for _ in 0..4 {
            let times: FrameTimes = timer.time(1, Timed::Device, |timer| self.run_frame(timer)).await?;
            shortest = shortest.min(times.device_seconds.unwrap_or(times.wall_seconds));
        }
        Ok(shortest)
    }
}

/// Puts `bytes`, which must be a whole number of rows, into a texture of 16-byte texels.
fn create_input_texture(gpu: &Gpu, bytes: &[u8]) -> wgpu::TextureView {
    let descriptor: wgpu::TextureDescriptor<'_> = texture_descriptor(
        TEXELS_PER_ROW,
        (bytes.len() / ROW_BYTES) as u32,
        wgpu::TextureFormat::Rgba32Uint,
        wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING,
    );
    gpu.device()
        .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), bytes)
        .create_view(&Default::default())
}

impl KernelRunner for CopyRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        timer.record(|encoder| {
            self.buffers.write_uniform(self.gpu);
            self.dispatch.record(encoder, None);
            Ok(self.buffers.records.clone())
        })
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            // The shader marks each record that it writes with its own index, and with a nonzero last word.
            let records: Vec<NdcSegment> = read_buffer(self.gpu, &self.buffers.records).await?;
            let written: usize =
                (0..).zip(&records).take_while(|(slot, record)| record.source == *slot && record.padding != 0).count();
            ensure!(written == expected.records().len(), "it wrote {written} records, not {}", expected.visible());
            Ok(written as u32)
        })
    }
}
