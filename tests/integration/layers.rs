//! A layer's records through any run of edits, what a frame costs, picking and misuse.

use std::collections::BTreeMap;

use fastrand::Rng;
use segclip::{
    Cap, Clipped, Error, Ink, Layer, LayerCamera, Lens, LineId, Lines, RenderTarget, Style, Topology, View, WidthUnit,
    glam::{DAffine3, DVec3, Vec3},
};

use crate::{
    cases::{Optics, RandomCamera, VIEWPORT, in_cube, log_between, rotation},
    scenes::{of_instance, random_view},
    support::{
        GPUS, SMALL_GPUS, TestGpu, assert_matches_reference, assert_near, gpu, list, points_around, points_inside,
        simple_view,
    },
    target::TestTarget,
    wgpu_log::{assert_creations_are_traced, commands_in, creations_in},
};

pub const WHITE: [f32; 4] = [1.0; 4];

pub fn layer(gpu: &TestGpu) -> Layer {
    Layer::new(&gpu.clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap()
}

pub fn strip<P: segclip::Position>(points: &[P]) -> Lines<'_> {
    Lines::new(Topology::Strip, points).unwrap()
}

pub fn thin() -> Style {
    Style::new(1.0, WHITE)
}

pub fn records(gpu: &TestGpu, layer: &mut Layer, view: &View) -> Clipped {
    gpu.submit(|encoder| layer.prepare(encoder, view)).unwrap();
    let mut clipped = layer.output().read_blocking(&gpu.queue).unwrap();
    clipped.sort();
    clipped
}

fn random_walk(rng: &mut Rng, mut point: DVec3) -> Vec<DVec3> {
    let count = [0, 1, 2, 9, 25, 25, 70, 257, 1100][rng.usize(..9)];
    let mut step = || {
        point += in_cube(rng) * 0.3;
        if rng.u32(..90) == 0 { DVec3::NAN } else { point.as_vec3().as_dvec3() }
    };
    (0..count).map(|_| step()).collect()
}

/// Passes the points to `edit` as f32 or as f64, at random. Both hold them exactly.
fn as_f32_or_f64<T>(rng: &mut Rng, points: &[DVec3], edit: impl FnOnce(Lines) -> T) -> T {
    let single: Vec<Vec3> = points.iter().map(|point| point.as_vec3()).collect();
    edit(if rng.u32(..4) == 0 { strip(points) } else { strip(&single) })
}

