//! A layer after any run of edits against a fresh one, its getters, and the lines that last one frame.

use fastrand::Rng;
use segclip::{
    Arrowheads, Blend, Cap, ErrorKind, Ink, Join, Layer, LayerCamera, LineId, RenderTarget, SceneBuilder, Style,
    Topology, VertexBuffer,
    glam::{DAffine3, DVec3, Vec3},
};

use crate::{
    cases::in_cube,
    draw::area,
    layer_buffers::interleaved,
    layer_styles::{difference, pixel_view, render},
    layers::{layer, records, strip, thin},
    support::{TestGpu, gpu, list, points_inside, simple_view},
    target::TestTarget,
    wgpu_log::creations_in,
};

#[derive(Clone)]
struct Vertices {
    points: Vec<Vec3>,
    widths: Vec<f32>,
    colors: Vec<[f32; 4]>,
    is_inked: bool,
    buffer: Option<wgpu::Buffer>,
}

impl Vertices {
    fn random(rng: &mut Rng) -> Self {
        let mut point = (in_cube(rng) * 80.0 + 100.0).as_vec3().with_z(0.0);
        let count = [0, 2, 9, 40, 300][rng.usize(..5)];
        let mut step = || {
            point += (in_cube(rng) * 4.0).as_vec3().with_z(0.0);
            point
        };
        let points: Vec<Vec3> = (0..count).map(|_| step()).collect();
        let widths: Vec<f32> = (0..count).map(|_| 1.0 + 3.0 * rng.f32()).collect();
        let colors: Vec<[f32; 4]> = (0..count).map(|_| [1.0, rng.f32(), rng.f32(), 1.0]).collect();
        let contents = interleaved(&points, &widths, &colors);
        let buffer = (count > 0 && rng.u32(..4) == 0).then(|| gpu().buffer(&contents, wgpu::BufferUsages::STORAGE));
        Self { points, widths, colors, is_inked: rng.bool(), buffer }
    }

    fn ink(&self) -> Ink<'_> {
        let plain = Ink::new(strip(&self.points));
        if self.is_inked { plain.with_colors(&self.colors).with_widths(&self.widths) } else { plain }
    }

    fn give_to(&self, layer: &mut Layer, id: LineId) {
        let Some(buffer) = &self.buffer else { return layer.set_lines(id, self.ink()).unwrap() };
        let plain = VertexBuffer::new(buffer, self.points.len() as u32).with_stride(32);
        layer
            .set_buffer(
                id,
                Topology::Strip,
                if self.is_inked { plain.with_widths_at(12).with_colors_at(16) } else { plain },
            )
            .unwrap();
    }

    fn add_to(&self, layer: &mut Layer, style: Style) -> LineId {
        if self.buffer.is_none() {
            return layer.add(self.ink(), style).unwrap();
        }
        let id = layer.add(strip(&[Vec3::ZERO; 0]), style).unwrap();
        self.give_to(layer, id);
        id
    }
}

fn random_style(rng: &mut Rng) -> Style {
    let style = Style::new(1.0 + 4.0 * rng.f32(), [1.0, rng.f32(), rng.f32(), [1.0, 0.5][rng.usize(..2)]]);
    match rng.u32(..8) {
        0 => style.with_dashes([3.0, 5.0][rng.usize(..2)], 2.0),
        1 => style.with_dots(7.0),
        2 => style.with_pixel_dashes(6.0, 3.0),
        3 => style.with_cap(Cap::Butt).with_join(Join::Mitre),
        4 => style.with_arrowheads(Arrowheads::End).with_blend(Blend::Additive),
        _ => style,
    }
}

