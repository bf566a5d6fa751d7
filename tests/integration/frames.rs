//! Use from frame to frame: many views, readback, threads and memory.

use segclip::{
    Clipped, Clipper, Job, JobOptions, Lens, Readback, Scene, SceneJob, Tuning, View, Viewport, glam::DVec3,
};

use crate::{
    support::{Rig, SMALL_RIGS, assert_right, list, rig, scatter},
    wgpu_log::{assert_creations_are_traced, creations_in},
};

fn orbit(frame: u32) -> View {
    let angle = f64::from(frame) * 0.37;
    let eye = DVec3::new(angle.sin(), 0.3, angle.cos()) * 5.0 - DVec3::Z * 4.0;
    View::look_at(eye, DVec3::Z * -4.0, DVec3::Y, Lens::perspective(0.8, 0.5..9.0), Viewport::new(640, 480)).unwrap()
}

fn wait(rig: &Rig, readback: &mut Readback) -> Clipped {
    loop {
        if let Some(clipped) = readback.poll(&rig.queue).unwrap() {
            return clipped;
        }
        assert!(readback.is_busy());
        std::thread::yield_now();
    }
}

#[test]
fn many_views_in_one_submit_each_get_their_own_camera() {
    let (rig, points) = (rig(), scatter(1, 1000));
    let segments = rig.upload(list(&points));
    let mut jobs = [(); 3].map(|()| Job::new(&segments, JobOptions::default()).unwrap());
    rig.submit(|encoder| (0..).zip(&mut jobs).for_each(|(frame, job)| job.encode(encoder, &orbit(frame)).unwrap()));
    for (frame, job) in (0..).zip(&jobs) {
        assert_right(list(&points), &orbit(frame), &job.output().read_blocking(&rig.queue).unwrap());
    }
}

#[test]
fn readback_keeps_its_view_while_the_job_moves_on() {
    let points = scatter(2, 3000);
    for rig in [rig(), &SMALL_RIGS[0]] {
        let mut job = rig.job(list(&points), JobOptions::default().with_details());
        let mut readbacks = [Readback::new(), Readback::new()];
        assert_eq!(readbacks[0].poll(&rig.queue), Ok(None));
        for first in [0, 10] {
            rig.submit(|encoder| {
                for (frame, readback) in (first..).zip(&mut readbacks) {
                    job.encode(encoder, &orbit(frame)).unwrap();
                    readback.encode(encoder, job.output()).unwrap();
                }
                job.encode(encoder, &orbit(99)).unwrap();
            });
            for (frame, readback) in (first..).zip(&mut readbacks) {
                assert_right(list(&points), &orbit(frame), &wait(rig, readback));
                assert!(!readback.is_busy());
            }
        }
    }
}

#[test]
fn a_thousand_frames_hold_no_more_than_the_first_hundred() {
    let (rig, points) = (Rig::new(|_| ()), scatter(3, 2000));
    let mut job = rig.job(list(&points), JobOptions::default());
    let scene = Scene::new(&rig.clipper, &rig.queue, list(&points)).unwrap();
    let mut scene_job = SceneJob::new(&scene, JobOptions::default()).unwrap();
    let mut readback = Readback::new();
    let records = job.output().parts()[0].records().clone();
    let mut held = Vec::new();
    for frame in 0..1000 {
        rig.submit(|encoder| {
            job.encode(encoder, &orbit(frame)).unwrap();
            scene_job.encode(encoder, &scene, &orbit(frame)).unwrap();
            readback.encode(encoder, job.output()).unwrap();
        });
        assert!(wait(&rig, &mut readback).visible() > 0);
        let hal = rig.device.get_internal_counters().hal;
        held.push(
            [hal.buffers, hal.buffer_memory, hal.bind_groups, hal.compute_pipelines].map(|counter| counter.read()),
        );
    }
    for kind in 0..4 {
        let most = |frames: &[[isize; 4]]| frames.iter().map(|held| held[kind]).max();
        assert!(most(&held[100..]) <= most(&held[..100]), "{:?} grew to {:?}", held[99], held[999]);
    }
    assert!(held[0][2] > 0, "wgpu's counters are off");
    assert_eq!(*job.output().parts()[0].records(), records);
}

#[test]
fn a_steady_frame_creates_nothing() {
    let points = scatter(5, 70_000);
    for tuning in [Tuning::Gpu, Tuning::Software] {
        let own = Rig::new(|_| ());
        let rig = Rig { clipper: Clipper::with_tuning(&own.device, tuning).unwrap(), ..own };
        let segments = rig.upload(list(&points));
        let mut job = Job::new(&segments, JobOptions::default()).unwrap();
        let scene = Scene::new(&rig.clipper, &rig.queue, list(&points[..2000])).unwrap();
        let mut scene_job = SceneJob::new(&scene, JobOptions::default()).unwrap();
        let mut readback = Readback::new();
        for frame in 0..6 {
            let created = rig.submit(|encoder| {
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
            assert_right(list(&points), &orbit(frame), &wait(&rig, &mut readback));
        }
    }
}

#[test]
fn a_dropped_encoder_loses_only_its_own_frame() {
    let (rig, points) = (rig(), scatter(6, 1000));
    let mut job = rig.job(list(&points), JobOptions::default());
    for frame in 0..3 {
        job.encode(&mut rig.device.create_command_encoder(&Default::default()), &orbit(99)).unwrap();
        assert_right(list(&points), &orbit(frame), &rig.run(&mut job, &orbit(frame)));
    }
}

#[test]
fn frames_compile_nothing_that_was_compiled_ahead() {
    let rig = Rig::new(|_| ());
    let points = crate::support::huddle(70_000);
    let (view, options) = (crate::support::simple_view(), JobOptions::default().with_details());
    let (segments, scene) = (rig.upload(list(&points)), Scene::new(&rig.clipper, &rig.queue, list(&points)).unwrap());
    let ordered = options.with_order(segclip::Order::Source);
    std::thread::scope(|scope| {
        scope.spawn(|| segments.compile(ordered, &view).unwrap());
        scope.spawn(|| scene.compile(options, &view).unwrap());
    });
    let pipelines = || rig.device.get_internal_counters().hal.compute_pipelines.read();
    let before = pipelines();
    let (mut job, mut scene_job) = (Job::new(&segments, ordered).unwrap(), SceneJob::new(&scene, options).unwrap());
    let mut readback = Readback::new();
    rig.submit(|encoder| {
        job.encode(encoder, &view).unwrap();
        scene_job.encode(encoder, &scene, &view).unwrap();
        readback.encode(encoder, job.output()).unwrap();
    });
    assert_eq!((wait(&rig, &mut readback).visible(), pipelines()), (35_000, before));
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

    let (rig, points) = (rig(), scatter(4, 1000));
    let segments = rig.upload(list(&points));
    std::thread::scope(|scope| {
        for frame in 0..3 {
            let (segments, points) = (&segments, &points);
            scope.spawn(move || {
                let mut job = Job::new(segments, JobOptions::default()).unwrap();
                assert_right(list(points), &orbit(frame), &rig.run(&mut job, &orbit(frame)));
            });
        }
    });
}