#[test]
fn any_run_of_edits_matches_the_reference() {
    struct ExpectedObject {
        id: LineId,
        geometry: usize,
        transform: DAffine3,
        visible: bool,
    }
    for (seed, gpu) in (0..).zip(GPUS.iter().chain(SMALL_GPUS.iter())) {
        let (mut rng, mut layer) = (Rng::with_seed(seed), layer(gpu));
        let (mut geometries, mut objects, mut seen) = (Vec::<Vec<DVec3>>::new(), Vec::<ExpectedObject>::new(), 0);
        // On tiny limits, a frame takes thousands of dispatches.
        let frames = if seed < 2 { 14 } else { 6 };
        for frame in 0..frames {
            for _ in 0..[30, 2, 9][frame % 3] {
                let (new_points, index) = (random_walk(&mut rng, DVec3::X * 3.0), rng.usize(..objects.len().max(1)));
                match (rng.u32(..10), objects.get_mut(index)) {
                    (0..3, _) | (_, None) => {
                        let id = as_f32_or_f64(&mut rng, &new_points, |lines| layer.add(lines, thin())).unwrap();
                        objects.push(ExpectedObject {
                            id,
                            geometry: geometries.len(),
                            transform: DAffine3::IDENTITY,
                            visible: true,
                        });
                        geometries.push(new_points);
                    }
                    (3, Some(&mut ExpectedObject { id, geometry, .. })) => {
                        let id = layer.add_copy(id, thin().with_pixel_dashes(3.0, 2.0)).unwrap();
                        objects.push(ExpectedObject { id, geometry, transform: DAffine3::IDENTITY, visible: true });
                    }
                    (4 | 5, Some(object)) => {
                        let scale = (in_cube(&mut rng) * 4.0).round() / 2.0;
                        object.transform = DAffine3::from_scale_rotation_translation(
                            scale,
                            rotation(&mut rng),
                            in_cube(&mut rng) * 20.0,
                        );
                        layer.set_transform(object.id, object.transform).unwrap();
                    }
                    (6, Some(object)) => {
                        as_f32_or_f64(&mut rng, &new_points, |lines| layer.set_lines(object.id, lines)).unwrap();
                        geometries[object.geometry] = new_points;
                    }
                    (7, Some(object)) => {
                        as_f32_or_f64(&mut rng, &new_points, |lines| layer.extend_lines(object.id, lines)).unwrap();
                        geometries[object.geometry].extend(new_points);
                    }
                    (8, Some(object)) => {
                        object.visible ^= true;
                        layer.set_visible(object.id, object.visible).unwrap();
                    }
                    _ => layer.remove(objects.swap_remove(index).id).unwrap(),
                }
            }
            let view = random_view(&mut rng, DVec3::ZERO, 30.0).with_margin(70.0).unwrap();
            if frame % 4 == 1 {
                layer.prepare(&mut gpu.device.create_command_encoder(&Default::default()), &view).unwrap();
            }
            let (clipped, mut counted) = (records(gpu, &mut layer, &view), 0);
            for ExpectedObject { id, geometry, transform, visible } in &objects {
                let (own, points) =
                    (of_instance(&clipped, id.instance()), if *visible { &geometries[*geometry][..] } else { &[] });
                assert_matches_reference(strip(points), &view.with_model(*transform).unwrap(), &own);
                counted += own.visible();
            }
            assert_eq!(counted, clipped.visible());
            seen += counted;
        }
        assert!(seen as usize > 700 * frames, "{seen}");
    }
}

#[test]
fn objects_of_any_size_are_right_under_hard_cameras_and_a_model() {
    let (mut rng, mut cut) = (Rng::with_seed(3), 0);
    for index in 0..90 {
        let (gpu, camera) = (&GPUS[index % 2], RandomCamera::new(&mut rng, Optics::ALL[index % 3], index % 5 / 3 * 4));
        // The geometry lies far from its own origin, and the transform brings it back.
        let center = in_cube(&mut rng) * [0.0, 3.0, 1e3][index / 3 % 3];
        let points: Vec<Vec3> = (0..[9, 300][index / 9 % 2]).map(|_| (center + in_cube(&mut rng)).as_vec3()).collect();
        let mut layer = layer(gpu);
        let first = layer.add(strip(&points), thin()).unwrap();
        let objects = [(); 40].map(|()| {
            let position = camera.point(&mut rng);
            let scale = position.distance(camera.eye) * log_between(&mut rng, 1e-3..30.0) * in_cube(&mut rng);
            let transform = DAffine3::from_scale_rotation_translation(scale, rotation(&mut rng), position)
                * DAffine3::from_translation(-center);
            let id = layer.add_copy(first, thin()).unwrap();
            layer.set_transform(id, transform).unwrap();
            (id, transform)
        });
        layer.remove(first).unwrap();
        let model =
            if camera.eye.length() < 1e4 { DAffine3::from_quat(rotation(&mut rng)) } else { DAffine3::IDENTITY };
        let view = camera.view.with_margin(2.0).unwrap();
        objects.iter().for_each(|&(id, transform)| layer.set_transform(id, model.inverse() * transform).unwrap());
        let clipped = records(gpu, &mut layer, &view.with_model(model).unwrap());
        for (id, transform) in objects {
            let view = view.with_model(model * (model.inverse() * transform)).unwrap();
            assert_matches_reference(strip(&points), &view, &of_instance(&clipped, id.instance()));
        }
        cut += clipped.records().iter().filter(|record| record.start_is_cut()).count();
    }
    assert!(cut > 5000, "{cut}");
}

