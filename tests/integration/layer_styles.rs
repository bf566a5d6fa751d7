//! A layer's styles, depth and draw order, checked by the pixels that it draws.

use fastrand::Rng;
use segclip::{
    Arrowheads, Blend, Cap, Depth, Ink, JobOptions, Join, Layer, LayerCamera, Lens, LineRenderer, Pen, RenderTarget,
    Style, View, Viewport, WidthUnit,
    glam::{DAffine3, DVec3, Vec2, Vec3, Vec4},
};
use wgpu::{CompareFunction, PrimitiveTopology, TextureFormat};

use crate::{
    draw::{BLUE, RED, area, at, thickness},
    layers::{WHITE, layer, strip},
    support::{GPUS, SMALL_GPUS, TestGpu, assert_near, gpu, list, points_around, simple_view},
    target::{DEPTH, Picture, SIDE, TestTarget},
};

pub const WITH_DEPTH: TestTarget = TestTarget { depth: Some(1.0), ..TestTarget::RGBA8 };

pub fn layer_with_depth() -> Layer {
    Layer::new(&gpu().clipper, RenderTarget::new(WITH_DEPTH.format).with_depth_test(DEPTH, CompareFunction::LessEqual))
        .unwrap()
}

pub fn render(gpu: &TestGpu, target: TestTarget, layer: &mut Layer, view: &View) -> Picture {
    gpu.submit(|encoder| layer.prepare(encoder, view)).unwrap();
    target.render(gpu, |pass| layer.draw(pass).unwrap())
}

pub fn render_alone<'a>(lines: impl Into<Ink<'a>>, style: Style, view: &View) -> Picture {
    let mut layer = layer(gpu());
    layer.add(lines, style).unwrap();
    render(gpu(), TestTarget::RGBA8, &mut layer, view)
}

pub fn pixels() -> impl Iterator<Item = (usize, usize)> {
    (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| (x, y)))
}

pub fn difference(a: &Picture, b: &Picture) -> u8 {
    pixels().flat_map(|(x, y)| a.bytes(x, y).iter().zip(b.bytes(x, y)).map(|(a, b)| a.abs_diff(*b))).max().unwrap()
}

fn parallel_view(far: f64) -> View {
    View::look_at(DVec3::ZERO, DVec3::NEG_Z, DVec3::Y, Lens::parallel(4.0, 0.0..far), Viewport::new(200, 200)).unwrap()
}

/// World units are pixels, with y down.
pub fn pixel_view() -> View {
    let lens = Lens::parallel(200.0, 0.0..20.0);
    View::look_at([100.0, 100.0, -10.0], [100.0, 100.0, 0.0], DVec3::NEG_Y, lens, Viewport::new(200, 200)).unwrap()
}

#[test]
fn every_style_of_a_pen_looks_the_same_in_a_layer() {
    let points = [at(20.0, 30.0, 2.0), at(90.0, 40.0, 3.0), at(100.0, 150.0, 1.5), at(300.0, 120.0, 4.0)];
    let (plain, colors, widths) =
        (Ink::new(strip(&points)), [RED, BLUE, WHITE, [0.0, 1.0, 0.0, 0.4]], [3.0, 12.0, 6.0, 1.0]);
    // The margin is more than the layer needs, so that both cut the line at the same place.
    let (style, view) = (Style::new(9.0, [1.0, 0.5, 0.2, 0.6]), simple_view().with_margin(72.0).unwrap());
    for (ink, style) in [
        (plain, style),
        (plain, style.with_cap(Cap::Butt).with_join(Join::Mitre)),
        (plain, style.with_join(Join::Bevel).with_pixel_dashes(9.0, 5.0).with_dash_offset(3.0)),
        (plain, style.with_dashes(0.3, 0.2).with_dash_offset(-0.1)),
        (plain.with_colors(&colors).with_widths(&widths), style),
        (plain.with_tints(&colors), style),
        (plain, style.with_arrowheads(Arrowheads::Both).with_blend(Blend::Additive)),
        (plain, style.with_dots(0.3)),
        (plain, style.with_pixel_dots(15.0)),
    ] {
        let mut job = gpu().job(strip(&points), JobOptions::default().with_details().with_pixel_distances());
        gpu().run(&mut job, &view);
        let pen = Pen::inked(&gpu().clipper, &gpu().queue, style, ink).unwrap();
        let renderer = LineRenderer::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
        let expected = TestTarget::RGBA8.render(gpu(), |pass| renderer.draw(pass, job.output(), &pen).unwrap());
        assert!(area(&expected) > 300.0 && difference(&render_alone(ink, style, &view), &expected) <= 2, "{style:?}");
    }
}

