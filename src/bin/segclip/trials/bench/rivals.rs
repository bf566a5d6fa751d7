//! The kernels that are not the library's: the baseline, with instances too, and the copy that bounds all.

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use segclip::{
    Clipped, Gpu, Topology,
    glam::{Mat4, Vec4},
    wgpu::{self, BufferUsages, util::DeviceExt},
};

use super::{
    Contender, Verifying,
    objects::{BOX_EDGES, Object, Objects},
    plain::{Survivor, compare},
    scenes::Workload,
    timer::{Timer, Times},
};
use crate::trials::{buffer, read, storage};

const BASELINE_WORKGROUP: u32 = 256;
const COPY_WORKGROUP: u32 = 64;
const TEXELS_PER_ROW: u32 = 2048;
const ROW_BYTES: usize = TEXELS_PER_ROW as usize * 16;

/// `Frame` in both shaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Frame {
    rows: Mat4,
    visible: u32,
    segments: u32,
    padding: [u32; 2],
}

pub struct Rival<'a> {
    gpu: &'a Gpu,
    frame: Frame,
    uniform: wgpu::Buffer,
    records: wgpu::Buffer,
    /// The copy needs none.
    counter: Option<wgpu::Buffer>,
    dispatch: Dispatch,
}

pub struct Dispatch {
    pipeline: wgpu::ComputePipeline,
    bind_group: wgpu::BindGroup,
    workgroups: u32,
}

fn entry(binding: u32, buffer: &wgpu::Buffer) -> wgpu::BindGroupEntry<'_> {
    wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() }
}

impl Dispatch {
    fn new(
        gpu: &Gpu,
        source: &str,
        constants: &[(&str, f64)],
        entries: &[wgpu::BindGroupEntry<'_>],
        workgroups: u32,
    ) -> Self {
        Self::of(gpu, Self::compile(gpu, source, constants), entries, workgroups)
    }

    pub fn compile(gpu: &Gpu, source: &str, constants: &[(&str, f64)]) -> wgpu::ComputePipeline {
        let source: wgpu::ShaderSource<'_> = wgpu::ShaderSource::Wgsl(source.into());
        gpu.device().create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &gpu.device().create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
            cache: None,
        })
    }

    pub fn of(
        gpu: &Gpu,
        pipeline: wgpu::ComputePipeline,
        entries: &[wgpu::BindGroupEntry<'_>],
        workgroups: u32,
    ) -> Self {
        let layout: wgpu::BindGroupLayout = pipeline.get_bind_group_layout(0);
        let bind_group: wgpu::BindGroup =
            gpu.device().create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout: &layout, entries });
        Self { pipeline, bind_group, workgroups }
    }

    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        timestamp_writes: Option<wgpu::ComputePassTimestampWrites<'_>>,
    ) {
        let mut pass: wgpu::ComputePass<'_> =
            encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bind_group, &[]);
        pass.dispatch_workgroups(self.workgroups, 1, 1);
    }
}

/// The buffers that both kernels have.
#[derive(Clone)]
struct Common {
    frame: Frame,
    uniform: wgpu::Buffer,
    records: wgpu::Buffer,
}

impl Common {
    /// `None` if the records do not fit one binding: these kernels do not split their work.
    fn new(gpu: &Gpu, workload: &Workload, visible: u32) -> Option<Self> {
        let segments: usize = workload.segments();
        let bytes: usize = segments * size_of::<Survivor>();
        (bytes as u64 <= gpu.device().limits().max_storage_buffer_binding_size).then(|| Self {
            frame: Frame {
                rows: workload.clip_from_world.transpose(),
                visible,
                segments: segments as u32,
                padding: [0; 2],
            },
            uniform: buffer(gpu, size_of::<Frame>(), BufferUsages::UNIFORM | BufferUsages::COPY_DST),
            records: buffer(gpu, bytes, BufferUsages::STORAGE | BufferUsages::COPY_SRC),
        })
    }
}

