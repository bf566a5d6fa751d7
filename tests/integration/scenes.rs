//! Retained scenes: culling never changes what is visible, and precision holds far from the origin.

use fastrand::Rng;
use segclip::{
    Clipped, JobOptions, Lens, Lines, Scene, SceneBuilder, SceneJob, Topology, View, clip_on_cpu,
    glam::{DAffine3, DVec3, Vec3},
};

use crate::{
    cases::{Optics, RandomCamera, VIEWPORT, between, in_cube, rotation},
    support::{
        GPUS, SMALL_GPUS, TestGpu, assert_matches_reference, assert_near, gpu, list, points_around, points_inside,
        simple_view, sources,
    },
};

const EARTH: DVec3 = DVec3::new(-2_347_343.1, 5_394_975.2, 2_454_462.3);

/// Clips a scene. The result has details, and is sorted.
pub fn clip(gpu: &TestGpu, scene: &Scene, view: &View) -> Clipped {
    run(gpu, &mut SceneJob::new(scene, JobOptions::default().with_details()).unwrap(), scene, view)
}

pub fn run(gpu: &TestGpu, job: &mut SceneJob, scene: &Scene, view: &View) -> Clipped {
    gpu.submit(|encoder| job.encode(encoder, scene, view)).unwrap();
    let mut clipped = job.output().read_blocking(&gpu.queue).unwrap();
    clipped.sort();
    clipped
}

fn scene(gpu: &TestGpu, lines: Lines) -> Scene {
    Scene::new(&gpu.clipper, &gpu.queue, lines).unwrap()
}

pub fn of_instance(clipped: &Clipped, instance: u32) -> Clipped {
    let range = |instance| clipped.records().partition_point(|record| record.instance() < instance);
    let pairs = (range(instance)..range(instance + 1))
        .map(|index| (clipped.records()[index], clipped.details().unwrap()[index]));
    Clipped::from_detailed(pairs)
}

pub fn short_segments(rng: &mut Rng, count: usize, center: DVec3, extent: f64, length: f64) -> Vec<DVec3> {
    let mut segment = || {
        let start = center + in_cube(rng) * extent;
        [start, start + in_cube(rng) * length]
    };
    (0..count).flat_map(|_| segment()).collect()
}

fn rounded(points: &[DVec3]) -> Vec<Vec3> {
    points.iter().map(|point| point.as_vec3()).collect()
}

pub fn random_view(rng: &mut Rng, center: DVec3, extent: f64) -> View {
    let lens = if rng.bool() { Lens::perspective(1.2, 0.1..extent) } else { Lens::parallel(extent, -1.0..extent) };
    View::look_at(center + in_cube(rng) * extent, center, in_cube(rng), lens, VIEWPORT).unwrap()
}

#[test]
fn hard_cameras_see_what_the_reference_sees() {
    let mut rng = Rng::with_seed(1);
    for index in 0..48 {
        let camera = RandomCamera::new(&mut rng, Optics::ALL[index % 3], [0, 8][index % 2]);
        let exact: Vec<DVec3> = (0..1000).flat_map(|_| camera.segment(&mut rng)).collect();
        let (gpu, single) = (&GPUS[index / 24], rounded(&exact));
        for lines in [list(&single), list(&exact)] {
            assert_matches_reference(lines, &camera.view, &clip(gpu, &scene(gpu, lines), &camera.view));
        }
    }
}

#[test]
fn culling_by_frustum_and_sections_changes_nothing() {
    let mut rng = Rng::with_seed(2);
    let points = rounded(&short_segments(&mut rng, 40_000, DVec3::ZERO, 50.0, 1.0));
    for gpu in GPUS.iter().chain(SMALL_GPUS.iter()) {
        let scene = scene(gpu, list(&points));
        assert!(scene.device_bytes() <= 32 * 40_000);
        let mut job = SceneJob::new(&scene, JobOptions::default().with_details()).unwrap();
        for planes in [0, 0, 0, 8, 8] {
            let sections: Vec<_> = (0..planes).map(|_| in_cube(&mut rng).extend(25.0).to_array()).collect();
            let view = random_view(&mut rng, DVec3::ZERO, 90.0).with_sections(&sections).unwrap();
            let clipped = run(gpu, &mut job, &scene, &view);
            assert!(clipped.visible() > 100);
            assert_matches_reference(list(&points), &view, &clipped);
        }
    }
}

