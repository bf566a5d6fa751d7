//! Misuse is a typed error that names the fix. A wgpu validation error would panic these tests.

use segclip::{
    Clipper, Error, IndexBuffer, Job, JobOptions, Lines, LinesError, Order, Readback, Scene, SceneBuilder, SceneJob,
    Segments, Topology, VertexBuffer, glam::DAffine3,
};
use wgpu::BufferUsages;

use crate::support::{Rig, huddle, list, open_device, rig, simple_view};

#[test]
fn bad_lines_are_refused_on_the_host() {
    assert!(matches!(Lines::new(Topology::List, &huddle(3)), Err(LinesError::OddList { count: 3, .. })));
    let error = Lines::indexed(Topology::Strip, &huddle(3), &[0u16, 1, 3]).unwrap_err();
    assert!(matches!(error, LinesError::IndexOutOfRange { place: 2, index: 3, vertex_count: 3, .. }));
}

#[test]
fn bad_buffers_are_refused() {
    let rig = rig();
    let buffer = rig.buffer(&[0u8; 1200], BufferUsages::STORAGE);
    let wrap = |vertices| Segments::from_buffer(&rig.clipper, Topology::Strip, vertices).unwrap_err();
    let ten = VertexBuffer::new(&buffer, 10);

    let short = wrap(VertexBuffer::new(&buffer, 101));
    assert!(matches!(short, Error::BufferTooShort { given: 1200, needed: 1212, .. }));
    assert!(short.to_string().ends_with("lower the count or grow the buffer"));
    assert!(matches!(wrap(ten.with_offset(u64::MAX - 3)), Error::BufferTooShort { .. }));
    assert!(matches!(wrap(ten.with_offset(2)), Error::Misaligned { what: "offset", .. }));
    assert!(matches!(wrap(ten.with_stride(14)), Error::Misaligned { what: "stride", .. }));
    assert!(matches!(wrap(ten.with_stride(8)), Error::OutOfRange { .. }));
    let vertex_only = rig.buffer(&[0u8; 1200], BufferUsages::VERTEX);
    assert!(matches!(wrap(VertexBuffer::new(&vertex_only, 10)), Error::MissingUsage { buffer: "position", .. }));

    let index = |indices| Segments::from_indexed_buffer(&rig.clipper, Topology::Strip, ten, indices).unwrap_err();
    assert!(matches!(
        index(IndexBuffer::new(&buffer, wgpu::IndexFormat::Uint16, 601)),
        Error::BufferTooShort { buffer: "index", .. }
    ));
    assert!(matches!(index(IndexBuffer::new(&vertex_only, wgpu::IndexFormat::Uint32, 2)), Error::MissingUsage { .. }));
}

#[test]
fn bad_updates_are_refused() {
    let rig = rig();
    let buffer = rig.buffer(&huddle(4), BufferUsages::STORAGE);
    let own = Segments::from_buffer(&rig.clipper, Topology::List, VertexBuffer::new(&buffer, 4)).unwrap();
    rig.submit(|encoder| {
        assert!(matches!(rig.upload(list(&huddle(4))).update(encoder, 3, &huddle(2)), Err(Error::OutOfRange { .. })));
        assert!(matches!(own.update(encoder, 0, &huddle(2)), Err(Error::Incompatible { .. })));
    });
}

#[test]
fn device_with_no_compute_is_refused() {
    let (device, _queue) = open_device(|limits| *limits = wgpu::Limits::downlevel_webgl2_defaults());
    assert!(Clipper::new(&device).unwrap_err().to_string().contains("compute shaders"));
}

#[test]
fn the_swiftshader_tuning_is_still_accepted() {
    let clipper = Clipper::with_tuning(&rig().device, segclip::Tuning::SwiftShader).unwrap();
    assert_eq!(Rig { clipper, ..rig().clone() }.clip(list(&huddle(20)), &simple_view()).visible(), 10);
}

#[test]
fn destroyed_buffer_is_refused() {
    let buffer = rig().buffer(&huddle(4), BufferUsages::STORAGE);
    buffer.destroy();
    let error = Segments::from_buffer(&rig().clipper, Topology::List, VertexBuffer::new(&buffer, 4)).unwrap_err();
    assert!(matches!(error, Error::Refused { .. }), "{error}");
}

#[test]
fn lost_device_is_an_error_and_not_a_hang() {
    let rig = Rig::new(|_| ());
    let points = huddle(100);
    let mut job = rig.job(list(&points), JobOptions::default());
    let mut readback = Readback::new();
    rig.submit(|encoder| job.encode(encoder, &simple_view()).and_then(|()| readback.encode(encoder, job.output())))
        .unwrap();
    rig.device.destroy();

    assert_eq!(job.output().read_blocking(&rig.queue), Err(Error::DeviceLost));
    let ended = std::iter::repeat_with(|| readback.poll(&rig.queue)).take(1_000_000).find(|result| *result != Ok(None));
    assert_eq!(ended, Some(Err(Error::DeviceLost)));
    assert_eq!(
        job.encode(&mut rig.device.create_command_encoder(&Default::default()), &simple_view()),
        Err(Error::DeviceLost)
    );
    let mut encoder = rig.device.create_command_encoder(&Default::default());
    assert_eq!(Readback::new().encode(&mut encoder, job.output()), Err(Error::DeviceLost));
    assert_eq!(job.set_capacity(10), Err(Error::DeviceLost));
    assert_eq!(Segments::upload(&rig.clipper, &rig.queue, list(&points)).unwrap_err(), Error::DeviceLost);
    assert_eq!(Clipper::new(&rig.device).unwrap_err(), Error::DeviceLost);
}

#[test]
fn readback_refuses_to_start_twice_and_survives_a_dropped_encoder() {
    let rig = rig();
    let job: Job = rig.job(list(&huddle(4)), JobOptions::default());
    let mut readback = Readback::new();
    let mut encoder = rig.device.create_command_encoder(&Default::default());
    readback.encode(&mut encoder, job.output()).unwrap();
    assert_eq!(readback.encode(&mut encoder, job.output()), Err(Error::ReadbackBusy));
    drop(encoder);
    assert!(readback.poll(&rig.queue).unwrap_err().to_string().contains("dropped"));
    assert!(!readback.is_busy());
}

#[test]
fn scene_misuse_is_refused() {
    let (rig, points) = (rig(), huddle(4));
    let [mut scene, other] = [(); 2].map(|()| Scene::new(&rig.clipper, &rig.queue, list(&points)).unwrap());
    assert!(matches!(
        SceneJob::new(&scene, JobOptions::default().with_order(Order::Source)),
        Err(Error::Incompatible { .. })
    ));
    assert!(matches!(scene.set_visible(1, false), Err(Error::OutOfRange { .. })));
    assert!(matches!(scene.set_transform(0, DAffine3::NAN), Err(Error::View(_))));
    let mut job = SceneJob::new(&scene, JobOptions::default()).unwrap();
    assert!(matches!(
        rig.submit(|encoder| job.encode(encoder, &other, &simple_view())),
        Err(Error::Incompatible { .. })
    ));
    let foreign = SceneBuilder::new().add_object(list(&points));
    assert!(matches!(SceneBuilder::new().add_instance(foreign, DAffine3::IDENTITY), Err(Error::Incompatible { .. })));
}
