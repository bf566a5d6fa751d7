//! Use from frame to frame: many views, readback, threads and memory.

use segclip::{
    Clipped, Clipper, Job, JobOptions, Lens, Readback, Scene, SceneJob, Tuning, View, Viewport, glam::DVec3,
};

use crate::{
    support::{SMALL_GPUS, TestGpu, assert_matches_reference, gpu, list, points_around},
    wgpu_log::{assert_creations_are_traced, creations_in},
};

fn orbit(frame: u32) -> View {
    let angle = f64::from(frame) * 0.37;
    let eye = DVec3::new(angle.sin(), 0.3, angle.cos()) * 5.0 - DVec3::Z * 4.0;
    View::look_at(eye, DVec3::Z * -4.0, DVec3::Y, Lens::perspective(0.8, 0.5..9.0), Viewport::new(640, 480)).unwrap()
}

fn wait(gpu: &TestGpu, readback: &mut Readback) -> Clipped {
    loop {
        if let Some(clipped) = readback.poll(&gpu.queue).unwrap() {
            return clipped;
        }
        assert!(readback.is_busy());
        std::thread::yield_now();
    }
}

#[test]
fn many_views_in_one_submit_each_get_their_own_camera() {
    let (gpu, points) = (gpu(), points_around(1, 1000));
    let segments = gpu.upload(list(&points));
    let mut jobs = [(); 3].map(|()| Job::new(&segments, JobOptions::default()).unwrap());
    gpu.submit(|encoder| (0..).zip(&mut jobs).for_each(|(frame, job)| job.encode(encoder, &orbit(frame)).unwrap()));
    for (frame, job) in (0..).zip(&jobs) {
        assert_matches_reference(list(&points), &orbit(frame), &job.output().read_blocking(&gpu.queue).unwrap());
    }
}

#[test]
fn readback_keeps_its_view_while_the_job_moves_on() {
    let points = points_around(2, 3000);
    for gpu in [gpu(), &SMALL_GPUS[0]] {
        let mut job = gpu.job(list(&points), JobOptions::default().with_details());
        let mut readbacks = [Readback::new(), Readback::new()];
        assert_eq!(readbacks[0].poll(&gpu.queue), Ok(None));
        for first in [0, 10] {
            gpu.submit(|encoder| {
                for (frame, readback) in (first..).zip(&mut readbacks) {
                    job.encode(encoder, &orbit(frame)).unwrap();
                    readback.encode(encoder, job.output()).unwrap();
                }
                job.encode(encoder, &orbit(99)).unwrap();
            });
            for (frame, readback) in (first..).zip(&mut readbacks) {
                assert_matches_reference(list(&points), &orbit(frame), &wait(gpu, readback));
                assert!(!readback.is_busy());
            }
        }
    }
}

#[test]
fn a_thousand_frames_hold_no_more_than_the_first_hundred() {
    let (gpu, points) = (TestGpu::new(|_| ()), points_around(3, 2000));
    let mut job = gpu.job(list(&points), JobOptions::default());
    let scene = Scene::new(&gpu.clipper, &gpu.queue, list(&points)).unwrap();
    let mut scene_job = SceneJob::new(&scene, JobOptions::default()).unwrap();
    let mut readback = Readback::new();
    let records = job.output().parts()[0].records().clone();
    let mut live = Vec::new();
    for frame in 0..1000 {
        gpu.submit(|encoder| {
            job.encode(encoder, &orbit(frame)).unwrap();
            scene_job.encode(encoder, &scene, &orbit(frame)).unwrap();
            readback.encode(encoder, job.output()).unwrap();
        });
        assert!(wait(&gpu, &mut readback).visible() > 0);
        let hal = gpu.device.get_internal_counters().hal;
        live.push(
            [hal.buffers, hal.buffer_memory, hal.bind_groups, hal.compute_pipelines].map(|counter| counter.read()),
        );
    }
    for kind in 0..4 {
        let max = |frames: &[[isize; 4]]| frames.iter().map(|live| live[kind]).max();
        assert!(max(&live[100..]) <= max(&live[..100]), "{:?} grew to {:?}", live[99], live[999]);
    }
    assert!(live[0][2] > 0, "wgpu's counters are off");
    assert_eq!(*job.output().parts()[0].records(), records);
}

