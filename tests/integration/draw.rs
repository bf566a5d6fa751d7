//! The line renderer, checked by the pixels that it draws.

use segclip::{
    Cap, Depth, Error, Ink, JobOptions, Join, LineRenderer, Lines, Pen, PixelRect, RenderTarget, SceneBuilder,
    SceneJob, Style, Topology, View,
    glam::{DAffine3, DVec3, Mat4, Vec2, Vec3},
};
use wgpu::{CompareFunction, PrimitiveTopology, TextureFormat};

use crate::{
    cases::perspective,
    support::{SMALL_GPUS, TestGpu, assert_near, gpu, list, points_around, simple_view},
    target::{DEPTH, Picture, SIDE, TestTarget},
};

pub const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
pub const BLUE: [f32; 4] = [0.0, 0.0, 1.0, 1.0];

fn lens_matrix(near: f64, far: f64) -> Mat4 {
    perspective(std::f64::consts::FRAC_PI_2, 1.0, near, far).as_mat4()
}

/// The point at this depth that the simple view shows at this pixel.
pub fn at(x: f32, y: f32, depth: f32) -> Vec3 {
    Vec3::new(x / 100.0 - 1.0, 1.0 - y / 100.0, -1.0) * depth
}

fn render_on(gpu: &TestGpu, target: TestTarget, lines: Lines, view: &View, pen: &Pen) -> Picture {
    let mut job = gpu.job(lines, JobOptions::default().with_details());
    gpu.submit(|encoder| job.encode(encoder, view)).unwrap();
    let renderer =
        LineRenderer::new(&gpu.clipper, RenderTarget::new(target.format).with_samples(target.samples)).unwrap();
    target.render(gpu, |pass| renderer.draw(pass, job.output(), pen).unwrap())
}

fn solid_pen(width: f32) -> Pen {
    Pen::new(&gpu().clipper, Style::new(width, RED)).unwrap()
}

fn inked_pen(style: Style, ink: Ink) -> Pen {
    Pen::inked(&gpu().clipper, &gpu().queue, style, ink).unwrap()
}

fn render(lines: Lines, pen: &Pen) -> Picture {
    render_on(gpu(), TestTarget::RGBA8, lines, &simple_view(), pen)
}

pub fn thickness(picture: &Picture, x: usize) -> f32 {
    (0..SIDE).map(|y| picture.red(x, y)).sum()
}

pub fn area(picture: &Picture) -> f32 {
    (0..SIDE).map(|x| thickness(picture, x)).sum()
}

/// The pixels that are bright in `a`, but have nothing within one pixel in `b`. The border is left out.
fn unmatched_pixels(a: &Picture, b: &Picture) -> Vec<(usize, usize)> {
    let pixels = (1..SIDE - 1).flat_map(|x| (1..SIDE - 1).map(move |y| (x, y)));
    let is_alone = |x: usize, y: usize| (x - 1..=x + 1).all(|x| (y - 1..=y + 1).all(|y| b.red(x, y) < 0.25));
    pixels.filter(|&(x, y)| a.red(x, y) > 0.6 && is_alone(x, y)).collect()
}

#[test]
fn thin_lines_are_within_a_pixel_of_the_adapters_own() {
    // SwiftShader's own rasteriser draws nothing of a line with an end behind the eye.
    let can_pass_the_eye = segclip::Clipper::new(&gpu().device).unwrap().tuning() != segclip::Tuning::SwiftShader;
    let mut behind_the_eye = 0;
    for seed in 0..12 {
        let mut points = points_around(seed, 40);
        if !can_pass_the_eye {
            points.iter_mut().for_each(|point| point.z = point.z.min(-0.1));
        }
        let clip: Vec<_> = points.iter().map(|point| lens_matrix(1.0, 9.0) * point.extend(1.0)).collect();
        let native = TestTarget::RGBA8
            .render(gpu(), |pass| TestTarget::RGBA8.draw_natively(gpu(), pass, PrimitiveTopology::LineList, &clip));
        let ours = render(list(&points), &solid_pen(1.0));
        assert!(area(&native) > 300.0);
        assert_eq!(
            (unmatched_pixels(&ours, &native), unmatched_pixels(&native, &ours)),
            (vec![], vec![]),
            "seed {seed}"
        );
        let passes_eye =
            |record: &&segclip::Record| list(&points).segment(record.source).unwrap().iter().any(|end| end.z > 0.0);
        behind_the_eye +=
            segclip::clip_on_cpu(list(&points), &simple_view()).records().iter().filter(passes_eye).count();
    }
    assert!(behind_the_eye > 10 || !can_pass_the_eye);
}

