//! Lines of a layer that stream, their precision, and the memory that a layer holds.

use fastrand::Rng;
use segclip::{
    Ink, Lens, Lines, Style, Topology, View, Viewport, clip_on_cpu,
    glam::{DAffine3, DVec3, Vec3},
};

use crate::{
    cases::in_cube,
    draw::RED,
    layer_styles::{pixel_view, pixels, render},
    layers::{layer, records, strip, thin},
    support::{
        GPUS, SMALL_GPUS, TestGpu, assert_matches_reference, assert_near, gpu, list, points_around, simple_view,
    },
    target::TestTarget,
    wgpu_log::creations_in,
};

#[test]
fn a_trail_that_is_extended_and_trimmed_matches_the_reference() {
    let view = simple_view().with_margin(2.0).unwrap();
    for (seed, gpu) in (0..).zip(GPUS.iter().chain(SMALL_GPUS.iter())) {
        let (mut rng, mut layer, mut points) = (Rng::with_seed(seed), layer(gpu), Vec::<Vec3>::new());
        let id = layer.add(strip(&points), thin()).unwrap();
        for step in 0..16 {
            let more = points_around(step, [1, 3, 300, 700][rng.usize(..4)]);
            let double: Vec<DVec3> = more.iter().map(|point| point.as_dvec3()).collect();
            layer.extend_lines(id, if step > 8 { strip(&double) } else { strip(&more) }).unwrap();
            points.extend(more);
            let kept = [0, 1, 200, points.len() - 1, 1500, 1500][rng.usize(..6)];
            layer.keep_last(id, kept).unwrap();
            points.drain(..points.len().saturating_sub(kept));
            assert_matches_reference(strip(&points), &view, &records(gpu, &mut layer, &view));
        }
    }
}

#[test]
fn sorted_and_indexed_lines_can_be_trimmed() {
    let (mut layer, view) = (layer(gpu()), simple_view().with_margin(2.0).unwrap());
    let points = points_around(1, 44_000);
    let id = layer.add(list(&points[..40_000]), thin()).unwrap();
    layer.extend_lines(id, list(&points[40_000..])).unwrap();
    assert!(layer.keep_last(id, 7).is_err());
    for kept in [43_998, 30_000, 4000, 500] {
        layer.keep_last(id, kept).unwrap();
        assert_matches_reference(list(&points[44_000 - kept..]), &view, &records(gpu(), &mut layer, &view));
    }
    let indices: Vec<u32> =
        (0..600).map(|element| if element % 9 == 0 { u32::MAX } else { element + element % 5 }).collect();
    layer.set_lines(id, Lines::indexed(Topology::Strip, &points[..610], &indices).unwrap()).unwrap();
    for kept in [500, 100] {
        layer.keep_last(id, kept).unwrap();
        let expected = Lines::indexed(Topology::Strip, &points, &indices[600 - kept..]).unwrap();
        assert_matches_reference(expected, &view, &records(gpu(), &mut layer, &view));
    }
}

#[test]
fn dashes_and_colours_stay_put_as_a_trail_streams() {
    let points: Vec<Vec3> = (0..2000).map(|step| Vec3::new(step as f32 / 10.0, 100.0, 0.0)).collect();
    let colors: Vec<[f32; 4]> = points.iter().map(|point| [point.x / 200.0, 0.0, 0.0, 1.0]).collect();
    let mut layer = layer(gpu());
    let id = layer.add(strip(&points[..0]), Style::new(4.0, RED).with_dashes(4.0, 3.0)).unwrap();
    for end in (170..2000).step_by(170) {
        layer.extend_lines(id, Ink::new(strip(&points[end - 170..end])).with_colors(&colors[end - 170..end])).unwrap();
        layer.keep_last(id, 400).unwrap();
        let picture = render(gpu(), TestTarget::RGBA8, &mut layer, &pixel_view());
        for x in end.saturating_sub(400) / 10 + 1..end / 10 - 1 {
            assert_near(&[picture.red(x, 100)], &[if x % 7 < 4 { (x as f64 + 0.5) / 200.0 } else { 0.0 }], 0.02);
        }
        assert!(pixels().all(|(x, y)| picture.bytes(x, y)[3] == 0 || x + 3 >= end.saturating_sub(400) / 10));
    }
}

#[test]
fn f64_lines_are_as_precise_in_any_unit_and_do_not_crack() {
    for (index, unit) in [1e-9, 1.0, 1e9].into_iter().enumerate() {
        let (mut rng, gpu) = (Rng::with_seed(1), &GPUS[index % 2]);
        // One long segment, and then a walk whose steps are a billionth of it.
        let mut points = vec![DVec3::ZERO, DVec3::new(100.3, 7.1, 0.0) * unit];
        let (tip, mut layer) = (points[1], layer(gpu));
        let id = layer.add(strip(&points), thin()).unwrap();
        for _ in 0..7 {
            let more: Vec<DVec3> = (0..100).map(|_| tip + in_cube(&mut rng) * 1e-7 * unit).collect();
            layer.extend_lines(id, strip(&more)).unwrap();
            points.extend(more);
        }
        let lens = Lens::perspective(1.0, 1e-7 * unit..1e-5 * unit);
        let view = View::look_at(tip + DVec3::Z * 4e-7 * unit, tip, DVec3::Y, lens, Viewport::new(800, 800)).unwrap();
        let view = view.with_margin(2.0).unwrap();
        let near: Vec<DVec3> = points.iter().map(|&point| point - tip).collect();
        let expected = clip_on_cpu(strip(&near), &view.with_model(DAffine3::from_translation(tip)).unwrap());
        let clipped = records(gpu, &mut layer, &view);
        assert_eq!((clipped.visible(), clipped.polylines().count()), (701, 1));
        for (got, expected) in clipped.records().iter().zip(expected.records()) {
            assert_near(&got.end, &expected.end.map(f64::from), 0.05);
        }
    }
}

#[test]
fn idle_memory_is_given_back_and_what_is_left_looks_the_same() {
    let gpu = TestGpu::new(|_| ());
    let (mut layer, style) = (layer(&gpu), Style::new(4.0, RED).with_dashes(5.0, 5.0));
    let points: Vec<Vec3> = (0..300_000).map(|step| Vec3::new(step as f32, -500.0, 0.0)).collect();
    let large = layer.add(strip(&points), style).unwrap();
    layer.add(list(&[[0.0, 100.0, 0.0], [200.0, 100.0, 0.0]]), style).unwrap();
    let before = render(&gpu, TestTarget::RGBA8, &mut layer, &pixel_view());
    let held = || gpu.device.get_internal_counters().hal.buffer_memory.read();
    let peak = held();
    layer.remove(large).unwrap();
    for frame in 0..130 {
        let created = gpu.submit(|encoder| creations_in(|| layer.prepare(encoder, &pixel_view()).unwrap()));
        assert!(created.is_empty() || !(3..115).contains(&frame), "frame {frame}: {created:?}");
        gpu.device.poll(wgpu::PollType::wait_indefinitely()).unwrap();
    }
    let after = render(&gpu, TestTarget::RGBA8, &mut layer, &pixel_view());
    // wgpu counts no bytes on GL and Metal, where only the capacity shows it.
    assert!(layer.output().capacity() < 10 && held() <= peak / 20, "{} of {peak} bytes", held());
    assert!(before.red(2, 100) == 1.0 && pixels().all(|(x, y)| before.bytes(x, y) == after.bytes(x, y)));
}