#[test]
fn extended_lines_look_as_if_they_were_added_whole() {
    let points: Vec<Vec3> =
        (0..900).map(|step| at(10.0 + 0.2 * step as f32, 100.0 + 50.0 * (step as f32 / 40.0).sin(), 2.0)).collect();
    let colors: Vec<[f32; 4]> = (0..900).map(|step| [1.0, step as f32 / 900.0, 0.0, 1.0]).collect();
    let part = |range: std::ops::Range<usize>| Ink::new(strip(&points[range.clone()])).with_colors(&colors[range]);
    let (style, mut layer) = (Style::new(3.0, RED).with_dashes(0.2, 0.1), layer(gpu()));
    let id = layer.add(part(0..0), style).unwrap();
    for first in (0..900).step_by(100) {
        layer.extend_lines(id, part(first..first + 100)).unwrap();
        assert!(
            difference(
                &render(gpu(), TestTarget::RGBA8, &mut layer, &simple_view()),
                &render_alone(part(0..first + 100), style, &simple_view())
            ) <= 2
        );
    }
}

#[test]
fn later_objects_lie_on_top_and_every_frame_is_the_same() {
    let pictures = [&GPUS[0], &GPUS[1], &SMALL_GPUS[0]].map(|gpu| {
        let (mut rng, mut layer) = (Rng::with_seed(1), layer(gpu));
        let bar = [at(0.0, 100.0, 2.0), at(200.0, 100.0, 2.0)];
        let grows = layer.add(list(&bar), Style::new(6.0, RED)).unwrap();
        let removed = layer.add(list(&bar), Style::new(6.0, RED)).unwrap();
        for seed in 0..100 {
            layer
                .add(strip(&points_around(seed, 20)), Style::new(3.0, [rng.f32(), rng.f32(), rng.f32(), 1.0]))
                .unwrap();
        }
        // The last object reuses a low instance index, and the first outgrows its range in the draw order.
        layer.remove(removed).unwrap();
        layer.add(list(&bar), Style::new(6.0, BLUE)).unwrap();
        layer.set_lines(grows, list(&[bar; 40].concat())).unwrap();
        let first = render(gpu, TestTarget::RGBA8, &mut layer, &simple_view());
        assert!((0..SIDE).all(|x| first.bytes(x, 100) == [0, 0, 255, 255]));
        assert!((0..3).all(|_| difference(&first, &render(gpu, TestTarget::RGBA8, &mut layer, &simple_view())) == 0));
        first
    });
    // These run other kernels, whose atomics give the records in other orders.
    assert!(difference(&pictures[0], &pictures[1]) <= 3 && difference(&pictures[0], &pictures[2]) <= 3);
}

#[test]
fn the_nearer_opaque_line_is_on_top_in_either_order() {
    for width in [1.0, 6.0] {
        for near_first in [false, true] {
            let near = ([at(20.0, 100.5, 2.0), at(180.0, 100.5, 2.0)], RED);
            let far = ([at(100.5, 20.0, 3.0), at(100.5, 180.0, 3.0)], BLUE);
            let mut layer = layer_with_depth();
            for (points, color) in if near_first { [near, far] } else { [far, near] } {
                layer.add(list(&points), Style::new(width, color)).unwrap();
            }
            let picture = render(gpu(), WITH_DEPTH, &mut layer, &simple_view());
            assert_eq!(picture.bytes(100, 100), [255, 0, 0, 255]);
            // The near line's soft edge leaves no hole in the far one.
            assert!((90..110).all(|y| picture.bytes(100, y)[3] == 255));
        }
    }
}

#[test]
fn writing_depth_leaves_no_seam_in_a_polyline_and_keeps_its_width() {
    let coil = |step: u32| Vec2::from_angle(step as f32 / 9.0) * 70.0 + 100.0;
    for away in [1.0, -1.0] {
        let points: Vec<Vec3> =
            (0..50).map(|step| at(coil(step).x, coil(step).y, 4.5 + away * step as f32 / 20.0)).collect();
        let mut layer = layer_with_depth();
        layer.add(strip(&points), Style::new(5.0, RED)).unwrap();
        let with_depth = render(gpu(), WITH_DEPTH, &mut layer, &simple_view());
        let without_depth = render_alone(strip(&points), Style::new(5.0, RED), &simple_view());
        assert!(pixels().all(|(x, y)| without_depth.red(x, y) < 1.0 || with_depth.red(x, y) > 0.98));
        assert_near(&[area(&with_depth) / area(&without_depth)], &[1.0], 0.01);
    }
}

