//! Runs the library's clipping on the adapter, through a [`Job`] or a [`SceneJob`].

use anyhow::Result;
use web_time::Instant;

use crate::{
    Clipped, Clipper, Gpu, Job, JobOptions, Lines, ObjectId, Order, Scene, SceneBuilder, SceneJob, Segments, View,
    trials::{
        bench::{
            results::BuildCost,
            runner::{KernelRunner, VerifyFuture},
            scenes::{BenchObjects, Workload},
            timer::{FrameTimer, dependency_buffer},
        },
        compare::{order::require_source_order, packed},
        device::submit,
    },
    verify,
};

/// The records that a job writes, which decide how it is verified.
enum JobRecords {
    Full(Order),
    /// Packed records have no source index. They are compared with the full records of a second job on these segments.
    Packed(Segments),
}

/// Clips with a [`Job`].
pub struct JobRunner<'a> {
    gpu: &'a Gpu,
    lines: Lines<'a>,
    view: View,
    job: Job,
    records: JobRecords,
}

impl<'a> JobRunner<'a> {
    /// A job that writes full records in this order. `segments` holds `lines` on the device.
    pub fn new(gpu: &'a Gpu, lines: Lines<'a>, view: View, segments: &Segments, order: Order) -> Result<Self> {
        let job = Job::new(segments, JobOptions::default().with_order(order))?;
        Ok(Self { gpu, lines, view, job, records: JobRecords::Full(order) })
    }

    /// A job that writes packed records.
    pub fn packed(gpu: &'a Gpu, lines: Lines<'a>, view: View, segments: &Segments) -> Result<Self> {
        let job = Job::new(segments, JobOptions::default().with_packed_records())?;
        Ok(Self { gpu, lines, view, job, records: JobRecords::Packed(segments.clone()) })
    }
}

impl KernelRunner for JobRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        timer.record(|encoder| {
            self.job.encode(encoder, &self.view)?;
            Ok(dependency_buffer(self.job.output()))
        })
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let clipped: Clipped = self.job.output().read_async(self.gpu.queue()).await?;
            match &self.records {
                JobRecords::Full(order) => {
                    verify(self.lines, &self.view, &clipped)?;
                    if *order == Order::Source {
                        require_source_order(&clipped)?;
                    }
                }
                JobRecords::Packed(segments) => {
                    let mut full_job = Job::new(segments, JobOptions::default())?;
                    submit(self.gpu, |encoder| full_job.encode(encoder, &self.view)).await?;
                    let full: Clipped = full_job.output().read_async(self.gpu.queue()).await?;
                    packed::require_same(&clipped, &full)?;
                    verify(self.lines, &self.view, &full)?;
                }
            }
            Ok(clipped.visible())
        })
    }
}

/// Culls and clips a [`Scene`] that is built from the workload's objects.
pub struct SceneRunner<'a> {
    gpu: &'a Gpu,
    workload: &'a Workload,
    scene: Scene,
    job: SceneJob,
    build_cost: BuildCost,
}

impl<'a> SceneRunner<'a> {
    /// Builds the scene, and measures what that costs.
    pub async fn new(gpu: &'a Gpu, clipper: &Clipper, workload: &'a Workload) -> Result<Self> {
        let objects: &BenchObjects = workload.as_objects();
        let start = Instant::now();
        let mut builder = SceneBuilder::new();
        let mut ids: Vec<ObjectId> = Vec::new();
        for geometry_index in 0..objects.geometries.len() {
            ids.push(builder.add_object(objects.lines(geometry_index)?));
        }
        for object in &objects.instances {
            builder.add_instance(ids[object.geometry_index], object.transform)?;
        }
        let scene: Scene = builder.build(clipper, gpu.queue())?;
        // An empty submit waits for the uploads, so that they count toward the build.
        submit(gpu, |_| Ok(())).await?;
        let build_cost = BuildCost { seconds: start.elapsed().as_secs_f64(), bytes: scene.device_bytes() };
        let job = SceneJob::new(&scene, JobOptions::default())?;
        Ok(Self { gpu, workload, scene, job, build_cost })
    }
}

impl KernelRunner for SceneRunner<'_> {
    fn run_frame(&mut self, timer: &mut FrameTimer<'_>) -> Result<()> {
        timer.record(|encoder| {
            self.job.encode(encoder, &self.scene, &self.workload.view)?;
            Ok(dependency_buffer(self.job.output()))
        })
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move {
            let clipped: Clipped = self.job.output().read_async(self.gpu.queue()).await?;
            match &self.workload.objects {
                Some(objects) => objects.verify(&self.workload.view, &clipped)?,
                None => verify(self.workload.lines()?, &self.workload.view, &clipped)?,
            }
            Ok(clipped.visible())
        })
    }

    fn build_cost(&self) -> Option<BuildCost> {
        Some(self.build_cost)
    }
}