#[test]
fn a_turning_planet_is_precise_from_one_metre() {
    let mut rng = Rng::with_seed(4);
    let surface = DVec3::new(-2_347_343.1, 5_394_975.2, 2_454_462.3);
    let points: Vec<DVec3> = (0..600).map(|_| surface + in_cube(&mut rng)).collect();
    for gpu in GPUS.iter() {
        let mut layer = layer(gpu);
        let id = layer.add(strip(&points), thin()).unwrap();
        for _ in 0..4 {
            let turn = DAffine3::from_rotation_translation(rotation(&mut rng), in_cube(&mut rng) * 1e8);
            layer.set_transform(id, turn).unwrap();
            let (eye, target) = (turn.transform_point3(surface + DVec3::X * 2.0), turn.transform_point3(surface));
            let view = View::look_at(eye, target, DVec3::Z, Lens::perspective(1.0, 0.5..9.0), VIEWPORT).unwrap();
            let view = view.with_margin(2.0).unwrap();
            let near: Vec<DVec3> = points.iter().map(|&point| point - surface).collect();
            let expected = segclip::clip_on_cpu(
                strip(&near),
                &view.with_model(turn * DAffine3::from_translation(surface)).unwrap(),
            );
            let clipped = records(gpu, &mut layer, &view);
            assert!(clipped.visible() == expected.visible() && expected.visible() > 300);
            for (got, expected) in clipped.records().iter().zip(expected.records()).filter(|(_, one)| one.tag == 0) {
                assert_near(&got.start, &expected.start.map(f64::from), 0.05);
            }
        }
    }
}

#[test]
fn a_huge_object_is_complete_whether_added_extended_or_replaced() {
    let (gpu, points, view) = (gpu(), points_around(7, 50_001), simple_view().with_margin(2.0).unwrap());
    let mut layer = layer(gpu);
    let id = layer.add(strip(&points[..40_000]), thin()).unwrap();
    assert_matches_reference(strip(&points[..40_000]), &view, &records(gpu, &mut layer, &view));
    points[40_000..].chunks(3334).for_each(|more| layer.extend_lines(id, strip(more)).unwrap());
    assert_matches_reference(strip(&points), &view, &records(gpu, &mut layer, &view));
    let indices = [4u16, 2, u16::MAX, 0, 1, 3];
    layer.set_lines(id, Lines::indexed(Topology::Strip, &points[..5], &indices).unwrap()).unwrap();
    layer.extend_lines(id, Lines::indexed(Topology::Strip, &points[5..10], &indices).unwrap()).unwrap();
    let both = [4u16, 2, u16::MAX, 0, 1, 3, 9, 7, u16::MAX, 5, 6, 8];
    assert_matches_reference(
        Lines::indexed(Topology::Strip, &points, &both).unwrap(),
        &view,
        &records(gpu, &mut layer, &view),
    );
}

#[test]
fn passes_copies_and_draws_do_not_grow_with_the_objects() {
    let counts = [40, 8000].map(|count| {
        let (gpu, points, colors) = (gpu(), points_inside(6), [[0.5; 4]; 6]);
        let mut layer = layer(gpu);
        let ink = Ink::new(strip(&points)).with_colors(&colors);
        let ids: Vec<_> = (0..count).map(|_| layer.add(ink, thin()).unwrap()).collect();
        // The first frame, a still one, one with scattered edits, and one with all edited.
        [0, 0, 10, 1].map(|step| {
            for &id in ids.iter().step_by(step.max(1)).filter(|_| step > 0) {
                layer.set_transform(id, DAffine3::from_rotation_z(0.1)).unwrap();
                layer.set_style(id, thin().with_depth_bias(step as f32)).unwrap();
                layer.set_lines(id, ink).unwrap();
            }
            commands_in(|| {
                gpu.submit(|encoder| layer.prepare(encoder, &simple_view())).unwrap();
                TestTarget::RGBA8.render(gpu, |pass| layer.draw(pass).unwrap());
            })
        })
    });
    assert_eq!(counts[0], counts[1]);
    let kinds = |frame: &BTreeMap<&str, usize>| frame.values().filter(|&&count| count > 0).count();
    assert!(kinds(&counts[0][1]) == 3 && counts[0][1]["draw"] == 1, "{:?}", counts[0][1]);
    assert!(counts[0][1]["copy"] < counts[0][3]["copy"] && counts[0][3]["dispatch"] < counts[0][2]["dispatch"]);
}

