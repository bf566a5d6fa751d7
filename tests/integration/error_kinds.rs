//! `Error::kind` tells the causes of errors apart, so that a program need not read their messages.

use segclip::{
    Clipper, Edges, Error, ErrorKind, HiddenJob, Ink, Job, JobOptions, Layer, LayerCamera, LineRenderer, Lines, Mesh,
    Order, Pen, Pieces, Readback, RenderTarget, Scene, SceneBuilder, SceneJob, Segments, Style, Topology, VertexBuffer,
    cases::knot, glam::DAffine3,
};
use wgpu::{BufferUsages, TextureFormat};

use crate::{
    layers::{WHITE, layer, strip},
    support::{SMALL_GPUS, TestGpu, gpu, list, open_device, points_inside, simple_view},
    target::TestTarget,
};

#[track_caller]
fn assert_kind<T>(result: Result<T, impl Into<Error>>, expected: ErrorKind) {
    let Err(error) = result else { panic!("it succeeded, but should fail with {expected:?}") };
    let error: Error = error.into();
    assert_eq!(error.kind(), expected, "{error}");
}

/// `NoAdapter`, `OutOfMemory` and `Interrupted` are left out, since a working adapter does not give them.
#[test]
fn each_cause_has_its_kind() {
    use ErrorKind::*;
    let (gpu, small) = (gpu(), &SMALL_GPUS[0]);
    let (clipper, queue) = (&gpu.clipper, &gpu.queue);
    let (points, view) = (points_inside(4), simple_view());
    let (options, style) = (JobOptions::default(), Style::new(1.0, WHITE));
    let encoder = &mut gpu.device.create_command_encoder(&Default::default());

    // Views and lines.
    assert_kind(view.with_margin(-1.0), InvalidView);
    assert_kind(Lines::new(Topology::List, &points[..3]), InvalidLines);
    assert_kind(Lines::indexed(Topology::Strip, &points, &[0u16, 4]), InvalidLines);
    assert_kind(Mesh::from_triangles(&points, &[[0, 1, 4]], Edges::ALL), InvalidLines);

    // Buffers and jobs.
    let storage = gpu.buffer(&points, BufferUsages::STORAGE);
    let vertex_only = gpu.buffer(&points, BufferUsages::VERTEX);
    let wrap = |vertices| Segments::from_buffer(clipper, Topology::List, vertices);
    let pair = VertexBuffer::new(&storage, 2);
    assert_kind(wrap(VertexBuffer::new(&storage, 6)), InvalidBuffer);
    assert_kind(wrap(VertexBuffer::new(&vertex_only, 2)), InvalidBuffer);
    assert_kind(wrap(pair.with_offset(2)), InvalidBuffer);
    assert_kind(wrap(pair.with_stride(8)), InvalidBuffer);
    assert_kind(wrap(pair).unwrap().update(encoder, 0, &points[..1]), UnsupportedOperation);
    storage.destroy();
    assert_kind(wrap(pair), Refused);
    let segments = gpu.upload(list(&points));
    assert_kind(segments.update(encoder, 3, &points), InvalidArgument);
    assert_kind(Job::new(&segments, options.with_packed_records().with_details()), IncompatibleOptions);

    // Readbacks.
    let job = Job::new(&segments, options).unwrap();
    let mut readback = Readback::new();
    let mut dropped = gpu.device.create_command_encoder(&Default::default());
    readback.encode(&mut dropped, job.output()).unwrap();
    assert_kind(readback.encode(&mut dropped, job.output()), ReadbackBusy);
    drop(dropped);
    assert_kind(readback.poll(queue), EncoderDropped);

    // Scenes.
    let mut scene = Scene::new(clipper, queue, list(&points)).unwrap();
    assert_kind(SceneJob::new(&scene, options.with_order(Order::Source)), IncompatibleOptions);
    assert_kind(scene.set_visible(1, false), UnknownId);
    assert_kind(scene.set_transform(0, DAffine3::NAN), InvalidView);
    let mut builder = SceneBuilder::new();
    let object = builder.add_object(list(&points));
    builder.add_instance(object, DAffine3::IDENTITY).unwrap();
    assert_kind(SceneBuilder::new().add_instance(object, DAffine3::IDENTITY), UnknownId);
    let mut other_scene = builder.build(clipper, queue).unwrap();
    assert_kind(other_scene.remove_object(object), ObjectInUse);
    assert_kind(SceneJob::new(&scene, options).unwrap().encode(encoder, &other_scene, &view), WrongOwner);

    // Pens and targets.
    assert_kind(Pen::new(clipper, Style::new(-1.0, WHITE)), InvalidStyle);
    assert_kind(Pen::new(clipper, Style::new(1.0, [1.0, 1.0, 1.0, 2.0])), InvalidStyle);
    assert_kind(Pen::new(clipper, style.with_pixel_dashes(0.0, 1.0)), InvalidStyle);
    assert_kind(Pen::new(clipper, style.with_depth_bias(1.0)), IncompatibleOptions);
    assert_kind(Pen::inked(clipper, queue, style, Ink::new(list(&points)).with_widths(&[1.0])), MismatchedInput);
    assert_kind(LineRenderer::new(clipper, RenderTarget::new(TextureFormat::R32Uint)), UnsupportedTarget);

    // Layers.
    let mut layer = layer(gpu);
    let id = layer.add(list(&points), style).unwrap();
    TestTarget::RGBA8.render(gpu, |pass| assert_kind(layer.draw(pass), NotPrepared));
    assert_kind(layer.extend_lines(id, strip(&points)), MismatchedInput);
    assert_kind(layer.pick(&view, [0.0, 0.0], -1.0), InvalidArgument);
    let mut foreign_camera = LayerCamera::new(&small.clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    assert_kind(layer.prepare_for(&mut foreign_camera, encoder, &view), WrongOwner);
    layer.remove(id).unwrap();
    assert_kind(layer.set_visible(id, true), UnknownId);
    assert_kind(Layer::without_camera(clipper).unwrap().prepare(encoder, &view), UnsupportedOperation);

    // Meshes.
    let mut mesh = knot(3000).build(Edges::ALL).unwrap();
    assert_kind(mesh.set_visible(1, true), UnknownId);
    let ordered = options.with_order(Order::Source);
    assert_kind(HiddenJob::new(clipper, queue, &mesh, Pieces::Visible, ordered), IncompatibleOptions);
    assert_kind(HiddenJob::new(&small.clipper, &small.queue, &mesh, Pieces::Visible, options), CapacityExceeded);

    // Devices.
    let without_compute = open_device(|limits| *limits = wgpu::Limits::downlevel_webgl2_defaults());
    assert_kind(Clipper::new(&without_compute.0), DeviceLimit);
    let lost = TestGpu::new(|_| ());
    lost.device.destroy();
    assert_kind(Segments::upload(&lost.clipper, &lost.queue, list(&points)), DeviceLost);
}