#[test]
fn cluster_sizes_either_side_of_full_are_right() {
    for gpu in GPUS.iter() {
        for count in [0, 1, 7, 8, 9, 255, 256, 257, 16_385] {
            for points in [points_inside(2 * count), points_around(3, 2 * count)] {
                assert_matches_reference(
                    list(&points),
                    &simple_view(),
                    &clip(gpu, &scene(gpu, list(&points)), &simple_view()),
                );
            }
        }
    }
}

#[test]
fn clusters_that_only_touch_a_plane_are_kept() {
    let view = simple_view().with_sections(&[[0.0, 1.0, 0.0, 0.5]]).unwrap();
    let across = |index: usize| index as f32 / 1024.0;
    let on_planes: [&dyn Fn(usize) -> [Vec3; 2]; 4] = [
        &|index| [Vec3::new(across(index), 0.0, -1.0), Vec3::new(across(index), 0.5, -1.0)],
        &|index| [Vec3::new(across(index), 0.0, -9.0), Vec3::new(across(index), 0.0, -10.0)],
        &|index| [Vec3::new(2.0, across(index), -2.0), Vec3::new(3.0, across(index), -2.0)],
        &|index| [Vec3::new(across(index), -0.5, -2.0), Vec3::new(across(index), -1.5, -2.0)],
    ];
    for segment in on_planes {
        let points: Vec<Vec3> = (0..512).flat_map(segment).collect();
        assert!(GPUS.iter().all(|gpu| clip(gpu, &scene(gpu, list(&points)), &view).visible() == 512));
    }
}

#[test]
fn instances_may_be_mirrored_scaled_moved_and_hidden() {
    let mut rng = Rng::with_seed(4);
    let objects =
        [short_segments(&mut rng, 900, DVec3::ZERO, 3.0, 0.5), short_segments(&mut rng, 40, DVec3::X * 5.0, 1.0, 2.0)];
    let mut transform = move || {
        let scale = DVec3::from([(); 3].map(|()| between(&mut rng, 0.2..3.0))) * in_cube(&mut rng).signum();
        DAffine3::from_scale_rotation_translation(scale, rotation(&mut rng), in_cube(&mut rng) * 15.0)
    };
    for gpu in GPUS.iter().chain(&SMALL_GPUS[..1]) {
        let mut builder = SceneBuilder::new();
        let ids = objects.each_ref().map(|points| builder.add_object(list(points)));
        let mut transforms: Vec<DAffine3> = (0..30).map(|_| transform()).collect();
        for (index, &transform) in transforms.iter().enumerate() {
            assert_eq!(builder.add_instance(ids[index % 2], transform), Ok(index as u32));
        }
        let mut scene = builder.build(&gpu.clipper, &gpu.queue).unwrap();
        let mut job = SceneJob::new(&scene, JobOptions::default().with_details()).unwrap();
        for frame in 0..3 {
            transforms[10 + frame] = transform();
            scene.set_transform(10 + frame as u32, transforms[10 + frame]).unwrap();
            (0..30).for_each(|instance| scene.set_visible(instance, instance % 5 != frame as u32).unwrap());
            let view = random_view(&mut Rng::with_seed(frame as u64), DVec3::ZERO, 30.0);
            let clipped = run(gpu, &mut job, &scene, &view);
            assert!(clipped.visible() > 100);
            for (index, &transform) in transforms.iter().enumerate() {
                let shown = if index % 5 == frame { &[] } else { &objects[index % 2][..] };
                assert_matches_reference(
                    list(shown),
                    &view.with_model(transform).unwrap(),
                    &of_instance(&clipped, index as u32),
                );
            }
        }
    }
}