#[test]
fn a_steady_frame_of_edits_creates_nothing() {
    let (gpu, points) = (TestGpu::new(|_| ()), points_inside(20));
    let mut layer = layer(&gpu);
    let ids = [(); 50].map(|()| layer.add(strip(&points), thin()).unwrap());
    for frame in 0..8 {
        let created = gpu.submit(|encoder| {
            creations_in(|| {
                ids.iter().step_by(7).for_each(|&id| layer.set_lines(id, strip(&points)).unwrap());
                layer.once(strip(&points), thin()).unwrap();
                layer.prepare(encoder, &simple_view()).unwrap();
            })
        });
        match frame {
            0 => assert_creations_are_traced(&created),
            // This is the first frame to upload only what has changed, which takes buffers of its own.
            1 => {}
            _ => assert!(created.is_empty(), "frame {frame}: {created:?}"),
        }
        assert_eq!(layer.output().read_blocking(&gpu.queue).unwrap().visible(), 51 * 19);
    }
}

#[test]
fn lines_of_one_frame_reach_every_camera_and_then_go() {
    let (gpu, points) = (gpu(), points_inside(4));
    let mut layer = layer(gpu);
    let mut other = LayerCamera::new(&gpu.clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    let kept = layer.add(list(&points[..2]), thin()).unwrap();
    for transient in [2, 0, 1, 1, 0] {
        (0..transient).for_each(|_| layer.once(list(&points), thin()).unwrap());
        assert_eq!(records(gpu, &mut layer, &simple_view()).visible(), 1 + 2 * transient);
        gpu.submit(|encoder| layer.prepare_for(&mut other, encoder, &simple_view())).unwrap();
        assert_eq!(layer.output().read_blocking(&gpu.queue).unwrap().visible(), 1 + 2 * transient);
    }
    layer.set_mask(kept, 0b10).unwrap();
    for (mask, visible) in [(0b01, 0), (0b11, 1)] {
        other.set_mask(mask);
        gpu.submit(|encoder| layer.prepare_for(&mut other, encoder, &simple_view())).unwrap();
        assert_eq!(layer.output().read_blocking(&gpu.queue).unwrap().visible(), visible);
    }
}

#[test]
fn a_pick_gives_the_nearest_line_under_the_cursor_and_its_point() {
    let mut layer = layer(gpu());
    // From far on the left to behind the eye, in the plane y = 0.
    let slanted = layer.add(list(&[[-6.0, 0.0, -8.0], [3.0, 0.0, 2.0]]), Style::new(4.0, WHITE)).unwrap();
    let post =
        layer.add(strip(&[[0.0f32, -9.0, 0.0], [0.0, -1.0, 0.0], [0.0, 1.0, 0.0]]), Style::new(10.0, WHITE)).unwrap();
    let pick = |layer: &Layer, x: f64, y: f64| layer.pick(&simple_view(), [x, y], 3.0).unwrap();
    // At x = 50 the slanted line is at depth 3.
    for (depth, nearest) in [(2.0, post), (5.0, slanted)] {
        layer.set_transform(post, DAffine3::from_translation(DVec3::new(-0.52, 0.0, -1.0) * depth)).unwrap();
        assert_eq!(pick(&layer, 50.0, 101.0).unwrap().id, nearest);
        assert_eq!(layer.pick_all(&simple_view(), [50.0, 101.0], 0.0, 1).unwrap().len(), 2);
    }
    let hit = pick(&layer, 50.0, 101.0).unwrap();
    assert!(hit.point.distance(DVec3::new(-1.5, 0.0, -3.0)) < 1e-4 && (hit.t - 0.5).abs() < 1e-5, "{hit:?}");
    assert!((hit.depth - 3.0).abs() < 1e-4 && hit.gap == 0.0 && hit.pixel.distance([50.0, 100.0].into()) < 1e-3);
    let hit = pick(&layer, 55.0, 110.0).unwrap();
    assert!(hit.id == post && hit.source == 1 && (hit.gap - 2.0).abs() < 1e-3, "{hit:?}");
    assert_eq!(pick(&layer, 57.0, 110.0), None);

    // A world width of 1 at depth 5 is 20 pixels.
    layer.set_style(post, Style::new(1.0, WHITE).with_width_unit(WidthUnit::World)).unwrap();
    assert_eq!(pick(&layer, 57.0, 110.0).unwrap().gap, 0.0);
    // The post ends at y = 80.
    for (cap, gap) in [(Cap::Round, Some(0.0)), (Cap::Butt, None)] {
        layer.set_style(post, Style::new(20.0, WHITE).with_cap(cap)).unwrap();
        assert_eq!([72.0, 81.0].map(|y| pick(&layer, 48.0, y).map(|hit| hit.gap)), [gap, Some(0.0)]);
    }
    layer.set_visible(post, false).unwrap();
    assert_eq!(pick(&layer, 48.0, 110.0), None);
}

#[test]
fn a_refused_edit_names_its_cause_and_changes_nothing() {
    let (gpu, points, colors) = (&SMALL_GPUS[0], points_inside(700), [WHITE; 700]);
    let (mut layer, mut other) = (layer(gpu), layer(gpu));
    let (id, removed) = (layer.add(strip(&points[..9]), thin()).unwrap(), layer.add(strip(&points), thin()).unwrap());
    layer.remove(removed).unwrap();
    let inked = Ink::new(strip(&points)).with_colors(&colors);
    for (result, words) in [
        (layer.set_visible(removed, true), "not in this layer"),
        (layer.remove(other.add(strip(&points), thin()).unwrap()), "not in this layer"),
        (layer.set_transform(id, DAffine3::NAN), "finite"),
        (layer.set_style(id, Style::new(-1.0, WHITE)), "width"),
        (layer.add(strip(&points), Style::new(1.0, [1.0, 1.0, 1.0, 2.0])).map(drop), "alpha"),
        (layer.add_copy(id, thin().with_depth_bias(f32::NAN)).map(drop), "depth bias"),
        (layer.set_lines(id, inked.with_widths(&[1.0])), "one for each vertex"),
        (layer.extend_lines(id, list(&points)), "topology"),
        (layer.set_lines(id, inked), "several layers"),
        (layer.add(inked, thin()).map(drop), "several layers"),
        (layer.pick(&simple_view(), [f64::NAN, 0.0], 1.0).map(drop), "cursor"),
    ] {
        assert!(result.as_ref().unwrap_err().to_string().contains(words), "{result:?}");
    }
    layer.set_style(id, thin().with_dashes(1.0, 1.0)).unwrap();
    assert!(matches!(layer.extend_lines(id, strip(&points)), Err(Error::OutOfRange { .. })));
    TestTarget::RGBA8.render(gpu, |pass| assert!(layer.draw(pass).unwrap_err().to_string().contains("prepare")));
    layer.extend_lines(id, strip(&points[9..12])).unwrap();
    let view = simple_view().with_margin(2.0).unwrap();
    assert_matches_reference(strip(&points[..12]), &view, &records(gpu, &mut layer, &view));
}