#[test]
fn width_is_in_pixels_at_any_depth_and_slope() {
    for width in [0.5, 1.0, 2.5, 9.0] {
        let level = render(list(&[at(20.0, 80.3, 1.5), at(180.0, 80.3, 8.0)]), &solid_pen(width));
        assert_near(&[thickness(&level, 40), thickness(&level, 160)], &[width.into(); 2], 0.03);
        let sloped = render(list(&[at(20.0, 20.0, 2.0), at(180.0, 140.0, 2.0)]), &solid_pen(width));
        assert_near(&[(90..110).map(|x| thickness(&sloped, x)).sum::<f32>() / 20.0 * 0.8], &[width.into()], 0.03);
    }
}

#[test]
fn caps_are_round_or_butt_and_a_zero_length_is_a_dot() {
    let disc = 25.0 * std::f64::consts::PI;
    let (line, dot) = ([at(50.0, 100.0, 2.0), at(150.0, 100.0, 2.0)], [at(70.0, 70.0, 2.0); 2]);
    let butt = |points: &[Vec3]| {
        area(&render(list(points), &inked_pen(Style::new(10.0, RED).with_cap(Cap::Butt), Ink::new(list(points)))))
    };
    let round = |points: &[Vec3]| area(&render(list(points), &solid_pen(10.0)));
    assert_near(&[round(&line), butt(&line), round(&dot), butt(&dot)], &[1000.0 + disc, 1000.0, disc, 100.0], 1.5);
}

#[test]
fn joints_have_no_gap_even_with_butt_caps() {
    let points = [at(40.0, 100.0, 2.0), at(100.0, 100.0, 3.0), at(100.0, 160.0, 2.0)];
    let lines = Lines::new(Topology::Strip, &points).unwrap();
    let picture = render(lines, &inked_pen(Style::new(20.0, RED).with_cap(Cap::Butt), Ink::new(lines)));
    assert_eq!([picture.red(104, 95), picture.red(38, 100), picture.red(100, 161)], [1.0, 0.0, 0.0]);
}

/// From far on the left to behind the eye, along the row of pixel centres at y = 100.5.
const PAST_THE_EYE: [Vec3; 2] = [Vec3::new(-6.0, -0.04, -8.0), Vec3::new(3.0, 0.01, 2.0)];

/// Where along that line a pixel's centre is.
fn t_at_pixel(x: usize) -> f32 {
    let slope = (x as f32 + 0.5) / 100.0 - 1.0;
    (6.0 + 8.0 * slope) / (9.0 + 10.0 * slope)
}

#[test]
fn colours_and_widths_are_perspective_correct_up_to_a_cut_end() {
    let lines = list(&PAST_THE_EYE);
    let picture = render(lines, &inked_pen(Style::new(5.0, RED), Ink::new(lines).with_colors(&[RED, BLUE])));
    // The near plane cuts it at t = 0.7, which is x = 130.
    for x in [26, 30, 50, 90, 129] {
        assert_near(
            &[picture.red(x, 100), f32::from(picture.bytes(x, 100)[2]) / 255.0],
            &[1.0 - t_at_pixel(x), t_at_pixel(x)].map(f64::from),
            0.01,
        );
    }
    let picture = render(lines, &inked_pen(Style::new(5.0, RED), Ink::new(lines).with_widths(&[2.0, 22.0])));
    assert_near(
        &[30, 90].map(|x| thickness(&picture, x)),
        &[30, 90].map(|x| f64::from(2.0 + 20.0 * t_at_pixel(x))),
        0.1,
    );
}

#[test]
fn dashes_keep_their_phase_across_a_cut() {
    let ends = [Vec3::new(-7.3, -0.02, -4.0), Vec3::new(2.0, -0.01, -2.0)];
    let pen = inked_pen(Style::new(3.0, RED).with_dashes(0.5, 0.3), Ink::new(list(&ends)));
    let sectioned = simple_view().with_sections(&[[1.0, 0.0, 0.0, 1.17]]).unwrap();
    for (view, first) in [(simple_view(), 0), (sectioned, 60)] {
        let picture = render_on(gpu(), TestTarget::RGBA8, list(&ends), &view, &pen);
        for x in first..199 {
            let slope = (x as f32 + 0.5) / 100.0 - 1.0;
            let phase = (7.3 + 4.0 * slope) / (9.3 + 2.0 * slope) * ends[0].distance(ends[1]) % 0.8;
            if (0.03..0.47).contains(&phase) || (0.53..0.77).contains(&phase) {
                assert_near(&[picture.red(x, 100)], &[f64::from(phase < 0.5)], 0.01);
            }
        }
    }
}