#[test]
fn ten_thousand_instances_are_each_right() {
    let (gpu, mut rng) = (gpu(), Rng::with_seed(5));
    let points = rounded(&short_segments(&mut rng, 12, DVec3::ZERO, 1.0, 1.0));
    let random_transform =
        |rng: &mut Rng| DAffine3::from_rotation_translation(rotation(rng), EARTH + in_cube(rng) * 60.0);
    let transforms: Vec<DAffine3> = (0..10_000).map(|_| random_transform(&mut rng)).collect();
    let mut builder = SceneBuilder::new();
    let object = builder.add_object(list(&points));
    assert!(transforms.iter().all(|&transform| builder.add_instance(object, transform).is_ok()));
    let view = random_view(&mut rng, EARTH, 90.0);
    let clipped = clip(gpu, &builder.build(&gpu.clipper, &gpu.queue).unwrap(), &view);
    assert!(clipped.visible() > 5000);
    for (instance, &transform) in (0..).zip(&transforms) {
        assert_matches_reference(list(&points), &view.with_model(transform).unwrap(), &of_instance(&clipped, instance));
    }
}

#[test]
fn planet_scale_is_right_to_a_twentieth_of_a_pixel_from_one_metre() {
    let mut rng = Rng::with_seed(6);
    let mut points = short_segments(&mut rng, 3000, EARTH, 4.0, 0.2);
    points.extend(short_segments(&mut rng, 3000, -EARTH, 4.0, 0.2));
    // Neither kilometre-long segments all over the globe nor a few huge ones may cost the short ones precision.
    points.extend(short_segments(&mut rng, 3000, DVec3::ZERO, 6e6, 1e4));
    points.extend(short_segments(&mut rng, 5, DVec3::ZERO, 1e6, 1e13));
    for gpu in GPUS.iter() {
        let scene = scene(gpu, list(&points));
        let mut job = SceneJob::new(&scene, JobOptions::default().with_details()).unwrap();
        for center in [EARTH, -EARTH, EARTH] {
            let eye = center + in_cube(&mut rng);
            let view = View::look_at(eye, center, DVec3::Z, Lens::perspective(1.0, 1.0..50.0), VIEWPORT).unwrap();
            let (clipped, expected) = (run(gpu, &mut job, &scene, &view), clip_on_cpu(list(&points), &view));
            assert_eq!(sources(&clipped), sources(&expected));
            let whole: Vec<_> =
                clipped.records().iter().zip(expected.records()).filter(|(_, expected)| expected.tag == 0).collect();
            assert!(whole.len() > 30);
            for (got, expected) in whole {
                assert_near(
                    &[got.start, got.end].concat(),
                    [expected.start, expected.end].map(|end| end.map(f64::from)).as_flattened(),
                    0.05,
                );
            }
        }
    }
}

#[test]
fn polylines_do_not_crack_between_clusters() {
    let helix = |index: u32| {
        let angle = f64::from(index) * 0.01;
        EARTH + DVec3::new(angle.cos() * 7.0, angle.sin() * 7.0, angle * 0.1)
    };
    let points: Vec<DVec3> = (0..20_000).map(helix).collect();
    let view =
        View::look_at(EARTH - DVec3::Z * 20.3, EARTH, DVec3::Y, Lens::perspective(1.0, 1.0..99.0), VIEWPORT).unwrap();
    for gpu in GPUS.iter() {
        let clipped = clip(gpu, &scene(gpu, Lines::new(Topology::Strip, &points).unwrap()), &view);
        assert_eq!((clipped.visible(), clipped.polylines().count()), (19_999, 1));
    }
}

#[test]
fn overflow_reports_the_true_count() {
    let points = points_inside(6000);
    for gpu in GPUS.iter().chain(SMALL_GPUS.iter()) {
        let scene = scene(gpu, list(&points));
        let mut job = SceneJob::new(&scene, JobOptions::default().with_details().with_capacity(700)).unwrap();
        let clipped = run(gpu, &mut job, &scene, &simple_view());
        assert_eq!((clipped.records().len(), clipped.visible()), (700, 3000));
        assert_eq!(segclip::verify(list(&points), &simple_view(), &clipped).unwrap_err().count(), 2300);
        job.set_capacity(3000).unwrap();
        assert_matches_reference(list(&points), &simple_view(), &run(gpu, &mut job, &scene, &simple_view()));
    }
}
