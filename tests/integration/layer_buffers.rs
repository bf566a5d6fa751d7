//! Objects of a layer whose vertices are in the app's own buffers.

use segclip::{
    Cap, ErrorKind, IndexBuffer, Ink, Join, Lines, Style, Topology, VertexBuffer, WidthUnit,
    glam::{DAffine3, DVec3, Vec3},
};
use wgpu::{BufferUsages, IndexFormat};

use crate::{
    draw::{RED, area},
    layer_styles::{difference, pixel_view, render, render_alone},
    layers::{layer, records, strip, thin},
    scenes::of_instance,
    support::{GPUS, SMALL_GPUS, assert_matches_reference, gpu, points_around, points_inside, simple_view},
    target::TestTarget,
    wgpu_log::{commands_in, creations_in},
};

/// A position, a width and a colour.
pub fn interleaved(points: &[Vec3], widths: &[f32], colors: &[[f32; 4]]) -> Vec<[[f32; 4]; 2]> {
    (0..points.len()).map(|index| [points[index].extend(widths[index]).into(), colors[index]]).collect()
}

#[test]
fn plain_and_indexed_buffers_match_the_reference() {
    let mut points = points_around(1, 1200);
    points.iter_mut().step_by(77).for_each(|point| point.y = f32::NAN);
    let indices: Vec<u16> =
        (0..1500).map(|element| if element % 50 == 9 { u16::MAX } else { element * 7 % 1200 }).collect();
    let view = simple_view().with_margin(2.0).unwrap();
    let moved = DAffine3::from_translation(DVec3::new(0.5, -1.0, 0.25));
    for gpu in GPUS.iter().chain(SMALL_GPUS.iter()) {
        let vertex_buffer = gpu.buffer(&[&[Vec3::NAN; 3], &points[..]].concat(), BufferUsages::STORAGE);
        let index_buffer = gpu.buffer(&[&[0; 2], &indices[..]].concat(), BufferUsages::STORAGE);
        let vertices = VertexBuffer::new(&vertex_buffer, 1200).with_offset(36);
        let mut layer = layer(gpu);
        let plain = layer.add_buffer(Topology::Strip, vertices, thin()).unwrap();
        let own_indices = IndexBuffer::new(&index_buffer, IndexFormat::Uint16, 1500).with_offset(4);
        let indexed = layer.add_indexed_buffer(Topology::List, vertices, own_indices, thin()).unwrap();
        let copy = layer.add_copy(plain, thin()).unwrap();
        layer.set_transform(copy, moved).unwrap();
        let clipped = records(gpu, &mut layer, &view);
        assert_matches_reference(strip(&points), &view, &of_instance(&clipped, plain.instance()));
        assert_matches_reference(
            strip(&points),
            &view.with_model(moved).unwrap(),
            &of_instance(&clipped, copy.instance()),
        );
        let lines = Lines::indexed(Topology::List, &points, &indices).unwrap();
        assert_matches_reference(lines, &view, &of_instance(&clipped, indexed.instance()));
    }
}

#[test]
fn a_prepare_sees_what_the_same_encoder_wrote_before_it() {
    let buffer = gpu().buffer(&[[0.0f32; 4]; 600], BufferUsages::STORAGE);
    let advance = gpu().kernel(
        "@group(0) @binding(0) var<storage, read_write> points: array<vec4f>;
        @compute @workgroup_size(1) fn advance(@builtin(global_invocation_id) id: vec3u) {
            points[id.x] = vec4f(f32(id.x) / 3.0, points[id.x].y + 60.0, 0.0, 0.0);
        }",
        &[],
        &[&buffer],
    );
    let mut layer = layer(gpu());
    layer.add_buffer(Topology::Strip, VertexBuffer::new(&buffer, 600).with_stride(16), Style::new(4.0, RED)).unwrap();
    for expected in [[1.0, 0.0], [0.0, 1.0]] {
        gpu().submit(|encoder| {
            advance(encoder, &|pass| pass.dispatch_workgroups(600, 1, 1));
            layer.prepare(encoder, &pixel_view()).unwrap();
        });
        let picture = TestTarget::RGBA8.render(gpu(), |pass| layer.draw(pass).unwrap());
        assert_eq!([60, 120].map(|y| picture.red(150, y)), expected);
    }
}

