//! Misuse is a typed error that names the fix. A wgpu validation error would panic these tests.

use segclip::{
    Clipper, Error, IndexBuffer, Job, JobOptions, Lines, LinesError, Order, Readback, Scene, SceneBuilder, SceneJob,
    Segments, Topology, VertexBuffer, glam::DAffine3,
};
use wgpu::BufferUsages;

use crate::support::{TestGpu, gpu, list, open_device, points_inside, simple_view};

#[test]
fn bad_lines_are_refused_on_the_host() {
    assert!(matches!(Lines::new(Topology::List, &points_inside(3)), Err(LinesError::OddList { count: 3, .. })));
    let error = Lines::indexed(Topology::Strip, &points_inside(3), &[0u16, 1, 3]).unwrap_err();
    assert!(matches!(error, LinesError::IndexOutOfRange { place: 2, index: 3, vertex_count: 3, .. }));
}

#[test]
fn bad_buffers_are_refused() {
    let gpu = gpu();
    let buffer = gpu.buffer(&[0u8; 1200], BufferUsages::STORAGE);
    let wrap = |vertices| Segments::from_buffer(&gpu.clipper, Topology::Strip, vertices).unwrap_err();
    let ten = VertexBuffer::new(&buffer, 10);

    let short = wrap(VertexBuffer::new(&buffer, 101));
    assert!(matches!(short, Error::BufferTooShort { given: 1200, needed: 1212, .. }));
    assert!(short.to_string().ends_with("lower the count or grow the buffer"));
    assert!(matches!(wrap(ten.with_offset(u64::MAX - 3)), Error::BufferTooShort { .. }));
    assert!(matches!(wrap(ten.with_offset(2)), Error::Misaligned { what: "offset", .. }));
    assert!(matches!(wrap(ten.with_stride(14)), Error::Misaligned { what: "stride", .. }));
    assert!(matches!(wrap(ten.with_stride(8)), Error::OutOfRange { .. }));
    let vertex_only = gpu.buffer(&[0u8; 1200], BufferUsages::VERTEX);
    assert!(matches!(wrap(VertexBuffer::new(&vertex_only, 10)), Error::MissingUsage { buffer: "position", .. }));

    let index = |indices| Segments::from_indexed_buffer(&gpu.clipper, Topology::Strip, ten, indices).unwrap_err();
    assert!(matches!(
        index(IndexBuffer::new(&buffer, wgpu::IndexFormat::Uint16, 601)),
        Error::BufferTooShort { buffer: "index", .. }
    ));
    assert!(matches!(index(IndexBuffer::new(&vertex_only, wgpu::IndexFormat::Uint32, 2)), Error::MissingUsage { .. }));
}

#[test]
fn bad_updates_are_refused() {
    let gpu = gpu();
    let buffer = gpu.buffer(&points_inside(4), BufferUsages::STORAGE);
    let own = Segments::from_buffer(&gpu.clipper, Topology::List, VertexBuffer::new(&buffer, 4)).unwrap();
    gpu.submit(|encoder| {
        assert!(matches!(
            gpu.upload(list(&points_inside(4))).update(encoder, 3, &points_inside(2)),
            Err(Error::OutOfRange { .. })
        ));
        assert!(matches!(own.update(encoder, 0, &points_inside(2)), Err(Error::Incompatible { .. })));
    });
}

#[test]
fn device_with_no_compute_is_refused() {
    let (device, _queue) = open_device(|limits| *limits = wgpu::Limits::downlevel_webgl2_defaults());
    assert!(Clipper::new(&device).unwrap_err().to_string().contains("compute shaders"));
}

#[test]
fn the_swiftshader_tuning_is_still_accepted() {
    let clipper = Clipper::with_tuning(&gpu().device, segclip::Tuning::SwiftShader).unwrap();
    assert_eq!(TestGpu { clipper, ..gpu().clone() }.clip(list(&points_inside(20)), &simple_view()).visible(), 10);
}

#[test]
fn destroyed_buffer_is_refused() {
    let buffer = gpu().buffer(&points_inside(4), BufferUsages::STORAGE);
    buffer.destroy();
    let error = Segments::from_buffer(&gpu().clipper, Topology::List, VertexBuffer::new(&buffer, 4)).unwrap_err();
    assert!(matches!(error, Error::Refused { .. }), "{error}");
}

#[test]
fn lost_device_is_an_error_and_not_a_hang() {
    let gpu = TestGpu::new(|_| ());
    let points = points_inside(100);
    let mut job = gpu.job(list(&points), JobOptions::default());
    let mut readback = Readback::new();
    gpu.submit(|encoder| job.encode(encoder, &simple_view()).and_then(|()| readback.encode(encoder, job.output())))
        .unwrap();
    gpu.device.destroy();

    assert_eq!(job.output().read_blocking(&gpu.queue), Err(Error::DeviceLost));
    let ended = std::iter::repeat_with(|| readback.poll(&gpu.queue)).take(1_000_000).find(|result| *result != Ok(None));
    assert_eq!(ended, Some(Err(Error::DeviceLost)));
    assert_eq!(
        job.encode(&mut gpu.device.create_command_encoder(&Default::default()), &simple_view()),
        Err(Error::DeviceLost)
    );
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    assert_eq!(Readback::new().encode(&mut encoder, job.output()), Err(Error::DeviceLost));
    assert_eq!(job.set_capacity(10), Err(Error::DeviceLost));
    assert_eq!(Segments::upload(&gpu.clipper, &gpu.queue, list(&points)).unwrap_err(), Error::DeviceLost);
    assert_eq!(Clipper::new(&gpu.device).unwrap_err(), Error::DeviceLost);
}

#[test]
fn readback_refuses_to_start_twice_and_survives_a_dropped_encoder() {
    let gpu = gpu();
    let job: Job = gpu.job(list(&points_inside(4)), JobOptions::default());
    let mut readback = Readback::new();
    let mut encoder = gpu.device.create_command_encoder(&Default::default());
    readback.encode(&mut encoder, job.output()).unwrap();
    assert_eq!(readback.encode(&mut encoder, job.output()), Err(Error::ReadbackBusy));
    drop(encoder);
    assert!(readback.poll(&gpu.queue).unwrap_err().to_string().contains("dropped"));
    assert!(!readback.is_busy());
}

#[test]
fn scene_misuse_is_refused() {
    let (gpu, points) = (gpu(), points_inside(4));
    let [mut scene, other] = [(); 2].map(|()| Scene::new(&gpu.clipper, &gpu.queue, list(&points)).unwrap());
    assert!(matches!(
        SceneJob::new(&scene, JobOptions::default().with_order(Order::Source)),
        Err(Error::Incompatible { .. })
    ));
    assert!(matches!(scene.set_visible(1, false), Err(Error::OutOfRange { .. })));
    assert!(matches!(scene.set_transform(0, DAffine3::NAN), Err(Error::View(_))));
    let mut job = SceneJob::new(&scene, JobOptions::default()).unwrap();
    assert!(matches!(
        gpu.submit(|encoder| job.encode(encoder, &other, &simple_view())),
        Err(Error::Incompatible { .. })
    ));
    let foreign = SceneBuilder::new().add_object(list(&points));
    assert!(matches!(SceneBuilder::new().add_instance(foreign, DAffine3::IDENTITY), Err(Error::Incompatible { .. })));
}