#[test]
fn dashes_run_on_through_joints() {
    let render_with = |points: &[Vec3]| {
        let lines = Lines::new(Topology::Strip, points).unwrap();
        render(lines, &inked_pen(Style::new(1.0, RED).with_dashes(0.3, 0.3), Ink::new(lines)))
    };
    let [start, middle, end] = [10.0, 83.0, 190.0].map(|x| at(x, 100.5, 2.0));
    let (whole, jointed) = (render_with(&[start, end]), render_with(&[start, middle, end]));
    assert!((0..SIDE).all(|x| (whole.red(x, 100) - jointed.red(x, 100)).abs() < 0.01));
    assert_near(&[area(&whole)], &[90.0], 2.0);
}

#[test]
fn mesh_hides_the_part_behind_it_in_either_direction_of_depth() {
    let gpu = gpu();
    // The line passes through the wall at depth 4, which is x = 100.
    let mut job = gpu.job(list(&[Vec3::new(-1.0, 0.0, -2.0), Vec3::new(2.0, 0.0, -8.0)]), JobOptions::default());
    for (depth, compare, matrix) in [
        (Depth::Standard, CompareFunction::LessEqual, lens_matrix(1.0, 9.0)),
        (Depth::Reversed, CompareFunction::GreaterEqual, lens_matrix(9.0, 1.0)),
    ] {
        gpu.run(&mut job, &simple_view().with_depth(depth));
        let target = TestTarget { depth: Some(0.5), ..TestTarget::RGBA8 };
        let renderer =
            LineRenderer::new(&gpu.clipper, RenderTarget::new(target.format).with_depth_test(DEPTH, compare)).unwrap();
        let wall =
            [at(0.0, 0.0, 4.0), at(400.0, 0.0, 4.0), at(0.0, 400.0, 4.0)].map(|corner| matrix * corner.extend(1.0));
        let picture = target.render(gpu, |pass| {
            target.draw_natively(gpu, pass, PrimitiveTopology::TriangleList, &wall);
            renderer.draw(pass, job.output(), &solid_pen(4.0)).unwrap();
        });
        assert_eq!([55, 99, 100, 120].map(|x| picture.red(x, 100)), [1.0, 1.0, 0.0, 0.0]);
    }
}

#[test]
fn other_formats_and_sample_counts_work() {
    let points = [at(20.0, 100.0, 2.0), at(180.0, 100.0, 2.0)];
    let render_with = |format, samples| {
        render_on(gpu(), TestTarget { format, samples, depth: None }, list(&points), &simple_view(), &solid_pen(4.0))
    };
    assert_near(
        &[
            thickness(&render_with(TextureFormat::Rgba8Unorm, 4), 100),
            thickness(&render_with(TextureFormat::R8Unorm, 1), 100),
        ],
        &[4.0; 2],
        0.05,
    );
    assert_eq!(render_with(TextureFormat::Bgra8UnormSrgb, 1).bytes(100, 100), [0, 0, 255, 255]);
    assert_eq!(render_with(TextureFormat::Rgba16Float, 1).bytes(100, 100)[..2], [0x00, 0x3c]);
    // This one cannot be blended, and GL cannot render to it at all.
    if gpu().device.adapter_info().backend != wgpu::Backend::Gl {
        assert_eq!(render_with(TextureFormat::R32Float, 1).bytes(100, 100), 1f32.to_le_bytes());
    }
}

#[test]
fn crop_fills_the_target_and_a_margin_keeps_wide_lines_at_its_edge() {
    let view = simple_view().cropped(PixelRect::from_corners([100.0, 100.0], [300.0, 300.0])).unwrap();
    let points = [at(0.0, 98.0, 2.0), at(400.0, 98.0, 2.0), at(0.0, 150.0, 2.0), at(400.0, 150.0, 2.0)];
    let picture = render_on(gpu(), TestTarget::RGBA8, list(&points), &view.with_margin(6.0).unwrap(), &solid_pen(10.0));
    assert_near(&[thickness(&picture, 190), picture.red(190, 2), picture.red(190, 50)], &[13.0, 1.0, 1.0], 0.05);
}