#[test]
fn every_style_looks_as_it_does_on_lines_of_the_host() {
    let wave = |x: f32| Vec3::new(10.0 + x, 100.0 + 60.0 * (x / 25.0).sin(), 0.0);
    let mut points: Vec<Vec3> = (0..900).map(|step| wave(step as f32 / 5.0)).collect();
    points[600] = Vec3::NAN;
    let widths: Vec<f32> = (0..900).map(|step| 3.0 + step as f32 / 100.0).collect();
    let colors: Vec<[f32; 4]> = (0..900).map(|step| [1.0, step as f32 / 900.0, 0.0, 0.6]).collect();
    let buffer = gpu().buffer(&interleaved(&points, &widths, &colors), BufferUsages::STORAGE);
    let (plain, style) = (VertexBuffer::new(&buffer, 900).with_stride(32), Style::new(5.0, RED));
    let styles = [
        style,
        style.with_cap(Cap::Butt).with_join(Join::Mitre).with_dashes(9.0, 4.0),
        style.with_pixel_dots(20.0).with_width_unit(WidthUnit::World).with_fade(5.0..30.0),
    ];
    for style in styles {
        let inked = Ink::new(strip(&points)).with_colors(&colors).with_widths(&widths);
        for (vertices, ink) in [(plain, Ink::new(strip(&points))), (plain.with_widths_at(12).with_colors_at(16), inked)]
        {
            let mut layer = layer(gpu());
            layer.add_buffer(Topology::Strip, vertices, style).unwrap();
            let picture = render(gpu(), TestTarget::RGBA8, &mut layer, &pixel_view());
            let off = difference(&picture, &render_alone(ink, style, &pixel_view()));
            assert!(area(&picture) > 100.0 && off <= 8, "{off} in {style:?}");
        }
    }
}

#[test]
fn buffers_that_take_turns_create_nothing_and_copies_add_no_pass() {
    let buffers = [(); 2].map(|()| gpu().buffer(&points_inside(900), BufferUsages::STORAGE));
    let mut layer = layer(gpu());
    let id = layer.add_buffer(Topology::Strip, VertexBuffer::new(&buffers[0], 900), thin()).unwrap();
    for frame in 0..6 {
        let count = 900 - 10 * frame as u32;
        let created = gpu().submit(|encoder| {
            creations_in(|| {
                layer.set_buffer(id, Topology::Strip, VertexBuffer::new(&buffers[frame % 2], count)).unwrap();
                layer.prepare(encoder, &simple_view()).unwrap();
            })
        });
        assert!(frame < 2 || created.is_empty(), "frame {frame}: {created:?}");
        assert_eq!(layer.output().read_blocking(&gpu().queue).unwrap().visible(), count - 1);
    }
    let dispatches = [2, 40].map(|copies| {
        (0..copies).for_each(|_| _ = layer.add_copy(id, thin()).unwrap());
        records(gpu(), &mut layer, &simple_view());
        commands_in(|| _ = records(gpu(), &mut layer, &simple_view()))["dispatch"]
    });
    assert_eq!(dispatches[0], dispatches[1]);
}

#[test]
fn a_bad_buffer_is_refused_and_changes_nothing() {
    let gpu = &SMALL_GPUS[0];
    let (buffer, unbound) =
        (gpu.buffer(&[0u8; 64_000], BufferUsages::STORAGE), gpu.buffer(&[0u8; 64], BufferUsages::VERTEX));
    let (mut layer, vertices) = (layer(gpu), VertexBuffer::new(&buffer, 10).with_stride(32));
    let id = layer.add_buffer(Topology::Strip, vertices, thin()).unwrap();
    for (bad, kind) in [
        (VertexBuffer::new(&unbound, 2), ErrorKind::InvalidBuffer),
        (vertices.with_colors_at(8), ErrorKind::InvalidBuffer),
        (vertices.with_colors_at(20), ErrorKind::InvalidBuffer),
        (vertices.with_widths_at(14), ErrorKind::InvalidBuffer),
        (vertices.with_widths_at(-4), ErrorKind::InvalidBuffer),
        (vertices.with_offset(63_700).with_colors_at(16), ErrorKind::InvalidBuffer),
        (VertexBuffer::new(&buffer, 5000), ErrorKind::CapacityExceeded),
    ] {
        assert_eq!(layer.set_buffer(id, Topology::Strip, bad).unwrap_err().kind(), kind, "{bad:?}");
    }
    assert_eq!(layer.keep_last(id, 2).unwrap_err().kind(), ErrorKind::UnsupportedOperation);
    assert!(layer.segment_count(id) == Ok(9) && layer.lines(id).unwrap().is_none());
    layer.set_buffer(id, Topology::Strip, vertices.with_offset(16).with_colors_at(-16)).unwrap();
    layer.set_buffer(id, Topology::Strip, VertexBuffer::new(&buffer, 0)).unwrap();
    assert_eq!(records(gpu, &mut layer, &simple_view()).visible(), 0);
}