#[test]
fn a_steady_frame_creates_nothing() {
    let points = points_around(5, 70_000);
    for tuning in [Tuning::Gpu, Tuning::Software] {
        let own = TestGpu::new(|_| ());
        let gpu = TestGpu { clipper: Clipper::with_tuning(&own.device, tuning).unwrap(), ..own };
        let segments = gpu.upload(list(&points));
        let mut job = Job::new(&segments, JobOptions::default()).unwrap();
        let scene = Scene::new(&gpu.clipper, &gpu.queue, list(&points[..2000])).unwrap();
        let mut scene_job = SceneJob::new(&scene, JobOptions::default()).unwrap();
        let mut readback = Readback::new();
        for frame in 0..6 {
            let created = gpu.submit(|encoder| {
                creations_in(|| {
                    segments.update(encoder, 10, &points[10..900]).unwrap();
                    scene_job.encode(encoder, &scene, &orbit(frame)).unwrap();
                    job.encode(encoder, &orbit(frame)).unwrap();
                    readback.encode(encoder, job.output()).unwrap();
                    job.encode(encoder, &orbit(99)).unwrap();
                })
            });
            if frame == 0 {
                assert_creations_are_traced(&created);
            } else {
                assert!(created.is_empty(), "frame {frame}: {created:?}");
            }
            assert_matches_reference(list(&points), &orbit(frame), &wait(&gpu, &mut readback));
        }
    }
}

#[test]
fn a_dropped_encoder_loses_only_its_own_frame() {
    let (gpu, points) = (gpu(), points_around(6, 1000));
    let mut job = gpu.job(list(&points), JobOptions::default());
    for frame in 0..3 {
        job.encode(&mut gpu.device.create_command_encoder(&Default::default()), &orbit(99)).unwrap();
        assert_matches_reference(list(&points), &orbit(frame), &gpu.run(&mut job, &orbit(frame)));
    }
}

#[test]
fn frames_compile_nothing_that_was_compiled_ahead() {
    let gpu = TestGpu::new(|_| ());
    let points = crate::support::points_inside(70_000);
    let (view, options) = (crate::support::simple_view(), JobOptions::default().with_details());
    let (segments, scene) = (gpu.upload(list(&points)), Scene::new(&gpu.clipper, &gpu.queue, list(&points)).unwrap());
    let ordered = options.with_order(segclip::Order::Source);
    std::thread::scope(|scope| {
        scope.spawn(|| segments.compile(ordered, &view).unwrap());
        scope.spawn(|| scene.compile(options, &view).unwrap());
    });
    let pipelines = || gpu.device.get_internal_counters().hal.compute_pipelines.read();
    let before = pipelines();
    let (mut job, mut scene_job) = (Job::new(&segments, ordered).unwrap(), SceneJob::new(&scene, options).unwrap());
    let mut readback = Readback::new();
    gpu.submit(|encoder| {
        job.encode(encoder, &view).unwrap();
        scene_job.encode(encoder, &scene, &view).unwrap();
        readback.encode(encoder, job.output()).unwrap();
    });
    assert_eq!((wait(&gpu, &mut readback).visible(), pipelines()), (35_000, before));
}

#[test]
fn types_cross_threads() {
    fn shareable<T: Send + Sync>() {}
    use segclip::{Error, Gpu, Layer, LayerCamera, LineRenderer, Output, Pen, SceneBuilder, Segments};
    shareable::<(
        Clipper,
        Segments,
        Job,
        Output,
        Readback,
        Scene,
        SceneBuilder,
        SceneJob,
        Layer,
        LayerCamera,
        LineRenderer,
        Pen,
        Gpu,
        View,
        Error,
    )>();

    let (gpu, points) = (gpu(), points_around(4, 1000));
    let segments = gpu.upload(list(&points));
    std::thread::scope(|scope| {
        for frame in 0..3 {
            let (segments, points) = (&segments, &points);
            scope.spawn(move || {
                let mut job = Job::new(segments, JobOptions::default()).unwrap();
                assert_matches_reference(list(points), &orbit(frame), &gpu.run(&mut job, &orbit(frame)));
            });
        }
    });
}