#[test]
fn translucent_lines_can_wait_for_a_later_pass_and_hide_nothing() {
    let mut layer = layer_with_depth();
    layer.add(list(&[at(20.0, 100.0, 2.0), at(180.0, 100.0, 2.0)]), Style::new(6.0, [1.0, 0.0, 0.0, 0.4])).unwrap();
    layer.add(list(&[at(100.0, 20.0, 3.0), at(100.0, 180.0, 3.0)]), Style::new(6.0, BLUE)).unwrap();
    layer.add(list(&[at(50.0, 20.0, 1.5), at(50.0, 180.0, 1.5)]), Style::new(6.0, BLUE)).unwrap();
    let sample_pixels = |picture: Picture| [50, 100, 150].map(|x| <[u8; 4]>::try_from(picture.bytes(x, 100)).unwrap());
    let (blue, red) = ([0, 0, 255, 255], [102, 0, 0, 102]);
    assert_eq!(sample_pixels(render(gpu(), WITH_DEPTH, &mut layer, &simple_view())), [blue, [102, 0, 153, 255], red]);
    assert_eq!(sample_pixels(WITH_DEPTH.render(gpu(), |pass| layer.draw_opaque(pass).unwrap())), [blue, blue, [0; 4]]);
    assert_eq!(sample_pixels(WITH_DEPTH.render(gpu(), |pass| layer.draw_translucent(pass).unwrap())), [red; 3]);
}

#[test]
fn a_divide_splits_translucent_lines_by_depth() {
    let mut layer = layer(gpu());
    // It is at depth 3 where x is 100.
    layer.add(list(&[at(20.0, 100.0, 2.0), at(180.0, 100.0, 6.0)]), Style::new(6.0, [1.0, 0.0, 0.0, 0.4])).unwrap();
    for (compare, clear, divide) in [(CompareFunction::Less, 1.0, 0.75), (CompareFunction::Greater, 0.0, 0.25)] {
        let target = TestTarget { depth: Some(clear), ..WITH_DEPTH };
        let mut camera =
            LayerCamera::new(&gpu().clipper, RenderTarget::new(WITH_DEPTH.format).with_depth_test(DEPTH, compare))
                .unwrap();
        camera.set_divide(divide);
        gpu().submit(|encoder| layer.prepare_for(&mut camera, encoder, &simple_view())).unwrap();
        let sample_pixels = |picture: Picture| [99, 100].map(|x| picture.red(x, 100));
        assert_eq!(sample_pixels(target.render(gpu(), |pass| camera.draw_translucent_near(pass).unwrap())), [0.4, 0.0]);
        assert_eq!(sample_pixels(target.render(gpu(), |pass| camera.draw_translucent_far(pass).unwrap())), [0.0, 0.4]);
    }
}

#[test]
fn widths_follow_their_unit_and_the_scale_factor() {
    let line = [at(20.0, 100.0, 2.0), at(180.0, 100.0, 8.0)];
    let widths =
        |style: Style, view: &View| [20, 100, 179].map(|x| thickness(&render_alone(list(&line), style, view), x));
    let doubled = simple_view().with_scale_factor(2.0).unwrap();
    assert_near(&widths(Style::new(3.0, RED), &doubled), &[6.0; 3], 0.1);
    assert_near(&widths(Style::new(3.0, RED).with_width_unit(WidthUnit::PhysicalPixels), &doubled), &[3.0; 3], 0.1);
    // 100 pixels for a unit at depth 1, and the inverse of depth is linear on screen.
    let in_world = Style::new(0.4, RED).with_width_unit(WidthUnit::World);
    assert_near(&widths(in_world, &doubled), &[20.0, 12.5, 5.0], 0.15);
    assert_near(&[thickness(&render_alone(list(&line), in_world, &parallel_view(9.0)), 100)], &[20.0], 0.05);

    let dashed =
        render_alone(list(&line), Style::new(2.0, RED).with_pixel_dashes(5.0, 5.0).with_dash_offset(-2.0), &doubled);
    assert!((20..180).all(|x| (dashed.red(x, 100) > 0.5) == (4..14).contains(&(x % 20))));
}

