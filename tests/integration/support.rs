//! Devices, and the steps that most tests share.

use std::sync::LazyLock;

use segclip::{
    Clipped, Clipper, CpuJob, Gpu, Job, JobOptions, Lens, Lines, Segments, Topology, Tuning, View, Viewport,
    clip_on_cpu,
    glam::{DVec3, Vec3},
    verify,
};
use wgpu::{BufferUsages, util::DeviceExt};

use crate::{cases::in_cube, wgpu_log};

const TUNINGS: [Tuning; 2] = [Tuning::Gpu, Tuning::Software];

/// A device, its queue and a clipper, with shorthand for the calls that tests make on them.
#[derive(Clone)]
pub struct TestGpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub clipper: Clipper,
}

/// One for each tuning, on default limits.
pub static GPUS: LazyLock<[TestGpu; 2]> = LazyLock::new(|| TestGpu::new(|_| ()).tunings());
/// One for each tuning, on limits so small that an output is split every [`SMALL_PART`] records.
pub static SMALL_GPUS: LazyLock<[TestGpu; 2]> = LazyLock::new(|| TestGpu::new(set_small_limits).tunings());
pub const SMALL_PART: u32 = 512;

fn set_small_limits(limits: &mut wgpu::Limits) {
    limits.max_compute_workgroups_per_dimension = 8;
    limits.max_storage_buffer_binding_size = 16 << 10;
    limits.max_buffer_size = 1 << 20;
}

/// The one of [`GPUS`] with the tuning that `Clipper::new` chooses for this adapter.
pub fn gpu() -> &'static TestGpu {
    let is_for_gpus = |clipper: &Clipper| clipper.tuning() == Tuning::Gpu;
    let wanted = is_for_gpus(&Clipper::new(&GPUS[0].device).unwrap());
    GPUS.iter().find(|gpu| is_for_gpus(&gpu.clipper) == wanted).unwrap()
}

impl TestGpu {
    /// A device of its own, with default limits as `adjust` leaves them.
    pub fn new(adjust: impl FnOnce(&mut wgpu::Limits)) -> Self {
        let (device, queue) = open_device(adjust);
        // GL's devices share one context, and one that is dropped takes the others' vertex array with it.
        if device.adapter_info().backend == wgpu::Backend::Gl {
            std::mem::forget(device.clone());
        }
        Self { clipper: Clipper::new(&device).unwrap(), device, queue }
    }

    fn tunings(self) -> [Self; 2] {
        TUNINGS.map(|tuning| Self { clipper: Clipper::with_tuning(&self.device, tuning).unwrap(), ..self.clone() })
    }

    pub fn submit<T>(&self, record: impl FnOnce(&mut wgpu::CommandEncoder) -> T) -> T {
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let result = record(&mut encoder);
        self.queue.submit([encoder.finish()]);
        let errors = wgpu_log::take_validation_errors();
        assert!(errors.is_empty(), "{}", errors.join("\n"));
        result
    }

    pub fn upload(&self, lines: Lines) -> Segments {
        Segments::upload(&self.clipper, &self.queue, lines).unwrap()
    }

    pub fn job(&self, lines: Lines, options: JobOptions) -> Job {
        Job::new(&self.upload(lines), options).unwrap()
    }

    pub fn run(&self, job: &mut Job, view: &View) -> Clipped {
        self.submit(|encoder| job.encode(encoder, view)).unwrap();
        job.output().read_blocking(&self.queue).unwrap()
    }

    /// Uploads and clips `lines`. The result has details, and is sorted by source.
    pub fn clip(&self, lines: Lines, view: &View) -> Clipped {
        let mut clipped = self.run(&mut self.job(lines, JobOptions::default().with_details()), view);
        clipped.sort();
        clipped
    }

    pub fn buffer<T: bytemuck::Pod>(&self, contents: &[T], usage: BufferUsages) -> wgpu::Buffer {
        let contents = bytemuck::cast_slice(contents);
        self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
    }