#[test]
fn any_run_of_edits_looks_like_a_fresh_layer() {
    let view = pixel_view().with_margin(70.0).unwrap();
    let (mut rng, mut edited) = (Rng::with_seed(1), layer(gpu()));
    // The lines, and each object's id and index among those, oldest first.
    let (mut geometries, mut objects) = (Vec::<Vertices>::new(), Vec::<(LineId, usize)>::new());
    for frame in 0..25 {
        for _ in 0..8 {
            let (mut fresh, style, index) =
                (Vertices::random(&mut rng), random_style(&mut rng), rng.usize(..objects.len().max(1)));
            let Some(&(id, geometry)) = objects.get(index).filter(|_| rng.u32(..6) > 0) else {
                objects.push((fresh.add_to(&mut edited, style), geometries.len()));
                geometries.push(fresh);
                continue;
            };
            let own = &mut geometries[geometry];
            match rng.u32(..8) {
                0 => objects.push((edited.add_copy(id, style).unwrap(), geometry)),
                1 => edited.set_style(id, style).unwrap(),
                2 => {
                    edited.set_transform(id, DAffine3::from_translation(in_cube(&mut rng).with_z(0.0) * 30.0)).unwrap()
                }
                3 => {
                    fresh.give_to(&mut edited, id);
                    *own = fresh;
                }
                4 | 5 if own.buffer.is_none() => {
                    fresh.is_inked = own.is_inked;
                    edited.extend_lines(id, fresh.ink()).unwrap();
                    own.points.extend(fresh.points);
                    own.widths.extend(fresh.widths);
                    own.colors.extend(fresh.colors);
                }
                6 => edited.set_visible(id, rng.u32(..3) > 0).unwrap(),
                _ => edited.remove(objects.remove(index).0).unwrap(),
            }
        }
        assert!(edited.ids().eq(objects.iter().map(|object| object.0)) && edited.len() == objects.len());
        let mut fresh = layer(gpu());
        for &(id, geometry) in objects.iter().filter(|object| edited.is_visible(object.0).unwrap()) {
            let copy = geometries[geometry].add_to(&mut fresh, edited.style(id).unwrap());
            fresh.set_transform(copy, edited.transform(id).unwrap()).unwrap();
        }
        if frame % 4 == 1 {
            edited.prepare(&mut gpu().device.create_command_encoder(&Default::default()), &view).unwrap();
        }
        let [got, expected] = [&mut edited, &mut fresh].map(|layer| render(gpu(), TestTarget::RGBA8, layer, &view));
        assert!(difference(&got, &expected) <= 4, "frame {frame}: {}", difference(&got, &expected));
        assert!(frame < 10 || area(&expected) > 100.0);
    }
    edited.clear();
    assert!(edited.is_empty() && !edited.contains(objects[0].0) && records(gpu(), &mut edited, &view).visible() == 0);
}

#[test]
fn lines_of_one_frame_go_whatever_else_the_camera_draws_and_when_no_frame_is_prepared() {
    let points = points_inside(2);
    let mut camera = LayerCamera::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    camera.set_mask(0b01);
    let mut visible = |layer: &mut Layer| {
        gpu().submit(|encoder| layer.prepare_for(&mut camera, encoder, &simple_view())).unwrap();
        layer.output().read_blocking(&gpu().queue).unwrap().visible()
    };
    let (mut first, mut second) = (layer(gpu()), layer(gpu()));
    first.once(list(&points), thin()).unwrap();
    first.once_masked(list(&points), thin(), 0b10).unwrap();
    assert_eq!([visible(&mut first), visible(&mut second), visible(&mut first)], [1, 0, 0]);

    for _ in 0..5 {
        first.end_frame();
        first.once(list(&points), thin()).unwrap();
    }
    assert_eq!([visible(&mut first), visible(&mut first), first.len() as u32], [1, 1, 0]);
    first.end_frame();
    assert_eq!(visible(&mut first), 0);
}

#[test]
fn one_runaway_transform_leaves_the_other_objects_drawn() {
    let mut layer = layer(gpu());
    let good = layer.add(list(&[[-1.0, 0.0, -4.0], [1.0, 0.0, -4.0]]), thin()).unwrap();
    let wild = layer.add(list(&[[-1.0, 0.0, 0.0], [1.0, 0.0, -1.0]]), thin()).unwrap();
    for scale in [1e12, 1e30, 1e200, 1e308] {
        layer.set_transform(wild, DAffine3::from_scale(DVec3::splat(scale))).unwrap();
        assert!(
            records(gpu(), &mut layer, &simple_view())
                .records()
                .iter()
                .any(|record| record.instance() == good.instance())
        );
        assert_eq!(layer.pick(&simple_view(), [110.0, 100.0], 1.0).unwrap().unwrap().id, good);
    }
}

#[test]
fn an_object_of_another_scene_is_refused() {
    let points = points_inside(2);
    let (mut own, mut other) = (SceneBuilder::new(), SceneBuilder::new());
    let (id, foreign) = (own.add_object(list(&points)), other.add_object(list(&points)));
    assert_eq!(own.add_instance(foreign, DAffine3::IDENTITY).unwrap_err().kind(), ErrorKind::UnknownId);
    let mut scene = own.build(&gpu().clipper, &gpu().queue).unwrap();
    assert_eq!(scene.add_instance(foreign, DAffine3::IDENTITY).unwrap_err().kind(), ErrorKind::UnknownId);
    assert_eq!(scene.add_instance(id, DAffine3::IDENTITY), Ok(0));
}

#[test]
fn a_frame_compiles_nothing_that_was_compiled_ahead() {
    let gpu = TestGpu::new(|_| ());
    let (points, mut layer) = (points_inside(9), layer(&gpu));
    let buffer = gpu.buffer(&points, wgpu::BufferUsages::STORAGE);
    layer.add(strip(&points), thin().with_pixel_dashes(2.0, 2.0)).unwrap();
    layer.add_buffer(Topology::Strip, VertexBuffer::new(&buffer, 9), thin().with_dots(0.1)).unwrap();
    layer.compile(&simple_view()).unwrap();
    let created = creations_in(|| _ = render(&gpu, TestTarget::RGBA8, &mut layer, &simple_view()));
    assert!(!created.is_empty() && !created.iter().any(|call| call.contains("pipeline")), "{created:?}");
}
