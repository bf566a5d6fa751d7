//! A layer's polylines against tiny-skia's, and what levels of detail may change.

use fastrand::Rng;
use segclip::{
    Cap, Ink, Join, Lens, Style, View, Viewport,
    glam::{DAffine3, DVec3, Vec2, Vec3},
};

use crate::{
    draw::{RED, area},
    layer_styles::{WITH_DEPTH, layer_with_depth, pixel_view, pixels, render, render_alone},
    layers::{layer, records, strip},
    support::{GPUS, assert_matches_reference, assert_near, gpu, list},
    target::{Picture, SIDE, TestTarget},
};

#[derive(Debug)]
struct Case {
    width: f32,
    alpha: f32,
    cap: Cap,
    join: Join,
    is_closed: bool,
}

impl Case {
    fn round(width: f32, alpha: f32) -> Self {
        Self { width, alpha, cap: Cap::Round, join: Join::Round, is_closed: false }
    }

    /// tiny-skia's stroke, drawn four times as large.
    fn expected(&self, points: &[Vec2]) -> Vec<f32> {
        use tiny_skia::{LineCap, LineJoin, PathBuilder, Pixmap, Stroke, Transform};
        let mut path = PathBuilder::new();
        path.move_to(points[0].x, points[0].y);
        points[1..].iter().for_each(|point| path.line_to(point.x, point.y));
        if self.is_closed {
            path.close();
        }
        let line_cap = if self.cap == Cap::Butt { LineCap::Butt } else { LineCap::Round };
        let line_join = match self.join {
            Join::Mitre => LineJoin::Miter,
            Join::Bevel => LineJoin::Bevel,
            _ => LineJoin::Round,
        };
        let scale = if self.width < 1.0 { 8 } else { 4 };
        let stroke = Stroke { width: self.width, line_cap, line_join, ..Default::default() };
        let mut large = Pixmap::new((SIDE * scale) as u32, (SIDE * scale) as u32).unwrap();
        let transform = Transform::from_scale(scale as f32, scale as f32);
        large.stroke_path(&path.finish().unwrap(), &Default::default(), &stroke, transform, None);
        let mut small = vec![0.0; SIDE * SIDE];
        for (index, pixel) in large.pixels().iter().enumerate() {
            let (x, y) = (index % (SIDE * scale) / scale, index / (SIDE * scale) / scale);
            small[y * SIDE + x] += self.alpha * f32::from(pixel.alpha()) / 255.0 / (scale * scale) as f32;
        }
        small
    }

    /// The ink must be within a tenth, and at most one touched pixel in fifty may be a third off.
    fn check(&self, points: &[Vec2], has_depth: bool, is_exact: bool) -> Result<(), String> {
        let closing = points.first().filter(|_| self.is_closed);
        let vertices: Vec<Vec3> = points.iter().chain(closing).map(|point| point.extend(0.0)).collect();
        let (mut layer, target) =
            if has_depth { (layer_with_depth(), WITH_DEPTH) } else { (layer(gpu()), TestTarget::RGBA8) };
        layer.set_exact_output(is_exact);
        let style = Style::new(self.width, [1.0, 0.0, 0.0, self.alpha]).with_cap(self.cap).with_join(self.join);
        layer.add(strip(&vertices), style).unwrap();
        let (picture, expected) = (render(gpu(), target, &mut layer, &pixel_view()), self.expected(points));
        let pairs = || pixels().map(|(x, y)| (picture.red(x, y), expected[y * SIDE + x]));
        let touched = pairs().filter(|(a, b)| a.max(*b) > 0.01).count();
        let off = pairs().filter(|(a, b)| (a - b).abs() > self.alpha / 3.0).count();
        let ink = area(&picture) / expected.iter().sum::<f32>();
        if (ink - 1.0).abs() <= 0.1 && 50 * off <= touched {
            return Ok(());
        }
        Err(format!("{self:?} of {} points: {ink} times the ink, and {off} of {touched} pixels off", points.len()))
    }
}

fn wave(rng: &mut Rng, count: usize, jitter: f32) -> Vec<Vec2> {
    let (height, length, phase) = (10.0 + 45.0 * rng.f32(), 18.0 + 30.0 * rng.f32(), 6.0 * rng.f32());
    let mut point =
        |x: f32| Vec2::new(x, 100.0 + height * (x / length + phase).sin() + jitter * (2.0 * rng.f32() - 1.0));
    (0..=count).map(|step| point(30.0 + 140.0 * step as f32 / count as f32)).collect()
}

