//! Verifies and times the kernels on one scene. They are timed in rounds, each kernel once in a round, so that a busy
//! machine slows all of them alike and their ratios hold.

use std::time::Duration;

use anyhow::{Context, Result};
use fearless_simd::Level;
use web_time::Instant;

use super::{
    instructions::InstructionSet,
    kernel::BenchKernel,
    options::BenchOptions,
    results::ResultRow,
    runner::KernelRunner,
    runners::RunnerFactory,
    scenes::{BenchScene, Workload},
    timer::{FrameTimer, FrameTimes, Timed},
};
use crate::{Clipped, Clipper, Gpu, clip_on_cpu, trials::reporter::Reporter};

const MIN_ROUNDS: usize = 7;
const MAX_ROUNDS: usize = 201;
/// After the minimum number of rounds, a scene starts no new round once it has been timed for this long.
const TIME_PER_SCENE: Duration = Duration::from_secs(6);

/// A kernel that has been verified, and its times so far.
struct Measurement<'a> {
    kernel: BenchKernel,
    runner: Box<dyn KernelRunner + 'a>,
    visible: u32,
    samples: Vec<FrameTimes>,
}

/// Generates the scene, and returns a row for each selected kernel that can run it.
pub async fn measure_scene(
    gpu: &Gpu,
    clipper: &Clipper,
    scene: BenchScene,
    options: &BenchOptions,
    reporter: &mut impl Reporter,
) -> Result<Vec<ResultRow>> {
    let workload: Workload = scene.generate(options.segments.unwrap_or(scene.default_segments()))?;
    let expected: Clipped = clip_on_cpu(workload.lines()?, &workload.view);
    let level: Level = options.instructions.and_then(InstructionSet::level).unwrap_or_else(Level::new);
    let mut factory = RunnerFactory::new(gpu, clipper, &workload, expected.visible(), level);
    let mut timer = FrameTimer::new(gpu);

    let mut measurements: Vec<Measurement<'_>> = Vec::new();
    for kernel in options.selected_kernels(scene) {
        let Some(mut runner) = factory.create(kernel).await? else {
            reporter.notice(&format!("{kernel} cannot run {scene} at this size, and is left out"));
            continue;
        };
        timer.time(1, Timed::Device, |timer| runner.run_frame(timer)).await?;
        let visible: u32 = runner.verify(&expected).await.with_context(|| format!("{kernel} is wrong on {scene}"))?;
        measurements.push(Measurement { kernel, runner, visible, samples: Vec::new() });
    }

    let start = Instant::now();
    for round in 0..MAX_ROUNDS {
        if round >= MIN_ROUNDS && start.elapsed() >= TIME_PER_SCENE {
            break;
        }
        let timed: Timed = if round % 2 == 0 { Timed::Device } else { Timed::Submit };
        for Measurement { runner, samples, .. } in &mut measurements {
            samples.push(timer.time(options.batch_frames, timed, |timer| runner.run_frame(timer)).await?);
        }
    }

    let segments: u32 = workload.lines()?.segment_count();
    let to_row = |Measurement { kernel, runner, visible, samples }: Measurement<'_>| ResultRow {
        scene,
        kernel,
        segments,
        visible,
        median_seconds: median(samples.iter().map(|times| times.wall_seconds).collect()).unwrap_or_default(),
        host_seconds: median(samples.iter().filter_map(|times| times.host_seconds).collect()),
        submit_seconds: median(samples.iter().filter_map(|times| times.submit_seconds).collect()),
        device_seconds: median(samples.iter().filter_map(|times| times.device_seconds).collect()),
        build: runner.build_cost(),
    };
    Ok(measurements.into_iter().map(to_row).collect())
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