impl<'a> Rival<'a> {
    /// With `boxes`, it reads one copy of their edges and a matrix for each, in place of the workload's vertices.
    pub fn baseline(gpu: &'a Gpu, workload: &Workload, boxes: Option<&Objects>) -> Option<Self> {
        let Common { frame, uniform, records } = Common::new(gpu, workload, 0)?;
        let counter: wgpu::Buffer =
            buffer(gpu, 4, BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC);
        let input: wgpu::Buffer = storage(gpu, boxes.map_or(&workload.vertices, |boxes| &boxes.shapes[0]));
        let rows_of = |object: &Object| [0, 1, 2].map(|row| Mat4::from(object.transform.as_affine3a()).row(row));
        let matrices: Option<wgpu::Buffer> =
            boxes.map(|boxes| storage(gpu, &boxes.all.iter().map(rows_of).collect::<Vec<[Vec4; 3]>>()));
        let bound = [&uniform, &input, &records, &counter].into_iter().chain(&matrices);
        let entries: Vec<wgpu::BindGroupEntry<'_>> =
            (0..).zip(bound).map(|(binding, buffer)| entry(binding, buffer)).collect();
        let workgroups: u32 = frame.segments.div_ceil(BASELINE_WORKGROUP);
        let mut source: String = include_str!("baseline.wgsl").into();
        if boxes.is_some() {
            source = source
                .replace("vec3f(floats[3 * vertex], floats[3 * vertex + 1], floats[3 * vertex + 2])", "placed(vertex)");
            source += &format!("const SEGMENTS: u32 = {BOX_EDGES};\n{}", include_str!("instanced.wgsl"));
        } else if workload.topology == Topology::Strip {
            source = source.replace("homogeneous(2 * source", "homogeneous(source");
        }
        let dispatch = Dispatch::new(gpu, &source, &[], &entries, workgroups);
        Some(Self { gpu, frame, uniform, records, counter: Some(counter), dispatch })
    }

    /// Whichever shape of the copy is fastest on this adapter.
    pub async fn copy(gpu: &'a Gpu, workload: &Workload, visible: u32) -> Result<Option<Self>> {
        let Some(common) = Common::new(gpu, workload, visible) else { return Ok(None) };
        let mut bytes: Vec<u8> = bytemuck::cast_slice(&workload.vertices).to_vec();
        bytes.resize(bytes.len().next_multiple_of(ROW_BYTES), 0);
        let input: wgpu::Buffer = storage(gpu, &bytes);
        let views: [wgpu::TextureView; 2] = [(); 2].map(|()| texture(gpu, &bytes));
        let mut entries: Vec<wgpu::BindGroupEntry<'_>> =
            vec![entry(0, &common.uniform), entry(1, &input), entry(2, &common.records)];
        entries.extend((4..).zip(&views).map(|(binding, view)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::BindingResource::TextureView(view),
        }));

        let words: f64 = if workload.topology == Topology::Strip { 3.0 } else { 6.0 };
        let mut timer = Timer::new(gpu);
        let mut timed: Vec<(f64, Self)> = Vec::new();
        for (medium, batch) in [(0.0, 4), (0.0, 32), (1.0, 32), (1.0, 128), (2.0, 32)] {
            let Common { frame, uniform, records } = common.clone();
            let constants: [(&str, f64); 3] = [("MEDIUM", medium), ("BATCH", batch.into()), ("SEGMENT_WORDS", words)];
            let workgroups: u32 = frame.segments.div_ceil(batch * COPY_WORKGROUP);
            let dispatch = Dispatch::new(gpu, include_str!("copy.wgsl"), &constants, &entries, workgroups);
            let mut rival = Self { gpu, frame, uniform, records, counter: None, dispatch };
            let mut best: f64 = f64::INFINITY;
            for _ in 0..4 {
                let times: Times = timer.time(&mut rival, 1).await?;
                best = best.min(times.device_seconds.unwrap_or(times.seconds));
            }
            timed.push((best, rival));
        }
        Ok(timed.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, rival)| rival))
    }
}

fn texture(gpu: &Gpu, bytes: &[u8]) -> wgpu::TextureView {
    let height: u32 = (bytes.len() / ROW_BYTES) as u32;
    let descriptor: wgpu::TextureDescriptor<'_> = segclip::texture_descriptor(
        TEXELS_PER_ROW,
        height,
        wgpu::TextureFormat::Rgba32Uint,
        wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING,
    );
    gpu.device()
        .create_texture_with_data(gpu.queue(), &descriptor, Default::default(), bytes)
        .create_view(&Default::default())
}

impl Contender for Rival<'_> {
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()> {
        timer.record(|encoder| {
            self.gpu.queue().write_buffer(&self.uniform, 0, bytemuck::bytes_of(&self.frame));
            self.counter.iter().for_each(|counter| encoder.clear_buffer(counter, 0, None));
            self.dispatch.record(encoder, None);
            Ok(self.records.clone())
        })
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            let records: Vec<Survivor> = read(self.gpu, &self.records).await?;
            if let Some(counter) = &self.counter {
                let count: usize = read::<u32>(self.gpu, counter).await?[0] as usize;
                return compare(&records[..count.min(records.len())], expected);
            }
            let written: usize =
                (0..).zip(&records).take_while(|(slot, record)| record.source == *slot && record.padding != 0).count();
            ensure!(written == expected.records().len(), "it wrote {written} records, not {}", expected.visible());
            Ok(written as u32)
        })
    }
}
