//! Scenes that gain and lose objects and instances after they are built.

use std::collections::BTreeMap;

use fastrand::Rng;
use segclip::{
    Depth, Error, JobOptions, SceneBuilder, SceneJob,
    glam::{DAffine3, DVec3},
};

use crate::{
    cases::{Optics, RandomCamera, in_cube, rotation},
    scenes::{clip, of_instance, random_view, run, short_segments},
    support::{GPUS, SMALL_GPUS, assert_matches_reference, gpu, list, points_inside, simple_view},
};

#[test]
fn any_run_of_edits_shows_just_what_is_in_the_scene() {
    for gpu in GPUS.iter().chain(SMALL_GPUS.iter()) {
        let mut rng = Rng::with_seed(1);
        let mut scene = SceneBuilder::new().build(&gpu.clipper, &gpu.queue).unwrap();
        let mut job = SceneJob::new(&scene, JobOptions::default().with_details()).unwrap();
        let (mut objects, mut instances, mut seen) = (Vec::new(), BTreeMap::new(), 0);
        for frame in 0..12 {
            let points = short_segments(&mut rng, [12, 700, 40, 0, 1][frame % 5], DVec3::X, 1.0, 1.0);
            objects.push((gpu.submit(|encoder| scene.add_object(encoder, list(&points))).unwrap(), points));
            for _ in 0..30 {
                let (object, points) = objects[rng.usize(..objects.len())].clone();
                let transform = DAffine3::from_rotation_translation(rotation(&mut rng), in_cube(&mut rng) * 20.0);
                let index = scene.add_instance(object, transform).unwrap();
                assert!(instances.insert(index, (object, points, transform)).is_none());
            }
            if frame % 3 == 2 {
                let (removed, _) = objects.swap_remove(rng.usize(..objects.len()));
                instances.retain(|&index, (object, ..)| *object != removed || scene.remove_instance(index).is_err());
                scene.remove_object(removed).unwrap();
            }
            let view = random_view(&mut rng, DVec3::ZERO, 50.0)
                .with_depth([Depth::Standard, Depth::Reversed, Depth::Linear][frame % 3]);
            let (clipped, mut counted) = (run(gpu, &mut job, &scene, &view), 0);
            for (&index, (_, points, transform)) in &instances {
                let own = of_instance(&clipped, index);
                assert_matches_reference(list(points), &view.with_model(*transform).unwrap(), &own);
                counted += own.visible();
            }
            assert_eq!(counted, clipped.visible());
            seen += counted;
        }
        assert!(seen > 10_000);
    }
}

#[test]
fn small_parts_are_right_under_hard_cameras() {
    let (mut rng, mut seen) = (Rng::with_seed(2), 0);
    for index in 0..60 {
        let (gpu, camera) = (&GPUS[index % 2], RandomCamera::new(&mut rng, Optics::ALL[index % 3], index % 5 / 4 * 3));
        let points = short_segments(&mut rng, 1 + index, DVec3::X * (index % 7) as f64, 1.0, 1.0);
        let mut builder = SceneBuilder::new();
        let object = builder.add_object(list(&points));
        let transforms = [(); 60].map(|()| {
            let position = camera.point(&mut rng);
            let scale = position.distance(camera.eye) * 0.02 * (in_cube(&mut rng) + 0.01);
            DAffine3::from_scale_rotation_translation(scale, rotation(&mut rng), position)
        });
        assert!(transforms.iter().all(|&transform| builder.add_instance(object, transform).is_ok()));
        let clipped = clip(gpu, &builder.build(&gpu.clipper, &gpu.queue).unwrap(), &camera.view);
        for (instance, &transform) in (0..).zip(&transforms) {
            assert_matches_reference(
                list(&points),
                &camera.view.with_model(transform).unwrap(),
                &of_instance(&clipped, instance),
            );
        }
        seen += clipped.visible();
    }
    assert!(seen > 10_000);
}

#[test]
fn freed_space_and_indices_are_used_again() {
    let (gpu, points) = (gpu(), points_inside(20_000));
    let mut scene = SceneBuilder::new().build(&gpu.clipper, &gpu.queue).unwrap();
    let states = [(); 20].map(|()| {
        let object = gpu.submit(|encoder| scene.add_object(encoder, list(&points))).unwrap();
        let instance = scene.add_instance(object, DAffine3::IDENTITY).unwrap();
        assert!(matches!(scene.remove_object(object), Err(Error::Incompatible { .. })));
        assert_eq!((scene.remove_instance(instance), scene.remove_object(object)), (Ok(()), Ok(())));
        assert!(scene.remove_instance(instance).is_err() && scene.add_instance(object, DAffine3::IDENTITY).is_err());
        (instance, scene.device_bytes(), scene.segment_count())
    });
    assert_eq!(states, [(0, states[0].1, 0); 20]);
}

#[test]
fn a_clone_keeps_what_the_original_removes() {
    let (gpu, points) = (gpu(), points_inside(2000));
    let mut builder = SceneBuilder::new();
    let object = builder.add_object(list(&points));
    builder.add_instance(object, DAffine3::IDENTITY).unwrap();
    let mut scene = builder.build(&gpu.clipper, &gpu.queue).unwrap();
    let clone = scene.clone();
    scene.remove_instance(0).and_then(|()| scene.remove_object(object)).unwrap();
    gpu.submit(|encoder| scene.add_object(encoder, list(&points[1..1999]))).unwrap();
    assert_matches_reference(list(&points), &simple_view(), &clip(gpu, &clone, &simple_view()));
    assert_eq!(clip(gpu, &scene, &simple_view()).visible(), 0);
}