#[test]
fn random_polylines_look_as_tiny_skia_strokes_them() {
    let (mut rng, mut faults) = (Rng::with_seed(1), Vec::new());
    for number in 0..60 {
        let (count, jitter) = [(6, 10.0), (70, 2.0), (300, 0.3), (1600, 0.0), (20_000, 0.0)][number % 5];
        let min_width = if jitter > 0.0 { 2.0 } else { 0.25 };
        let case = Case {
            width: min_width * (20.0f32 / min_width).powf(rng.f32()),
            alpha: [1.0, 0.4][rng.usize(..2)],
            cap: [Cap::Round, Cap::Butt][rng.usize(..2)],
            join: [Join::Round, Join::Mitre, Join::Bevel][number % 3],
            is_closed: false,
        };
        faults.extend(case.check(&wave(&mut rng, count, jitter), rng.bool(), rng.bool()).err());
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn short_segments_turns_back_and_loops_look_as_tiny_skia_strokes_them() {
    let points = |corners: &[[f32; 2]]| corners.iter().copied().map(Vec2::from).collect::<Vec<_>>();
    let ring = |radius: f32, count: u32| {
        (0..count)
            .map(|step| 100.0 + radius * Vec2::from_angle(step as f32 * std::f32::consts::TAU / count as f32))
            .collect()
    };
    let butt = |join, width| Case { cap: Cap::Butt, join, ..Case::round(width, 0.5) };
    let closed = |case| Case { is_closed: true, ..case };
    let cases: [(Case, Vec<Vec2>); 6] = [
        (butt(Join::Round, 40.0), points(&[[60.0, 100.0], [100.0, 100.0], [60.0, 100.0]])),
        (butt(Join::Mitre, 80.0), points(&[[72.0, 100.0], [100.0, 100.0], [100.0, 128.0]])),
        (butt(Join::Bevel, 12.0), points(&[[30.0, 30.0], [90.0, 40.0], [90.0, 40.0], [60.0, 150.0]])),
        (closed(butt(Join::Mitre, 16.0)), ring(60.0, 4)),
        (closed(Case::round(14.0, 0.5)), ring(60.0, 3000)),
        (closed(Case::round(24.0, 1.0)), ring(13.0, 500)),
    ];
    for (case, points) in cases {
        case.check(&points, false, false).and(case.check(&points, true, true)).unwrap();
    }
}

#[test]
fn a_loop_smaller_than_its_width_leaves_no_hole() {
    let ring: Vec<Vec3> =
        (0..=900).map(|step| (100.0 + Vec2::from_angle((step % 900) as f32 / 143.24)).extend(0.0)).collect();
    let picture = render_alone(strip(&ring), Style::new(20.0, [1.0, 0.0, 0.0, 0.5]), &pixel_view());
    assert_near(&[picture.red(100, 100), picture.red(106, 100), picture.red(96, 96)], &[0.5; 3], 0.02);
}

#[test]
fn jitter_too_small_to_see_grows_no_mitres() {
    let mut rng = Rng::with_seed(2);
    let noise: Vec<Vec3> =
        (0..30_000).map(|step| Vec3::new(20.0 + step as f32 / 190.0, 100.0 + 0.5 * rng.f32(), 0.0)).collect();
    let picture = render_alone(strip(&noise), Style::new(10.0, RED).with_join(Join::Mitre), &pixel_view());
    assert!(pixels().all(|(x, y)| picture.red(x, y) == 0.0 || y.abs_diff(100) <= 7));
}

#[test]
fn a_steep_taper_keeps_its_round_end() {
    let ends = [[70.0, 100.0, 0.0], [120.0, 100.0, 0.0]];
    for widths in [[100.0, 4.0], [100.0, 40.0]] {
        let picture = render_alone(Ink::new(list(&ends)).with_widths(&widths), Style::new(1.0, RED), &pixel_view());
        let is_inside = |x: usize, y: usize| Vec2::new(x as f32 - 69.5, y as f32 - 99.5).length() < 49.0;
        assert!(pixels().all(|(x, y)| !is_inside(x, y) || picture.red(x, y) == 1.0));
    }
}

/// The largest error of a picture of a line 4 pixels wide, as a distance.
fn worst_error(picture: &Picture, points: &[Vec2]) -> f32 {
    let mut nearest = vec![9.0f32; SIDE * SIDE];
    for point in points {
        for (x, y) in (-4..=4).flat_map(|x| (-4..=4).map(move |y| (point.x as i32 + x, point.y as i32 + y))) {
            if (0..200).contains(&x) && (0..200).contains(&y) {
                let own = &mut nearest[y as usize * SIDE + x as usize];
                *own = own.min(point.distance(Vec2::new(x as f32, y as f32) + 0.5));
            }
        }
    }
    pixels().map(|(x, y)| (picture.red(x, y) - (2.5 - nearest[y * SIDE + x]).clamp(0.0, 1.0)).abs()).fold(0.0, f32::max)
}

#[test]
fn levels_of_detail_stay_within_a_quarter_of_a_pixel_and_read_little() {
    let spiral = |t: f64| {
        DVec3::new((9.0 * t).cos() * (0.2 + t), (9.0 * t).sin() * (0.2 + t) + 0.01 * (90.0 * t).sin(), -3.0 * t)
    };
    let shape: Vec<DVec3> = (0..=100_000).map(|step| spiral(f64::from(step) / 1e5)).collect();
    // As it is, far from the origin, and as a plot whose axes differ by 1e9.
    let placements =
        [(DVec3::ONE, DVec3::ZERO), (DVec3::ONE, DVec3::splat(6.4e6)), (DVec3::new(1e6, 1e-3, 1.0), DVec3::ZERO)];
    for (index, (scale, offset)) in placements.into_iter().enumerate() {
        let gpu = &GPUS[index % 2];
        let points: Vec<DVec3> = shape.iter().map(|&point| point * scale + offset).collect();
        let single: Vec<Vec3> = points.iter().map(|point| point.as_vec3()).collect();
        let mut layer = layer(gpu);
        layer.set_exact_output(false);
        let id = layer
            .add(if offset == DVec3::ZERO { strip(&single) } else { strip(&points) }, Style::new(4.0, RED))
            .unwrap();
        layer.set_transform(id, DAffine3::from_scale(scale.recip()) * DAffine3::from_translation(-offset)).unwrap();
        for distance in [0.5, 1.5] {
            let lens = Lens::perspective(std::f64::consts::FRAC_PI_2, 0.1..99.0);
            let view =
                View::look_at(DVec3::Z * distance, DVec3::ZERO, DVec3::Y, lens, Viewport::new(200, 200)).unwrap();
            let on_screen = |point: &DVec3| {
                100.0 + 100.0 * Vec2::new(point.x as f32, -point.y as f32) / (distance - point.z) as f32
            };
            let picture = render(gpu, TestTarget::RGBA8, &mut layer, &view);
            let error = worst_error(&picture, &shape.iter().step_by(5).map(on_screen).collect::<Vec<_>>());
            let visible = layer.output().read_blocking(&gpu.queue).unwrap().visible();
            assert!(error < 0.26 && visible < 2000, "{index} at {distance}: {error} px, {visible} records");
        }
    }
}

#[test]
fn exact_output_keeps_every_segment_of_a_line_that_has_levels() {
    let points: Vec<Vec3> = wave(&mut Rng::with_seed(3), 40_000, 0.0).iter().map(|point| point.extend(0.0)).collect();
    let (mut layer, view) = (layer(gpu()), pixel_view().with_margin(9.0).unwrap());
    layer.add(strip(&points), Style::new(2.0, RED)).unwrap();
    for is_exact in [true, false, true] {
        layer.set_exact_output(is_exact);
        match records(gpu(), &mut layer, &view) {
            clipped if is_exact => assert_matches_reference(strip(&points), &view, &clipped),
            clipped => assert!(clipped.visible() < 400),
        }
    }
}

#[test]
fn levels_of_detail_keep_colours_widths_and_dashes() {
    let points: Vec<Vec3> = (0..=20_000).map(|step| Vec3::new(step as f32 / 100.0, 100.0, 0.0)).collect();
    let colors: Vec<[f32; 4]> = points.iter().map(|point| [0.5 + 0.5 * (point.x / 5.0).sin(), 0.0, 0.0, 1.0]).collect();
    let widths: Vec<f32> = points.iter().map(|point| if (point.x - 150.0).abs() < 0.2 { 20.0 } else { 4.0 }).collect();
    let mut layer = layer(gpu());
    layer.set_exact_output(false);
    layer
        .add(
            Ink::new(strip(&points)).with_colors(&colors).with_widths(&widths),
            Style::new(1.0, RED).with_dashes(17.0, 3.0),
        )
        .unwrap();
    let picture = render(gpu(), TestTarget::RGBA8, &mut layer, &pixel_view());
    for x in 0..135 {
        let expected = if x % 20 < 17 { 0.5 + 0.5 * ((x as f64 + 0.5) / 5.0).sin() } else { 0.0 };
        assert_near(&[picture.red(x, 100)], &[expected], 0.07);
    }
    assert!(picture.bytes(149, 107)[3] > 100 && layer.output().read_blocking(&gpu().queue).unwrap().visible() < 2000);
}
