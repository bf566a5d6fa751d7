//! Scenes that gain and lose objects and instances after they are built.

use std::collections::BTreeMap;

use fastrand::Rng;
use segclip::{
    Depth, Error, JobOptions, SceneBuilder, SceneJob,
    glam::{DAffine3, DVec3},
};

use crate::{
    cases::{Optics, RandomCamera, in_cube, rotation},
    scenes::{clip, of_instance, roaming, run, short_segments},
    support::{RIGS, SMALL_RIGS, assert_right, huddle, list, rig, simple_view},
};

#[test]
fn any_run_of_edits_shows_just_what_is_in_the_scene() {
    for rig in RIGS.iter().chain(SMALL_RIGS.iter()) {
        let mut rng = Rng::with_seed(1);
        let mut scene = SceneBuilder::new().build(&rig.clipper, &rig.queue).unwrap();
        let mut job = SceneJob::new(&scene, JobOptions::default().with_details()).unwrap();
        let (mut objects, mut instances, mut seen) = (Vec::new(), BTreeMap::new(), 0);
        for frame in 0..12 {
            let points = short_segments(&mut rng, [12, 700, 40, 0, 1][frame % 5], DVec3::X, 1.0, 1.0);
            objects.push((rig.submit(|encoder| scene.add_object(encoder, list(&points))).unwrap(), points));
            for _ in 0..30 {
                let (object, points) = objects[rng.usize(..objects.len())].clone();
                let transform = DAffine3::from_rotation_translation(rotation(&mut rng), in_cube(&mut rng) * 20.0);
                let number = scene.add_instance(object, transform).unwrap();
                assert!(instances.insert(number, (object, points, transform)).is_none());
            }
            if frame % 3 == 2 {
                let (gone, _) = objects.swap_remove(rng.usize(..objects.len()));
                instances.retain(|&number, (object, ..)| *object != gone || scene.remove_instance(number).is_err());
                scene.remove_object(gone).unwrap();
            }
            let view = roaming(&mut rng, DVec3::ZERO, 50.0)
                .with_depth([Depth::Standard, Depth::Reversed, Depth::Linear][frame % 3]);
            let (clipped, mut counted) = (run(rig, &mut job, &scene, &view), 0);
            for (&number, (_, points, transform)) in &instances {
                let own = of_instance(&clipped, number);
                assert_right(list(points), &view.with_model(*transform).unwrap(), &own);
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
    for number in 0..60 {
        let (rig, camera) =
            (&RIGS[number % 2], RandomCamera::new(&mut rng, Optics::ALL[number % 3], number % 5 / 4 * 3));
        let points = short_segments(&mut rng, 1 + number, DVec3::X * (number % 7) as f64, 1.0, 1.0);
        let mut builder = SceneBuilder::new();
        let object = builder.add_object(list(&points));
        let transforms = [(); 60].map(|()| {
            let place = camera.point(&mut rng);
            let scale = place.distance(camera.eye) * 0.02 * (in_cube(&mut rng) + 0.01);
            DAffine3::from_scale_rotation_translation(scale, rotation(&mut rng), place)
        });
        assert!(transforms.iter().all(|&transform| builder.add_instance(object, transform).is_ok()));
        let clipped = clip(rig, &builder.build(&rig.clipper, &rig.queue).unwrap(), &camera.view);
        for (instance, &transform) in (0..).zip(&transforms) {
            assert_right(list(&points), &camera.view.with_model(transform).unwrap(), &of_instance(&clipped, instance));
        }
        seen += clipped.visible();
    }
    assert!(seen > 10_000);
}

#[test]
fn freed_space_and_numbers_are_used_again() {
    let (rig, points) = (rig(), huddle(20_000));
    let mut scene = SceneBuilder::new().build(&rig.clipper, &rig.queue).unwrap();
    let states = [(); 20].map(|()| {
        let object = rig.submit(|encoder| scene.add_object(encoder, list(&points))).unwrap();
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
    let (rig, points) = (rig(), huddle(2000));
    let mut builder = SceneBuilder::new();
    let object = builder.add_object(list(&points));
    builder.add_instance(object, DAffine3::IDENTITY).unwrap();
    let mut scene = builder.build(&rig.clipper, &rig.queue).unwrap();
    let clone = scene.clone();
    scene.remove_instance(0).and_then(|()| scene.remove_object(object)).unwrap();
    rig.submit(|encoder| scene.add_object(encoder, list(&points[1..1999]))).unwrap();
    assert_right(list(&points), &simple_view(), &clip(rig, &clone, &simple_view()));
    assert_eq!(clip(rig, &scene, &simple_view()).visible(), 0);
}
