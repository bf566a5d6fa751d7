//! Picking against the picture, in a rectangle, and among very many segments.

use fastrand::Rng;
use segclip::{
    Arrowheads, Cap, Ink, Join, PixelRect, Style,
    glam::{DVec2, Vec3},
};

use crate::{
    cases::in_cube,
    draw::RED,
    layer_styles::{pixel_view, pixels, render, render_alone},
    layers::{layer, strip},
    support::{gpu, list},
    target::TestTarget,
};

#[test]
fn every_pixel_that_is_drawn_picks_its_line_and_none_far_from_it_does() {
    let mut rng = Rng::with_seed(1);
    for number in 0..12 {
        let mut points: Vec<Vec3> = (0..4).map(|_| (in_cube(&mut rng) * 60.0 + 100.0).as_vec3().with_z(0.0)).collect();
        points.extend(points.first().copied().filter(|_| number % 4 == 3));
        let widths: Vec<f32> = points.iter().map(|_| 2.0 + 40.0 * rng.f32()).collect();
        let style = Style::new(14.0, RED).with_join([Join::Round, Join::Mitre, Join::Bevel][number % 3]);
        let (ink, style) = match number / 3 {
            0 => (Ink::new(strip(&points)), style),
            1 => (Ink::new(strip(&points)), style.with_cap(Cap::Butt)),
            2 => (Ink::new(strip(&points)).with_widths(&widths), style),
            _ => (Ink::new(strip(&points)), style.with_width(5.0).with_arrowheads(Arrowheads::Both)),
        };
        let mut layer = layer(gpu());
        layer.add(ink, style).unwrap();
        let picture = render(gpu(), TestTarget::RGBA8, &mut layer, &pixel_view());
        // The whole disc at a joint is picked, also where a bevel cuts it off.
        let rounded = render_alone(ink, style.with_join(Join::Round), &pixel_view());
        let (mut drawn, mut extra) = (0, 0);
        for (x, y) in pixels().step_by(7) {
            let picks = |radius| layer.pick(&pixel_view(), [x as f64 + 0.5, y as f64 + 0.5], radius).unwrap().is_some();
            match picture.red(x, y) {
                0.0 => extra += usize::from(rounded.red(x, y) == 0.0 && picks(0.0)),
                red => assert!(picks(if red > 0.99 { 0.0 } else { 1.0 }), "{x}, {y} in {style:?}"),
            }
            drawn += usize::from(picture.red(x, y) > 0.0);
        }
        assert!(drawn > 50 && extra < drawn / 10, "{extra} of {drawn} in {style:?}");
    }
}

#[test]
fn a_rectangle_picks_each_object_that_passes_through_it_nearest_first() {
    let (mut layer, style) = (layer(gpu()), Style::new(2.0, RED));
    let through = layer.add(list(&[[0.0, 100.0, 0.0], [200.0, 100.0, 8.0]]), style).unwrap();
    let inside = layer.add(list(&[[90.0, 90.0, 1.0], [95.0, 95.0, -3.0]]), style).unwrap();
    // Its bounds overlap the rectangle, but it passes by a corner.
    layer.add(list(&[[100.0, 50.0, 0.0], [150.0, 100.0, 0.0]]), style).unwrap();
    let rect = PixelRect::from_corners([120.0, 120.0], [75.0, 80.0]);
    let picks = layer.pick_rect(&pixel_view(), rect, u32::MAX).unwrap();
    assert_eq!(picks.iter().map(|pick| pick.id).collect::<Vec<_>>(), [inside, through]);
    assert!(picks[1].point.distance([75.0, 100.0, 3.0].into()) < 1e-3 && picks[0].t == 1.0, "{picks:?}");
    layer.set_mask(inside, 0b10).unwrap();
    assert_eq!(layer.pick_rect(&pixel_view(), rect, 0b01).unwrap().len(), 1);
    assert_eq!(layer.pick_rect(&pixel_view(), PixelRect::around([20.0, 100.0], 0.0), 0b01).unwrap()[0].id, through);
}

#[test]
fn the_best_of_many_segments_in_a_few_pixels_is_found() {
    let (mut rng, mut point) = (Rng::with_seed(2), Vec3::new(100.0, 100.0, 0.0));
    let mut step = |_| {
        point += (in_cube(&mut rng) * 0.02).as_vec3();
        point
    };
    let points: Vec<Vec3> = (0..30_000).map(&mut step).collect();
    let mut layer = layer(gpu());
    layer.add(strip(&points), Style::new(30.0, RED)).unwrap();
    let nearest = points.iter().map(|point| f64::from(point.z) + 10.0).fold(f64::MAX, f64::min);
    assert!((layer.pick(&pixel_view(), [100.0, 100.0], 0.0).unwrap().unwrap().depth - nearest).abs() < 0.02);
    let cursor = DVec2::new(125.0, 110.0);
    let gap = points.iter().map(|point| cursor.distance(point.truncate().as_dvec2()) - 15.0).fold(f64::MAX, f64::min);
    assert!((layer.pick(&pixel_view(), cursor, 30.0).unwrap().unwrap().gap - gap).abs() < 1e-3);
}