#[test]
fn dashes_are_alike_however_a_line_is_divided_and_its_caps_are_whole() {
    let style = Style::new(20.0, RED);
    for (style, steps) in [style.with_dashes(0.5, 0.3), style.with_pixel_dashes(25.0, 15.0)]
        .into_iter()
        .flat_map(|style| [(style, 1), (style, 80)])
    {
        let points: Vec<Vec3> =
            (0..=steps).map(|step| at(20.0 + 160.0 * step as f32 / steps as f32, 100.0, 2.0)).collect();
        let picture = render_alone(strip(&points), style, &simple_view());
        // It starts with a dash, and ends with a gap.
        let expected = |x: usize| f64::from(x < 20 || x < 180 && (x - 20) % 40 < 25);
        (12..190).for_each(|x| assert_near(&[picture.red(x, 100)], &[expected(x)], 0.1));
    }
}

#[test]
fn pixel_dashes_stay_put_when_another_line_widens() {
    let (mut layer, row) = (layer(gpu()), |y| [at(-900.0, y, 2.0), at(190.0, y, 2.0)]);
    layer.add(list(&row(100.0)), Style::new(4.0, RED).with_pixel_dashes(20.0, 10.0)).unwrap();
    let before = render(gpu(), TestTarget::RGBA8, &mut layer, &simple_view());
    layer.add(list(&row(9000.0)), Style::new(30.0, RED)).unwrap();
    assert!(
        area(&before) > 400.0
            && difference(&before, &render(gpu(), TestTarget::RGBA8, &mut layer, &simple_view())) == 0
    );
}

#[test]
fn a_wide_line_outside_the_window_still_reaches_into_it() {
    let above = [at(0.0, -20.0, 2.0), at(200.0, -20.0, 2.0)];
    for style in [Style::new(60.0, RED), Style::new(1.2, RED).with_width_unit(WidthUnit::World)] {
        assert_near(&[thickness(&render_alone(list(&above), style, &simple_view()), 100)], &[10.0], 0.05);
    }
}

#[test]
fn a_depth_bias_is_so_many_pixels_deep_in_any_view() {
    // Each has the wall's distance, its depth, and the size of a pixel there.
    let (near, far) = ((simple_view(), 2.0, 0.5625, 0.02), (simple_view(), 6.0, 0.9375, 0.06));
    for (view, distance, depth, pixel) in
        [near, far, (parallel_view(8.0), 4.0, 0.5, 0.02), (parallel_view(1000.0), 4.0, 0.004, 0.02)]
    {
        let mut layer = layer_with_depth();
        for (x, behind) in [(-0.5, 4.0), (0.5, 6.0)] {
            let id =
                layer.add(list(&[[x, -1.0, 0.0], [x, 1.0, 0.0]]), Style::new(4.0, RED).with_depth_bias(5.0)).unwrap();
            layer.set_transform(id, DAffine3::from_translation(DVec3::NEG_Z * (distance + behind * pixel))).unwrap();
        }
        gpu().submit(|encoder| layer.prepare(encoder, &view)).unwrap();
        let wall = [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].map(|[x, y]| Vec4::new(x, y, depth, 1.0));
        let picture = WITH_DEPTH.render(gpu(), |pass| {
            WITH_DEPTH.draw_natively(gpu(), pass, PrimitiveTopology::TriangleList, &wall);
            layer.draw(pass).unwrap();
        });
        let across = |columns: std::ops::Range<usize>| columns.map(|x| picture.red(x, 100)).sum::<f32>();
        assert_near(&[across(0..100), across(100..200)], &[4.0, 0.0], 0.05);
    }
}

#[test]
fn colours_above_one_reach_an_hdr_camera() {
    let (line, mut layer) = ([at(20.0, 100.0, 2.0), at(180.0, 100.0, 2.0)], layer(gpu()));
    let id = layer.add(list(&line), Style::new(4.0, [8.0, 0.5, 0.0, 1.0])).unwrap();
    let target = TestTarget { format: TextureFormat::Rgba16Float, ..TestTarget::RGBA8 };
    let mut camera = LayerCamera::new(&gpu().clipper, RenderTarget::new(target.format)).unwrap();
    // The halves 8, 32, 0.5 and 1.
    for red in [0x48, 0x50] {
        gpu().submit(|encoder| layer.prepare_for(&mut camera, encoder, &simple_view())).unwrap();
        let picture = target.render(gpu(), |pass| camera.draw(pass).unwrap());
        assert_eq!(picture.bytes(100, 100), [0, red, 0, 0x38, 0, 0, 0, 0x3c]);
        layer.set_lines(id, Ink::new(list(&line)).with_tints(&[[4.0, 1.0, 1.0, 1.0]; 2])).unwrap();
    }
}