#[test]
fn every_part_of_a_split_output_is_drawn() {
    let gpu = &SMALL_GPUS[0];
    let dots: Vec<Vec3> = (0..1600)
        .flat_map(|index| [at((index % 40 * 5) as f32 + 0.5, (index / 40 * 5) as f32 + 0.5, 2.0); 2])
        .collect();
    let pen = Pen::new(&gpu.clipper, Style::new(1.0, RED)).unwrap();
    assert_near(&[area(&render_on(gpu, TestTarget::RGBA8, list(&dots), &simple_view(), &pen))], &[1600.0], 1.0);
}

#[test]
fn each_instance_of_a_scene_is_drawn_in_its_objects_ink() {
    let gpu = gpu();
    let points = [at(20.0, 100.0, 2.0), at(180.0, 100.0, 2.0)];
    let mut builder = SceneBuilder::new();
    let objects = [(); 2].map(|()| builder.add_object(list(&points)));
    for (object, y) in [(1, 1.0), (0, 0.0), (1, -1.0)] {
        builder.add_instance(objects[object], DAffine3::from_translation(DVec3::Y * y)).unwrap();
    }
    let scene = builder.build(&gpu.clipper, &gpu.queue).unwrap();
    let inks = [&[RED; 2], &[BLUE; 2]].map(|colors| Ink::new(list(&points)).with_colors(colors));
    let pen = Pen::inked_scene(&gpu.clipper, &gpu.queue, Style::new(4.0, RED), &scene, &inks).unwrap();
    let mut job = SceneJob::new(&scene, JobOptions::default().with_details()).unwrap();
    gpu.submit(|encoder| job.encode(encoder, &scene, &simple_view())).unwrap();
    let renderer = LineRenderer::new(&gpu.clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    let picture = TestTarget::RGBA8.render(gpu, |pass| renderer.draw(pass, job.output(), &pen).unwrap());
    assert_eq!([50, 100, 150].map(|y| picture.bytes(100, y)), [[0, 0, 255, 255], [255, 0, 0, 255], [0, 0, 255, 255]]);
}

#[test]
fn misuse_is_refused() {
    let (gpu, lines) = (gpu(), list(&PAST_THE_EYE));
    let style = Style::new(1.0, RED);
    for bad in [Style::new(f32::NAN, RED), Style::new(1.0, [255.0; 4]), style.with_dashes(0.0, 1.0)] {
        assert!(matches!(Pen::new(&gpu.clipper, bad), Err(Error::OutOfRange { .. })));
    }
    assert!(matches!(
        Pen::inked(&gpu.clipper, &gpu.queue, style, Ink::new(lines).with_colors(&[RED])),
        Err(Error::OutOfRange { .. })
    ));
    for bad in [RenderTarget::new(TextureFormat::R32Uint), RenderTarget::new(TextureFormat::Rgba8Unorm).with_samples(3)]
    {
        assert!(LineRenderer::new(&gpu.clipper, bad).is_err());
    }
    let renderer = LineRenderer::new(&gpu.clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    let without_details = gpu.job(lines, JobOptions::default());
    TestTarget::RGBA8.render(gpu, |pass| {
        let error = renderer.draw(pass, without_details.output(), &inked_pen(style, Ink::new(lines))).unwrap_err();
        assert!(error.to_string().contains("with_details"));
    });
}

fn render_joined(points: &[Vec3], topology: Topology, pen: &Pen) -> Picture {
    let mut job =
        gpu().job(Lines::new(topology, points).unwrap(), JobOptions::default().with_details().with_pixel_distances());
    gpu().submit(|encoder| job.encode(encoder, &simple_view())).unwrap();
    let renderer = LineRenderer::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    TestTarget::RGBA8.render(gpu(), |pass| renderer.draw(pass, job.output(), pen).unwrap())
}

fn pen(style: Style) -> Pen {
    Pen::new(&gpu().clipper, style).unwrap()
}

const TRANSLUCENT_RED: [f32; 4] = [1.0, 0.0, 0.0, 0.5];

#[test]
fn a_translucent_polyline_has_the_same_alpha_at_its_joints_as_between_them() {
    let zigzag = [
        (20.0, 30.0),
        (90.5, 30.0),
        (90.5, 30.0),
        (90.5, 100.5),
        (150.0, 41.0),
        (165.0, 170.0),
        (20.0, 150.0),
        (20.0, 30.0),
    ];
    let ring =
        (0..=900).map(|step| Vec2::from_angle((step % 900) as f32 / 900.0 * std::f32::consts::TAU) * 60.0 + 100.0);
    for corners in [zigzag.map(Vec2::from).to_vec(), ring.collect()] {
        let points: Vec<Vec3> = corners.iter().map(|corner| at(corner.x, corner.y, 2.0)).collect();
        let lines = Lines::new(Topology::Strip, &points).unwrap();
        let distance = |pixel: Vec2| {
            let to = |[a, b]: [Vec2; 2]| {
                pixel.distance(a.lerp(b, ((pixel - a).dot(b - a) / a.distance_squared(b).max(1e-9)).clamp(0.0, 1.0)))
            };
            corners.windows(2).map(|pair| to([pair[0], pair[1]])).fold(f32::MAX, f32::min)
        };
        for pen in
            [pen(Style::new(14.0, TRANSLUCENT_RED)), inked_pen(Style::new(14.0, TRANSLUCENT_RED), Ink::new(lines))]
        {
            let picture = render_joined(&points, Topology::Strip, &pen);
            for (x, y) in (0..SIDE).flat_map(|x| (0..SIDE).map(move |y| (x, y))) {
                let expected = 0.5 * (7.5 - distance(Vec2::new(x as f32, y as f32) + 0.5)).clamp(0.0, 1.0);
                assert!(
                    (picture.red(x, y) - expected).abs() < 0.06,
                    "{} at {x}, {y}, not {expected}",
                    picture.red(x, y)
                );
            }
        }
    }
}

#[test]
fn joins_are_round_mitred_or_bevelled_whichever_way_the_segments_run() {
    let [a, b, c] = [at(40.0, 100.0, 2.0), at(100.0, 100.0, 3.0), at(100.0, 160.0, 2.0)];
    for points in [[a, b, b, c], [b, c, a, b], [b, a, b, c], [a, b, c, b]] {
        let areas = [Join::Round, Join::Mitre, Join::Bevel].map(|join| {
            2.0 * area(&render_joined(
                &points,
                Topology::List,
                &pen(Style::new(20.0, TRANSLUCENT_RED).with_cap(Cap::Butt).with_join(join)),
            ))
        });
        assert_near(&areas, &[2300.0 + 78.5, 2400.0, 2350.0], 12.0);
    }
    // A turn of 174 degrees would have a mitre 20 widths long.
    let sharp = [at(10.0, 95.0, 2.0), at(110.0, 100.5, 2.0), at(10.0, 106.0, 2.0)];
    let picture = render_joined(&sharp, Topology::Strip, &pen(Style::new(8.0, RED).with_join(Join::Mitre)));
    assert_eq!([picture.red(108, 100), picture.red(113, 100)], [1.0, 0.0]);
}

#[test]
fn pixel_dashes_keep_their_length_at_any_depth_and_through_any_number_of_joints() {
    for steps in [1, 7, 5000] {
        let fraction = |step| step as f32 / steps as f32;
        let points: Vec<Vec3> =
            (0..=steps).map(|step| at(10.0 + 180.0 * fraction(step), 100.5, 1.5 + 6.0 * fraction(step))).collect();
        let picture = render_joined(&points, Topology::Strip, &pen(Style::new(3.0, RED).with_pixel_dashes(7.0, 3.0)));
        for x in 10..190 {
            // Many strokes at the very end of a dash add up to more than their coverage.
            assert_near(&[picture.red(x, 100)], &[f64::from(x % 10 < 7)], 0.25);
        }
    }
}

#[test]
fn a_style_that_needs_joints_names_the_option() {
    let (job, style) = (gpu().job(list(&PAST_THE_EYE), JobOptions::default()), Style::new(1.0, RED));
    let renderer = LineRenderer::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    for (style, option) in [
        (style.with_join(Join::Bevel), "with_joints"),
        (style.with_cap(Cap::Butt), "with_joints"),
        (style.with_pixel_dashes(2.0, 2.0), "with_pixel_distances"),
    ] {
        TestTarget::RGBA8.render(gpu(), |pass| {
            assert!(renderer.draw(pass, job.output(), &pen(style)).unwrap_err().to_string().contains(option));
        });
    }
}
