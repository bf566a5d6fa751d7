//! Lost devices, failed allocations, watchdogs and slow compilers. `scripts/faults/run` injects them with a Vulkan layer.

use std::{
    fs::File,
    os::unix::fs::FileExt,
    sync::{LazyLock, mpsc},
    time::Duration,
};

use segclip::{
    Clipper, Edges, Error, HiddenJob, Ink, Job, JobOptions, Layer, LineRenderer, Mesh, Offscreen, Order, Pen, Pieces,
    Readback, Scene, SceneJob, Segments, Style, Tuning, glam::Vec3,
};

use crate::support::{TestGpu, assert_matches_reference, list, points_inside, simple_view};

const MIB: i64 = 1 << 20;
const OFF: i64 = -1;

/// A field of the file that controls the Vulkan layer, in the order of the struct in `scripts/faults/layer.c`.
#[derive(Clone, Copy)]
enum FaultControl {
    CallsBeforeLoss,
    Budget,
    Allocated,
    Stall,
    FatalDispatch,
}

static CONTROL_FILE: LazyLock<File> = LazyLock::new(|| {
    let path = std::env::var("SEGCLIP_FAULTS").expect("scripts/faults/run runs these tests");
    std::fs::write(&path, bytemuck::bytes_of(&[OFF, OFF, 0, 0, 0])).unwrap();
    File::options().read(true).write(true).open(path).unwrap()
});

impl FaultControl {
    fn set(self, value: i64) {
        CONTROL_FILE.write_all_at(&value.to_ne_bytes(), 8 * self as u64).unwrap();
    }

    fn get(self) -> i64 {
        let mut bytes = [0; 8];
        CONTROL_FILE.read_exact_at(&mut bytes, 8 * self as u64).unwrap();
        i64::from_ne_bytes(bytes)
    }
}

/// A device with no faults set, that allocates in small blocks.
fn fresh_gpu(tuning: Tuning) -> TestGpu {
    FaultControl::CallsBeforeLoss.set(OFF);
    FaultControl::Budget.set(OFF);
    static ADAPTER: LazyLock<wgpu::Adapter> = LazyLock::new(|| segclip::Gpu::new().unwrap().adapter().clone());
    let memory_hints = wgpu::MemoryHints::Manual { suballocated_device_memory_block_size: 4 << 20..4 << 20 };
    let descriptor = wgpu::DeviceDescriptor { memory_hints, ..Default::default() };
    let (device, queue) = pollster::block_on(ADAPTER.request_device(&descriptor)).unwrap();
    TestGpu { clipper: Clipper::with_tuning(&device, tuning).unwrap(), device, queue }
}

fn limit_free_memory(bytes: i64) {
    FaultControl::Budget.set(FaultControl::Allocated.get() + bytes);
}

/// Triangles in a row, each of which hides a part of the next.
fn overlapping_triangles(count: u32) -> Mesh {
    let corners = |at| [[0.0, 0.0], [0.5, 0.0], [0.0, 0.5]].map(|[x, y]| Vec3::new(x + at, y + at / 2.0, -3.0 - at));
    let points: Vec<Vec3> = (0..count).flat_map(|at| corners(at as f32 / count as f32)).collect();
    Mesh::from_triangles(
        &points,
        &(0..count).map(|at| [0, 1, 2].map(|corner| 3 * at + corner)).collect::<Vec<_>>(),
        Edges::ALL,
    )
    .unwrap()
}

fn hidden_job(gpu: &TestGpu, mesh: &Mesh) -> Result<HiddenJob, Error> {
    HiddenJob::new(&gpu.clipper, &gpu.queue, mesh, Pieces::VisibleAndHidden, JobOptions::default().with_details())
}

/// A layer of these points, and what it draws to.
fn layer_of(gpu: &TestGpu, points: &[Vec3]) -> Result<(Layer, Offscreen), Error> {
    let picture = Offscreen::new(&gpu.clipper, simple_view().viewport())?;
    let mut layer = Layer::new(&gpu.clipper, picture.target())?;
    layer.add(list(points), Style::new(1.0, [1.0; 4]))?;
    Ok((layer, picture))
}