#[test]
fn two_cameras_keep_their_pictures_through_one_submit() {
    let (points, mut layer) = (points_around(2, 200), layer(gpu()));
    layer.add(strip(&points), Style::new(2.0, RED)).unwrap();
    let mut other = LayerCamera::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    gpu().submit(|encoder| {
        layer.prepare(encoder, &simple_view()).unwrap();
        layer.prepare_for(&mut other, encoder, &parallel_view(9.0)).unwrap();
    });
    let expected = |view: &View| render_alone(strip(&points), Style::new(2.0, RED), view);
    assert_eq!(
        difference(&TestTarget::RGBA8.render(gpu(), |pass| layer.draw(pass).unwrap()), &expected(&simple_view())),
        0
    );
    assert_eq!(
        difference(&TestTarget::RGBA8.render(gpu(), |pass| other.draw(pass).unwrap()), &expected(&parallel_view(9.0))),
        0
    );
}

#[test]
fn a_pen_refuses_what_only_a_layer_can_draw() {
    for style in [Style::new(1.0, RED).with_depth_bias(1.0), Style::new(1.0, RED).with_width_unit(WidthUnit::World)] {
        assert!(Pen::new(&gpu().clipper, style).unwrap_err().to_string().contains("Layer"));
    }
}

#[test]
fn additive_lines_add_where_they_cross_and_not_at_their_own_joints() {
    let (mut layer, style) = (layer(gpu()), Style::new(10.0, [0.4, 0.0, 0.0, 0.5]).with_blend(Blend::Additive));
    layer.add(strip(&[[20.0, 100.0, 0.0], [150.0, 100.0, 0.0], [150.0, 180.0, 0.0]]), style).unwrap();
    layer.add(list(&[[60.0, 20.0, 0.0], [60.0, 180.0, 0.0]]), style).unwrap();
    let picture = render(gpu(), TestTarget::RGBA8, &mut layer, &pixel_view());
    assert_near(&[30, 60, 148].map(|x| picture.red(x, 101)), &[0.2, 0.4, 0.2], 0.005);
}

#[test]
fn an_arrowhead_has_its_tip_at_the_vertex_however_the_line_is_divided() {
    // The head is 20 pixels long and 15 wide.
    let style = Style::new(4.0, RED).with_cap(Cap::Butt).with_arrowheads(Arrowheads::End);
    for steps in [1, 500] {
        let points: Vec<_> = (0..=steps).map(|step| [20.0 + 160.0 * step as f32 / steps as f32, 100.0, 0.0]).collect();
        let picture = render_alone(strip(&points), style, &pixel_view());
        assert_near(&[18, 100, 162, 175, 182].map(|x| thickness(&picture, x)), &[0.0, 4.0, 13.1, 3.4, 0.0], 0.3);
    }
    // A last leg that is shorter than the head leaves the leg before it in place, and the head still points along it.
    let elbow = [[20.0, 100.0, 0.0], [160.0, 100.0, 0.0], [160.0, 115.0, 0.0]];
    let picture = render_alone(strip(&elbow), style, &pixel_view());
    assert_eq!([(140, 100), (140, 113), (160, 110)].map(|(x, y)| picture.red(x, y)), [1.0, 0.0, 1.0]);
    // In a list, arrows that touch keep their heads.
    let chain = [[20.0, 100.0, 0.0], [100.0, 100.0, 0.0], [100.0, 100.0, 0.0], [180.0, 100.0, 0.0]];
    let picture = render_alone(list(&chain), style, &pixel_view());
    assert_near(&[82, 162].map(|x| thickness(&picture, x)), &[13.1; 2], 0.3);
}

#[test]
fn dots_are_whole_discs_at_even_steps_through_joints() {
    let corner = [[20.0, 50.0, 0.0], [82.0, 50.0, 0.0], [82.0, 150.0, 0.0]];
    for style in [Style::new(10.0, RED).with_dots(20.0), Style::new(10.0, RED).with_pixel_dots(20.0)] {
        let picture = render_alone(strip(&corner), style, &pixel_view());
        assert_near(&[area(&picture) / (25.0 * std::f32::consts::PI)], &[9.0], 0.1);
        assert_eq!(
            [(40, 50), (50, 50), (80, 50), (82, 59), (82, 68)].map(|(x, y)| picture.red(x, y)),
            [1.0, 0.0, 1.0, 0.0, 1.0]
        );
    }
}