    pub fn read<T: bytemuck::Pod>(&self, source: &wgpu::Buffer) -> Vec<T> {
        let staging = self.buffer(&vec![0u8; source.size() as usize], BufferUsages::MAP_READ | BufferUsages::COPY_DST);
        self.submit(|encoder| encoder.copy_buffer_to_buffer(source, 0, &staging, 0, None));
        let (sender, mapped) = std::sync::mpsc::channel();
        staging.map_async(wgpu::MapMode::Read, .., move |result| sender.send(result).unwrap());
        self.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
        mapped.recv().unwrap().unwrap();
        bytemuck::cast_slice(&staging.get_mapped_range(..).unwrap()).to_vec()
    }

    /// A user's own compute shader, with `buffers` bound in order. Call the result to record it.
    pub fn kernel(
        &self,
        source: &str,
        constants: &[(&str, f64)],
        buffers: &[&wgpu::Buffer],
    ) -> impl Fn(&mut wgpu::CommandEncoder, &dyn Fn(&mut wgpu::ComputePass)) + use<> {
        let pipeline = self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: None,
            layout: None,
            module: &self.module(source),
            entry_point: None,
            compilation_options: wgpu::PipelineCompilationOptions { constants, ..Default::default() },
            cache: None,
        });
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = &pipeline.get_bind_group_layout(0);
        let group =
            self.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
        move |encoder, dispatch| {
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_pipeline(&pipeline);
            pass.set_bind_group(0, &group, &[]);
            dispatch(&mut pass);
        }
    }

    pub fn module(&self, source: &str) -> wgpu::ShaderModule {
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(source.into()),
        })
    }
}

pub fn open_device(adjust: impl FnOnce(&mut wgpu::Limits)) -> (wgpu::Device, wgpu::Queue) {
    static DEFAULT_GPU: LazyLock<Gpu> = LazyLock::new(|| {
        wgpu_log::install();
        Gpu::new().expect("these tests need an adapter; scripts/test installs a software one")
    });
    let mut required_limits = DEFAULT_GPU.device().limits();
    adjust(&mut required_limits);
    pollster::block_on(
        DEFAULT_GPU.adapter().request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() }),
    )
    .unwrap()
}

/// The results of the reference, the fast CPU path, and the GPU under each tuning.
pub fn every_result(lines: Lines, view: &View) -> Vec<Clipped> {
    let on_cpu = [clip_on_cpu(lines, view), CpuJob::new().with_details().clip(lines, view).clone()];
    on_cpu.into_iter().chain(GPUS.iter().map(|gpu| gpu.clip(lines, view))).collect()
}

#[track_caller]
pub fn assert_matches_reference(lines: Lines, view: &View, clipped: &Clipped) {
    if let Err(mismatch) = verify(lines, view, clipped) {
        panic!("{mismatch}\nof {} segments", lines.segment_count());
    }
    assert!(!clipped.overflowed());
}

#[track_caller]
pub fn assert_near(got: &[f32], expected: &[f64], tolerance: f64) {
    assert!(
        got.iter().zip(expected).all(|(&got, expected)| (f64::from(got) - expected).abs() <= tolerance),
        "{got:?} is not {expected:?}"
    );
}

pub fn list<P: segclip::Position>(points: &[P]) -> Lines<'_> {
    Lines::new(Topology::List, points).unwrap()
}

pub fn sources(clipped: &Clipped) -> Vec<u32> {
    clipped.records().iter().map(|record| record.source).collect()
}

/// A camera at the origin that looks down -z, with a 90 degree field of view, 200x200 pixels, near 1 and far 9.
pub fn simple_view() -> View {
    let lens = Lens::perspective(90f64.to_radians(), 1.0..9.0);
    View::look_at(DVec3::ZERO, DVec3::NEG_Z, DVec3::Y, lens, Viewport::new(200, 200)).unwrap()
}

/// Points around [`simple_view`]'s volume, so that segments between them are whole, cut and rejected.
pub fn points_around(seed: u64, count: usize) -> Vec<Vec3> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..count).map(|_| (in_cube(&mut rng) * 6.0 - DVec3::Z * 4.0).as_vec3()).collect()
}

/// Points well inside [`simple_view`]'s volume.
pub fn points_inside(count: usize) -> Vec<Vec3> {
    points_around(1, count).into_iter().map(|point| point / 6.0 - Vec3::Z * 4.0).collect()
}