fn draw_layer(gpu: &TestGpu, layer: &mut Layer, picture: &Offscreen) -> Result<(), Error> {
    gpu.submit(|encoder| {
        layer.prepare(encoder, &simple_view())?;
        layer.draw(&mut picture.begin_pass(encoder, wgpu::Color::BLACK))
    })
}

#[track_caller]
fn assert_usable(gpu: &TestGpu) {
    FaultControl::Budget.set(OFF);
    let points = points_inside(10);
    assert_matches_reference(list(&points), &simple_view(), &gpu.clip(list(&points), &simple_view()));
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn a_loss_at_any_moment_is_an_error_from_every_entry_point() {
    let (points, view, options) = (points_inside(100), simple_view(), JobOptions::default());
    for calls in 0..16 {
        let gpu = fresh_gpu(Tuning::Gpu);
        let (segments, scene) =
            (gpu.upload(list(&points)), Scene::new(&gpu.clipper, &gpu.queue, list(&points)).unwrap());
        let (mut job, mut scene_job) = (Job::new(&segments, options).unwrap(), SceneJob::new(&scene, options).unwrap());
        gpu.run(&mut job, &view);
        let mut readback = Readback::new();
        let mut frame = || -> Result<(), Error> {
            gpu.submit(|encoder| job.encode(encoder, &view).and_then(|()| readback.encode(encoder, job.output())))?;
            if calls % 2 == 0 {
                job.output().read_blocking(&gpu.queue)?;
            }
            while readback.poll(&gpu.queue)?.is_none() {}
            Ok(())
        };
        FaultControl::CallsBeforeLoss.set(calls);
        assert_eq!((0..100).try_for_each(|_| frame()), Err(Error::DeviceLost));

        let encoder = &mut gpu.device.create_command_encoder(&Default::default());
        let style = Style::new(1.0, [1.0; 4]);
        let errors = [
            job.encode(encoder, &view).err(),
            scene_job.encode(encoder, &scene, &view).err(),
            segments.update(encoder, 0, &points).err(),
            Readback::new().encode(encoder, job.output()).err(),
            job.output().read_blocking(&gpu.queue).err(),
            Job::new(&segments, options).err(),
            SceneJob::new(&scene, options).err(),
            Segments::upload(&gpu.clipper, &gpu.queue, list(&points)).err(),
            Scene::new(&gpu.clipper, &gpu.queue, list(&points)).err(),
            Pen::new(&gpu.clipper, style).err(),
            Pen::inked(&gpu.clipper, &gpu.queue, style, Ink::new(list(&points))).err(),
            Clipper::new(&gpu.device).err(),
        ];
        assert!(errors.iter().all(|error| *error == Some(Error::DeviceLost)), "{errors:?}");
    }
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn a_loss_with_two_frames_in_flight_is_an_error_from_hidden_jobs_layers_and_renderers() {
    let (points, mesh, view) = (points_inside(100), overlapping_triangles(9), simple_view());
    for calls in (0..48).step_by(5) {
        let gpu = fresh_gpu(Tuning::Gpu);
        let (mut job, (mut layer, picture)) = (hidden_job(&gpu, &mesh).unwrap(), layer_of(&gpu, &points).unwrap());
        let renderer = LineRenderer::new(&gpu.clipper, picture.target()).unwrap();
        let pen = Pen::new(&gpu.clipper, Style::new(1.0, [1.0; 4])).unwrap();
        let mut readbacks = [Readback::new(), Readback::new()];
        let mut frame = |index: usize| -> Result<(), Error> {
            let readback = &mut readbacks[index % 2];
            while readback.is_busy() && readback.poll(&gpu.queue)?.is_none() {}
            draw_layer(&gpu, &mut layer, &picture)?;
            gpu.submit(|encoder| {
                job.encode(encoder, &view)?;
                renderer.draw(&mut picture.begin_pass(encoder, wgpu::Color::BLACK), job.output(), &pen)?;
                readback.encode(encoder, job.output())
            })?;
            match (calls % 3, index) {
                (1, 2..) => job.run_blocking(&gpu.queue, &view).map(drop),
                (2, 2..) => picture.read_blocking(&gpu.queue).map(drop),
                _ => Ok(()),
            }
        };
        (0..2).try_for_each(&mut frame).unwrap();
        FaultControl::CallsBeforeLoss.set(calls);
        assert_eq!((2..200).try_for_each(frame), Err(Error::DeviceLost));

        let encoder = &mut gpu.device.create_command_encoder(&Default::default());
        let errors = [
            job.encode(encoder, &view).err(),
            job.resume(encoder).err(),
            job.run_blocking(&gpu.queue, &view).err(),
            hidden_job(&gpu, &mesh).err(),
            layer.prepare(encoder, &view).err(),
            Layer::new(&gpu.clipper, picture.target()).err(),
            LineRenderer::new(&gpu.clipper, picture.target()).err(),
            Offscreen::new(&gpu.clipper, view.viewport()).err(),
            picture.read_blocking(&gpu.queue).err(),
        ];
        assert!(errors.iter().all(|error| *error == Some(Error::DeviceLost)), "{errors:?}");
    }
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn work_that_a_watchdog_kills_never_passes_for_a_whole_drawing() {
    let (gpu, mesh, view) = (fresh_gpu(Tuning::Gpu), overlapping_triangles(9), simple_view());
    let mut job = hidden_job(&gpu, &mesh).unwrap();
    let whole = job.run_blocking(&gpu.queue, &view).unwrap();
    segclip::verify_hidden(&mesh, &view, Pieces::VisibleAndHidden, &whole).unwrap();
    for dispatch in 1..=20 {
        FaultControl::FatalDispatch.set(dispatch);
        assert_eq!(job.run_blocking(&gpu.queue, &view).err(), Some(Error::Interrupted));
    }
    for dispatch in 1..=10 {
        FaultControl::FatalDispatch.set(dispatch);
        gpu.submit(|encoder| job.encode(encoder, &view)).unwrap();
        assert_eq!(job.output().read_blocking(&gpu.queue).unwrap().unfinished(), 27);
    }
    assert_eq!(job.run_blocking(&gpu.queue, &view).unwrap().records(), whole.records());
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn a_frame_of_several_passes_is_unfinished_if_any_of_them_is_killed() {
    let gpu = fresh_gpu(Tuning::Gpu);
    // Lines outside the view cost nothing, but they count toward the bound on a pass.
    let mut builder = segclip::MeshBuilder::new();
    builder.add_face(&[[0.0, 0.0, -3.0], [0.5, 0.0, -3.0], [0.0, 0.5, -3.0]]);
    (0..30_000).for_each(|x| builder.add_line([x.into(), 0.0, 9.0], [x.into(), 1.0, 9.0]));
    let mut job = hidden_job(&gpu, &builder.build(Edges::ALL).unwrap()).unwrap();
    for dispatch in (1..=14).chain([0]) {
        FaultControl::FatalDispatch.set(dispatch);
        gpu.submit(|encoder| job.encode(encoder, &simple_view())).unwrap();
        let unfinished = job.output().read_blocking(&gpu.queue).unwrap().unfinished();
        assert_eq!(unfinished, if dispatch == 0 { 0 } else { 30_003 });
    }
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn running_out_of_memory_is_an_error_that_leaves_the_device_usable() {
    let points = points_inside(500_000);
    type Step = fn(&TestGpu, &[Vec3]) -> Result<(), Error>;
    let steps: [Step; 6] = [
        |gpu, points| {
            let segments = Segments::upload(&gpu.clipper, &gpu.queue, list(points))?;
            let mut job = Job::new(&segments, JobOptions::default().with_order(Order::Source))?;
            let mut readback = Readback::new();
            gpu.submit(|encoder| {
                job.encode(encoder, &simple_view()).and_then(|()| readback.encode(encoder, job.output()))
            })?;
            while readback.poll(&gpu.queue)?.is_none() {}
            Ok(())
        },
        |gpu, points| {
            layer_of(gpu, &points[..200_000]).and_then(|(mut layer, picture)| draw_layer(gpu, &mut layer, &picture))
        },
        |gpu, _| {
            let options = JobOptions::default();
            let mut job =
                HiddenJob::new(&gpu.clipper, &gpu.queue, &overlapping_triangles(20_000), Pieces::All, options)?;
            job.run_blocking(&gpu.queue, &simple_view()).map(drop)
        },
        |gpu, points| {
            let segments = Segments::upload(&gpu.clipper, &gpu.queue, list(points))?;
            gpu.submit(|encoder| segments.update(encoder, 0, points))
        },
        |gpu, points| Scene::new(&gpu.clipper, &gpu.queue, list(points)).map(drop),
        |gpu, points| Pen::inked(&gpu.clipper, &gpu.queue, Style::new(1.0, [1.0; 4]), Ink::new(list(points))).map(drop),
    ];
    for (tuning, step) in
        [Tuning::Gpu, Tuning::Software].into_iter().flat_map(|tuning| steps.map(|step| (tuning, step)))
    {
        let gpu = fresh_gpu(tuning);
        let mut refusals = 0;
        loop {
            limit_free_memory(refusals * 2 * MIB);
            match step(&gpu, &points) {
                Err(Error::OutOfMemory { .. }) => refusals += 1,
                other => break other.unwrap(),
            }
            assert_usable(&gpu);
        }
        assert!(refusals > 2);
    }
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn small_things_are_refused_too_on_a_device_that_is_quite_full() {
    let gpu = fresh_gpu(Tuning::Gpu);
    limit_free_memory(0);
    let mut pens = Vec::new();
    let error = loop {
        match Pen::new(&gpu.clipper, Style::new(1.0, [1.0; 4])) {
            Ok(pen) => pens.push(pen),
            Err(error) => break error,
        }
    };
    assert!(matches!(error, Error::OutOfMemory { .. }), "{error}");
    assert_usable(&gpu);
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn a_large_upload_needs_little_more_memory_than_it_keeps() {
    let points = vec![Vec3::ONE; (192 * MIB / 12) as usize];
    for tuning in [Tuning::Gpu, Tuning::Software] {
        let gpu = fresh_gpu(tuning);
        limit_free_memory((192 + 32) * MIB);
        assert_eq!(gpu.upload(list(&points)).segment_count() as usize, points.len() / 2);
    }
}

#[test]
#[ignore = "scripts/faults/run calls it"]
fn frames_go_on_while_another_thread_compiles() {
    let (gpu, points) = (fresh_gpu(Tuning::Gpu), points_inside(100));
    let segments = gpu.upload(list(&points));
    let [mut warm, mut cold] = [Order::Atomic, Order::Source]
        .map(|order| Job::new(&segments, JobOptions::default().with_order(order)).unwrap());
    gpu.run(&mut warm, &simple_view());
    let (sender, finished) = mpsc::channel();
    FaultControl::Stall.set(1);
    std::thread::scope(|scope| {
        scope.spawn(|| gpu.run(&mut cold, &simple_view()));
        while FaultControl::Stall.get() != 2 {
            std::thread::yield_now();
        }
        scope.spawn(|| sender.send(gpu.run(&mut warm, &simple_view()).visible()));
        // The limit only ends a deadlock.
        let visible = finished.recv_timeout(Duration::from_secs(20));
        FaultControl::Stall.set(0);
        assert_eq!(visible, Ok(50));
    });
}

#[cfg(feature = "cli")]
#[test]
#[ignore = "scripts/faults/run calls it"]
fn the_command_reports_a_loss_without_a_panic() {
    FaultControl::Budget.set(OFF);
    for words in ["clip examples/pavilion.obj --backend gpu", "check", "bench --segments 1000"] {
        for calls in [1, 2, 3, 6] {
            FaultControl::CallsBeforeLoss.set(calls);
            let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_segclip"));
            let output = command.args(words.split(' ')).output().unwrap();
            let stderr = String::from_utf8(output.stderr).unwrap();
            assert!(output.status.code() == Some(1) && stderr.contains("was lost"), "{words}: {stderr}");
            assert!(!stderr.contains("panicked"), "{words}: {stderr}");
        }
    }
}