#[test]
fn a_fade_follows_distance_in_any_view() {
    let style = Style::new(4.0, RED).with_fade(3.0..7.0);
    for view in [
        simple_view(),
        simple_view().with_depth(Depth::Reversed),
        simple_view().with_homogeneous_stage(),
        parallel_view(9.0),
    ] {
        for (distance, opacity) in [(2.0, 1.0), (4.0, 0.75), (6.0, 0.25), (8.0, 0.0)] {
            let picture = render_alone(list(&[[-1.0, 0.0, -distance], [1.0, 0.0, -distance]]), style, &view);
            assert_near(&[picture.red(100, 100)], &[opacity], 0.01);
            let mut layer = layer(gpu());
            layer.add(list(&[[-1.0, 0.0, -distance], [1.0, 0.0, -distance]]), style).unwrap();
            assert_eq!(layer.pick(&view, [100.0, 100.0], 1.0).unwrap().is_some(), opacity > 0.0);
        }
    }
    // The inverse of distance is linear on screen, so at x = 100 this line is 3.2 away.
    let picture = render_alone(list(&[at(20.0, 100.0, 2.0), at(180.0, 100.0, 8.0)]), style, &simple_view());
    assert_near(&[picture.red(100, 100)], &[0.95], 0.01);
    assert!(layer(gpu()).add(list(&[Vec3::ZERO; 2]), style.with_fade(3.0..3.0)).is_err());
}

#[test]
fn a_target_can_leave_depth_unwritten_or_draw_only_what_is_behind() {
    let line = [at(20.0, 100.0, 2.0), at(180.0, 100.0, 6.0)];
    let wall = |depth| [[-1.0, -1.0], [3.0, -1.0], [-1.0, 3.0]].map(|[x, y]| Vec4::new(x, y, depth, 1.0));
    let state = |compare| wgpu::DepthStencilState {
        format: DEPTH,
        depth_write_enabled: Some(false),
        depth_compare: Some(compare),
        stencil: Default::default(),
        bias: Default::default(),
    };
    let target = |compare| RenderTarget::new(WITH_DEPTH.format).with_depth_state(state(compare));
    let mut behind =
        Layer::new(&gpu().clipper, target(CompareFunction::Greater).with_depth_direction(Depth::Standard)).unwrap();
    behind.add(list(&line), Style::new(4.0, RED)).unwrap();
    gpu().submit(|encoder| behind.prepare(encoder, &simple_view())).unwrap();
    // The line passes through this wall at x = 100.
    let picture = WITH_DEPTH.render(gpu(), |pass| {
        WITH_DEPTH.draw_natively(gpu(), pass, PrimitiveTopology::TriangleList, &wall(0.75));
        behind.draw(pass).unwrap();
    });
    assert_eq!([50, 99, 100, 150].map(|x| picture.red(x, 100)), [0.0, 0.0, 1.0, 1.0]);

    let mut read_only = Layer::new(&gpu().clipper, target(CompareFunction::Less)).unwrap();
    read_only.add(list(&line), Style::new(4.0, RED)).unwrap();
    read_only.add(list(&[at(50.0, 20.0, 8.0), at(50.0, 180.0, 8.0)]), Style::new(4.0, BLUE)).unwrap();
    assert_eq!(render(gpu(), WITH_DEPTH, &mut read_only, &simple_view()).bytes(50, 100), [0, 0, 255, 255]);
}

#[test]
fn a_pen_follows_the_scale_factor() {
    let line = [at(20.0, 100.0, 2.0), at(180.0, 100.0, 2.0)];
    let mut job = gpu().job(list(&line), JobOptions::default());
    gpu().run(&mut job, &simple_view().with_scale_factor(2.0).unwrap());
    let renderer = LineRenderer::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    for (unit, width) in [(WidthUnit::LogicalPixels, 6.0), (WidthUnit::PhysicalPixels, 3.0)] {
        let pen = Pen::new(&gpu().clipper, Style::new(3.0, RED).with_width_unit(unit)).unwrap();
        let picture = TestTarget::RGBA8.render(gpu(), |pass| renderer.draw(pass, job.output(), &pen).unwrap());
        assert_near(&[thickness(&picture, 100)], &[width], 0.05);
    }
}
