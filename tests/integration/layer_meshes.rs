//! Meshes in a layer: their edges under a depth test and under exact hiding, their styles, picking, and their triangles.

use std::{f64::consts::TAU, sync::LazyLock};

use segclip::{
    Depth, Edges, ErrorKind, HiddenJob, JobOptions, Layer, LayerCamera, Lens, LineId, LineKind, LineRenderer, Mesh,
    MeshBuilder, MeshStyle, PartTriangle, Pen, Pieces, PixelRect, RenderTarget, Style, View, Viewport,
    glam::{DAffine3, DQuat, DVec3, Vec4},
};

use crate::{
    cases::knot,
    support::{GPUS, SMALL_GPUS, TestGpu, gpu, list},
    target::{DEPTH, Picture, SIDE, TestTarget},
};

const SIZE: Viewport = Viewport::new(SIDE as u32, SIDE as u32);
const OUTLINES: Edges = Edges::NONE.with_silhouettes().with_creases(0.5).with_boundaries();
const RED: usize = 0;
const GREEN: usize = 1;
const BLUE: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Hiding {
    ByDepth { samples: u32 },
    Exact,
}

const BY_DEPTH: Hiding = Hiding::ByDepth { samples: 1 };
const BOTH: [Hiding; 2] = [BY_DEPTH, Hiding::Exact];

fn pure(channel: usize) -> Style {
    let mut color = [0.0, 0.0, 0.0, 1.0];
    color[channel] = 1.0;
    Style::new(2.0, color)
}

fn add_box(builder: &mut MeshBuilder, min: [f64; 3], max: [f64; 3]) {
    let (min, size) = (DVec3::from(min), DVec3::from(max) - DVec3::from(min));
    for (axis, side) in (0..6).map(|face| (face / 2, face % 2)) {
        let [out, u, v] = [0, 1, 2].map(|step| DVec3::AXES[(axis + step) % 3]);
        let [u, v] = if side == 1 { [u, v] } else { [v, u] };
        builder.add_face(&[DVec3::ZERO, u, u + v, v].map(|corner| min + size * (corner + side as f64 * out)));
    }
}

fn boxes(all: &[[[f64; 3]; 2]], edges: Edges) -> Mesh {
    let mut builder = MeshBuilder::new();
    for &[min, max] in all {
        builder.start_part("box");
        add_box(&mut builder, min, max);
    }
    builder.build(edges).unwrap()
}

/// A thin plate, with a block and a tube that stand on it.
static MACHINE: LazyLock<Mesh> = LazyLock::new(|| {
    let mut builder = MeshBuilder::new();
    builder.start_part("plate");
    add_box(&mut builder, [-3.0, -0.2, -3.0], [3.0, 0.0, 3.0]);
    builder.start_part("block");
    add_box(&mut builder, [-2.5, 0.0, -2.0], [-0.9, 1.3, 1.0]);
    builder.start_part("tube");
    let profile = [[0.8, 0.0], [1.2, 0.0], [1.2, 2.0], [0.8, 2.0]];
    let point = |side: u32, ring: usize| {
        let [radius, height] = profile[ring % 4];
        DVec3::X * 1.3 + DQuat::from_rotation_y(TAU * f64::from(side % 40) / 40.0) * DVec3::new(radius, height, 0.0)
    };
    for (side, ring) in (0..40).flat_map(|side| (0..4).map(move |ring| (side, ring))) {
        builder.add_face(&[point(side, ring), point(side + 1, ring), point(side + 1, ring + 1), point(side, ring + 1)]);
    }
    builder.build(OUTLINES.with_caps()).unwrap()
});

/// A unit is 20 pixels, the origin is at pixel (100, 100), and the eye is on the z axis.
fn front_view() -> View {
    View::look_at(DVec3::Z * 20.0, DVec3::ZERO, DVec3::Y, Lens::parallel(10.0, 1.0..40.0), SIZE).unwrap()
}

fn perspective_from(eye: [f64; 3]) -> View {
    View::look_at(eye, DVec3::Y * 0.5, DVec3::Y, Lens::perspective(0.8, 0.5..60.0), SIZE).unwrap()
}

impl Hiding {
    fn target(self) -> RenderTarget {
        let flat = RenderTarget::new(TestTarget::RGBA8.format);
        match self {
            Self::ByDepth { samples } => flat.with_samples(samples).with_depth_test(DEPTH, wgpu::CompareFunction::Less),
            Self::Exact => flat,
        }
    }

    fn layer(self, gpu: &TestGpu) -> Layer {
        Layer::new(&gpu.clipper, self.target()).unwrap()
    }

    /// Draws the layer, over the black faces and caps of its meshes if there is a depth test. `plane` is that of `view`.
    fn picture(self, gpu: &TestGpu, layer: &mut Layer, view: &View, plane: Option<[f64; 4]>) -> Picture {
        let view = view.with_sections(plane.as_slice()).unwrap();
        gpu.submit(|encoder| layer.prepare(encoder, &view)).unwrap();
        let Self::ByDepth { samples } = self else {
            return TestTarget::RGBA8.render(gpu, |pass| layer.draw(pass).unwrap());
        };
        let clip_from_world = view.with_depth(Depth::Standard).clip_from_world();
        let mut vertices: Vec<[Vec4; 2]> = Vec::new();
        for id in layer.ids().filter(|&id| layer.is_visible(id).unwrap()) {
            let (Some(mesh), model) = (layer.mesh(id).unwrap(), layer.transform(id).unwrap()) else { continue };
            let caps = mesh.cap_triangles(&view.with_model(model).unwrap()).unwrap();
            for (triangle, plane) in
                mesh.triangles().map(|face| (face, plane)).chain(caps.into_iter().map(|cap| (cap, None)))
            {
                vertices.extend(triangle.corners.map(|corner| {
                    let point = model.transform_point3(corner).extend(1.0);
                    [
                        (clip_from_world * point).as_vec4(),
                        Vec4::splat(plane.map_or(1.0, |plane| point.dot(plane.into())) as f32),
                    ]
                }));
            }
        }
        TestTarget { samples, depth: Some(1.0), ..TestTarget::RGBA8 }.render(gpu, |pass| {
            draw_faces(gpu, pass, samples, &vertices);
            layer.draw(pass).unwrap();
        })
    }
}

/// Each vertex is a position in clip space, and its distance from the section plane.
fn draw_faces(gpu: &TestGpu, pass: &mut wgpu::RenderPass, samples: u32, vertices: &[[Vec4; 2]]) {
    if vertices.is_empty() {
        return;
    }
    let module = &gpu.module(
        "struct Corner { @builtin(position) clip: vec4f, @location(0) kept: f32 }
         @vertex fn vertex(@location(0) clip: vec4f, @location(1) kept: f32) -> Corner { return Corner(clip, kept); }
         @fragment fn fragment(corner: Corner) -> @location(0) vec4f { if corner.kept < 0 { discard; } return vec4f(); }",
    );
    let layout = wgpu::VertexBufferLayout {
        array_stride: 32,
        step_mode: wgpu::VertexStepMode::Vertex,
        attributes: &wgpu::vertex_attr_array![0 => Float32x4, 1 => Float32],
    };
    pass.set_pipeline(&gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: None,
        layout: None,
        vertex: wgpu::VertexState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            buffers: &[Some(layout)],
        },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            compilation_options: Default::default(),
            targets: &[Some(TestTarget::RGBA8.format.into())],
        }),
        primitive: Default::default(),
        depth_stencil: Some(wgpu::DepthStencilState {
            format: DEPTH,
            depth_write_enabled: Some(true),
            depth_compare: Some(wgpu::CompareFunction::Less),
            stencil: Default::default(),
            bias: Default::default(),
        }),
        multisample: wgpu::MultisampleState { count: samples, ..Default::default() },
        multiview_mask: None,
        cache: None,
    }));
    pass.set_vertex_buffer(0, gpu.buffer(vertices, wgpu::BufferUsages::VERTEX).slice(..));
    pass.draw(0..vertices.len() as u32, 0..1);
}

fn channel(picture: &Picture, channel: usize) -> Vec<f32> {
    (0..SIDE * SIDE).map(|pixel| f32::from(picture.bytes(pixel % SIDE, pixel / SIDE)[channel]) / 255.0).collect()
}

/// The channels that are lit at a pixel.
fn lit(picture: &Picture, x: usize, y: usize) -> Vec<usize> {
    (0..3).filter(|&channel| picture.bytes(x, y)[channel] > 127).collect()
}

/// The red lines that a hidden-line job and a pen draw.
fn job_picture(mesh: &Mesh, view: &View) -> Picture {
    let gpu = gpu();
    let mut job = HiddenJob::new(&gpu.clipper, &gpu.queue, mesh, Pieces::Visible, JobOptions::default()).unwrap();
    gpu.submit(|encoder| job.encode(encoder, &view.with_margin(3.0).unwrap())).unwrap();
    let renderer = LineRenderer::new(&gpu.clipper, Hiding::Exact.target()).unwrap();
    let pen = Pen::new(&gpu.clipper, pure(RED)).unwrap();
    TestTarget::RGBA8.render(gpu, |pass| renderer.draw(pass, job.output(), &pen).unwrap())
}

/// The red that `picture` lacks, and the red that it adds, as fractions of all that `expected` has.
fn ink_errors(picture: &Picture, expected: &Picture) -> [f32; 2] {
    let [found, expected] = [picture, expected].map(|picture| channel(picture, RED));
    let total: f32 = expected.iter().sum();
    assert!(total > 100.0);
    [1.0, -1.0].map(|sign| {
        found.iter().zip(&expected).map(|(found, expected)| (sign * (expected - found)).max(0.0)).sum::<f32>() / total
    })
}

#[test]
fn edges_by_depth_are_as_whole_as_exact_ones_and_no_more() {
    let smooth = knot(4000).build(OUTLINES).unwrap();
    let parallel =
        |eye: [f64; 3]| View::look_at(eye, DVec3::ZERO, DVec3::Y, Lens::parallel(9.0, 1.0..40.0), SIZE).unwrap();
    let cases = [
        (&*MACHINE, perspective_from([5.0, 6.0, 8.0]), None),
        (&*MACHINE, perspective_from([2.0, 1.6, 9.0]), None),
        (&*MACHINE, parallel([4.0, -3.0, 9.0]), None),
        (&*MACHINE, front_view(), None),
        (&*MACHINE, perspective_from([3.0, 5.0, 8.0]), Some([0.1, 0.0, -1.0, 0.2])),
        (&smooth, perspective_from([1.0, 2.0, 11.0]), None),
    ];
    for (index, (mesh, view, plane)) in cases.into_iter().enumerate() {
        let expected = job_picture(mesh, &view.with_sections(plane.as_slice()).unwrap());
        for hiding in [BY_DEPTH, Hiding::ByDepth { samples: 4 }, Hiding::Exact] {
            let mut layer = hiding.layer(gpu());
            layer.add_mesh(mesh, pure(RED)).unwrap();
            let [missing, added] = ink_errors(&hiding.picture(gpu(), &mut layer, &view, plane), &expected);
            let [most_missing, most_added] = if hiding == Hiding::Exact { [0.003; 2] } else { [0.06, 0.02] };
            assert!(
                missing < most_missing && added < most_added,
                "case {index}, {hiding:?}: lacks {missing}, adds {added}"
            );
        }
    }
}

#[test]
fn copies_have_silhouettes_of_their_own_and_hide_each_other() {
    let poses = [
        DAffine3::from_rotation_x(1.0),
        DAffine3::from_scale_rotation_translation(
            DVec3::new(-0.5, 0.9, 0.4),
            DQuat::from_rotation_y(0.7),
            DVec3::new(1.0, 0.0, 3.5),
        ),
    ];
    let mut both = knot(1500);
    for pose in poses {
        both.add_copy("", 0, pose).unwrap();
    }
    let edges = Edges::NONE.with_silhouettes();
    let mut both = both.build(edges).unwrap();
    both.set_visible(0, false).unwrap();
    let view = perspective_from([1.0, 2.0, 11.0]);
    let expected = job_picture(&both, &view);
    let runs = GPUS.iter().chain(&SMALL_GPUS[..1]).map(|gpu| (gpu, BY_DEPTH)).chain([(gpu(), Hiding::Exact)]);
    for (gpu, hiding) in runs {
        let mut layer = hiding.layer(gpu);
        let original = layer.add_mesh(&knot(1500).build(edges).unwrap(), pure(BLUE)).unwrap();
        for pose in poses {
            let copy = layer.add_copy(original, pure(RED)).unwrap();
            layer.set_transform(copy, pose).unwrap();
        }
        layer.remove(original).unwrap();
        let [missing, added] = ink_errors(&hiding.picture(gpu, &mut layer, &view, None), &expected);
        assert!(missing < 0.06 && added < 0.03, "{hiding:?}: lacks {missing}, adds {added}");
    }
}

/// In [`front_view`], a square over pixels 60 to 140, and behind it a bar over 20 to 180 across and 90 to 110 down.
fn square_and_bar() -> Mesh {
    boxes(&[[[-2.0, -2.0, 0.0], [2.0, 2.0, 1.0]], [[-4.0, -0.5, -3.0], [4.0, 0.5, -2.0]]], OUTLINES.with_caps())
}

#[test]
fn hidden_edges_take_their_own_style_and_follow_the_parts() {
    for hiding in BOTH {
        let mut layer = hiding.layer(gpu());
        let id = layer.add_mesh(&square_and_bar(), pure(RED)).unwrap();
        let bar_top = |layer: &mut Layer| {
            let picture = hiding.picture(gpu(), layer, &front_view(), None);
            [lit(&picture, 40, 90), lit(&picture, 100, 90)]
        };
        assert_eq!(bar_top(&mut layer), [vec![RED], vec![]], "{hiding:?}");
        layer.set_mesh_style(id, MeshStyle::new(pure(RED)).with_hidden(pure(GREEN))).unwrap();
        assert_eq!(bar_top(&mut layer), [[RED], [GREEN]], "{hiding:?}");
        layer.set_part_style(id, 1, Some(pure(BLUE).into())).unwrap();
        assert_eq!(bar_top(&mut layer), [vec![BLUE], vec![]], "{hiding:?}");
        layer.set_part_style(id, 1, None).unwrap();
        layer.set_style(id, pure(BLUE)).unwrap();
        assert_eq!(bar_top(&mut layer), [[BLUE], [GREEN]], "{hiding:?}");
        layer.set_part_transform(id, 0, DAffine3::from_translation(DVec3::X * -3.0)).unwrap();
        assert_eq!(bar_top(&mut layer), [[GREEN], [BLUE]], "{hiding:?}");
        layer.set_part_visible(id, 0, false).unwrap();
        assert_eq!(bar_top(&mut layer), [[BLUE], [BLUE]], "{hiding:?}");
        layer.set_visible(id, false).unwrap();
        assert_eq!(bar_top(&mut layer), [[]; 2].map(Vec::<usize>::from), "{hiding:?}");
    }
}

#[test]
fn hidden_dashes_keep_their_gaps_where_edges_lie_behind_each_other() {
    for hiding in BOTH {
        let mut layer = hiding.layer(gpu());
        let style = MeshStyle::new(pure(RED)).with_hidden(pure(GREEN).with_pixel_dashes(4.0, 6.0));
        layer.add_mesh(&square_and_bar(), style).unwrap();
        let picture = hiding.picture(gpu(), &mut layer, &front_view(), None);
        for y in [90, 110] {
            let dashes: Vec<usize> = (70..90).filter(|&x| lit(&picture, x, y) == [GREEN]).collect();
            assert_eq!(dashes, [70, 71, 72, 73, 80, 81, 82, 83], "{hiding:?}");
        }
    }
}

#[test]
fn outlines_follow_the_plane_and_the_mesh_in_the_style_of_their_kind() {
    for hiding in BOTH {
        let mut layer = hiding.layer(gpu());
        let style = MeshStyle::new(pure(RED)).with_kind(LineKind::Section, pure(BLUE));
        let id = layer.add_mesh(&square_and_bar(), style).unwrap();
        let outline_columns = |layer: &mut Layer, plane| {
            let picture = hiding.picture(gpu(), layer, &front_view(), plane);
            (0..SIDE).filter(|&x| lit(&picture, x, 75) == [BLUE]).collect::<Vec<usize>>()
        };
        // The plane runs from the square's front at x = 0 to its back at x = 1.
        assert_eq!(outline_columns(&mut layer, Some([-1.0, 0.0, -1.0, 1.0])), [99, 100, 119, 120], "{hiding:?}");
        assert_eq!(outline_columns(&mut layer, Some([-1.0, 0.0, -1.0, 0.0])), [79, 80, 99, 100], "{hiding:?}");
        layer.set_transform(id, DAffine3::from_translation(DVec3::Z * -0.5)).unwrap();
        assert_eq!(outline_columns(&mut layer, Some([-1.0, 0.0, -1.0, 0.0])), [89, 90, 109, 110], "{hiding:?}");
        assert_eq!(outline_columns(&mut layer, None), [0usize; 0], "{hiding:?}");
        assert_eq!((layer.len(), layer.ids().collect::<Vec<LineId>>()), (1, vec![id]));
    }
}

#[test]
fn a_highlight_wins_the_edges_that_its_part_shares_and_stays_still() {
    let mesh = boxes(&[[[-2.0, -1.0, 0.0], [0.0, 1.0, 1.0]], [[0.0, -1.0, 0.0], [2.0, 1.0, 1.0]]], OUTLINES);
    let mut layer = BY_DEPTH.layer(gpu());
    let id = layer.add_mesh(&mesh, pure(RED)).unwrap();
    for (part, expected) in [(0, [[BLUE], [BLUE], [RED]]), (1, [[RED], [BLUE], [BLUE]])] {
        layer.set_part_style(id, 1 - part, None).unwrap();
        layer.set_part_style(id, part, Some(pure(BLUE).into())).unwrap();
        let picture = BY_DEPTH.picture(gpu(), &mut layer, &front_view(), None);
        assert_eq!([60, 100, 140].map(|x| lit(&picture, x, 100)), expected);
    }
    for hiding in BOTH {
        let mut layer = hiding.layer(gpu());
        let id = layer.add_mesh(&*MACHINE, MeshStyle::new(pure(RED)).with_hidden(pure(GREEN))).unwrap();
        layer.add_copy(id, pure(BLUE)).unwrap();
        let mut frame = || channel(&hiding.picture(gpu(), &mut layer, &perspective_from([5.0, 6.0, 8.0]), None), BLUE);
        let first = frame();
        assert!(first.iter().sum::<f32>() > 500.0 && (0..3).all(|_| frame() == first), "{hiding:?}");
    }
}

#[test]
fn exact_hiding_obeys_masks_survives_a_dropped_encoder_and_lies_under_other_lines() {
    let gpu = gpu();
    let mut layer = Layer::without_camera(&gpu.clipper).unwrap();
    layer.add(list(&[[-3.0, 3.0, -9.0], [-3.0, -3.0, -9.0]]), pure(GREEN)).unwrap();
    let far = DVec3::new(1e7, -2e7, 3e6);
    let square = boxes(&[[far.to_array(), (far + DVec3::new(4.0, 4.0, 1.0)).to_array()]], OUTLINES);
    let square = layer.add_mesh(&square, pure(BLUE)).unwrap();
    layer.set_transform(square, DAffine3::from_translation(DVec3::new(-2.0, -2.0, 0.0) - far)).unwrap();
    layer.set_mask(square, 1).unwrap();
    layer.add_mesh(&boxes(&[[[-4.0, -0.5, -3.0], [4.0, 0.5, -2.0]]], OUTLINES), pure(RED)).unwrap();
    let mut camera = LayerCamera::new(&gpu.clipper, Hiding::Exact.target()).unwrap();
    layer.prepare_for(&mut camera, &mut gpu.device.create_command_encoder(&Default::default()), &front_view()).unwrap();
    for (mask, expected) in [(1, [vec![GREEN], vec![], vec![BLUE]]), (2, [vec![GREEN], vec![RED], vec![]])] {
        camera.set_mask(mask);
        gpu.submit(|encoder| layer.prepare_for(&mut camera, encoder, &front_view())).unwrap();
        let picture = TestTarget::RGBA8.render(gpu, |pass| camera.draw(pass).unwrap());
        assert_eq!([lit(&picture, 40, 90), lit(&picture, 100, 90), lit(&picture, 100, 60)], expected);
    }
}

#[test]
fn a_pick_gives_the_part_the_edge_and_the_point_and_can_leave_out_what_is_hidden() {
    let mut layer = BY_DEPTH.layer(gpu());
    let id = layer.add_mesh(&square_and_bar(), MeshStyle::new(pure(RED)).with_hidden(pure(GREEN))).unwrap();
    let view = front_view();
    let pick = layer.pick(&view, [110.0, 91.0], 2.0).unwrap().unwrap();
    assert_eq!((pick.id, pick.part, pick.kind), (id, Some(1), Some(LineKind::Crease)));
    let [start, end] = layer.mesh(id).unwrap().unwrap().segment(pick.source).unwrap();
    assert!(
        pick.point.abs_diff_eq(DVec3::new(0.5, 0.5, -2.0), 1e-5)
            && pick.point.abs_diff_eq(start.lerp(end, pick.t), 1e-5)
    );
    assert_eq!(layer.pick_all(&view, [60.0, 90.0], 5.0, u32::MAX).unwrap().len(), 1);

    layer.set_pick_occlusion(true);
    let part_at = |layer: &Layer, view: &View, cursor: [f64; 2]| {
        layer.pick(view, cursor, 2.0).unwrap().and_then(|pick| pick.part)
    };
    assert_eq!(
        [[110.0, 91.0], [40.0, 91.0], [60.0, 75.0]].map(|cursor| part_at(&layer, &view, cursor)),
        [None, Some(1), Some(0)]
    );
    assert!(
        layer.pick_rect(&view, PixelRect::from_corners([70.0, 70.0], [130.0, 130.0]), u32::MAX).unwrap().is_empty()
    );
    // The square's cap hides the bar, until the plane has taken all of the square away.
    for (z, expected) in [(0.5, None), (-1.0, Some(1))] {
        let cut = view.with_sections(&[[0.0, 0.0, -1.0, z]]).unwrap();
        gpu().submit(|encoder| layer.prepare(encoder, &cut)).unwrap();
        assert_eq!(part_at(&layer, &cut, [110.0, 91.0]), expected);
        let outline = layer.pick(&cut, [60.0, 75.0], 2.0).unwrap();
        assert_eq!(outline.and_then(|pick| pick.kind), expected.is_none().then_some(LineKind::Section));
    }
}

#[test]
fn only_the_silhouettes_of_this_view_are_picked() {
    let mut layer = BY_DEPTH.layer(gpu());
    layer.add_mesh(&*MACHINE, pure(RED)).unwrap();
    // The tube has walls at x = 0.1, 0.5, 2.1 and 2.5.
    let kind_at = |x: f64| layer.pick(&front_view(), [100.0 + 20.0 * x, 66.0], 0.5).unwrap().and_then(|pick| pick.kind);
    let silhouette = Some(LineKind::Silhouette);
    assert_eq!([0.1, 0.9, 1.3, 1.7, 2.1, 2.5].map(kind_at), [silhouette, None, None, None, silhouette, silhouette]);
}

#[test]
fn empty_broken_flat_and_runaway_meshes_do_not_cost_the_frame() {
    let mut broken = MeshBuilder::new();
    broken.add_line([f64::NAN; 3], [0.0; 3]);
    broken.add_face(&[[0.0; 3], [1.0, 0.0, 0.0], [f64::INFINITY; 3]]);
    for hiding in BOTH {
        let mut layer = hiding.layer(gpu());
        let is_blank = |layer: &mut Layer| {
            channel(&hiding.picture(gpu(), layer, &front_view(), None), RED).iter().all(|&red| red == 0.0)
        };
        layer.add_mesh(&MeshBuilder::new().build(OUTLINES).unwrap(), pure(RED)).unwrap();
        assert!(is_blank(&mut layer));
        layer.add_mesh(&broken.clone().build(Edges::ALL).unwrap(), pure(BLUE)).unwrap();
        let id = layer.add_mesh(&square_and_bar(), pure(RED)).unwrap();
        for transform in [DAffine3::from_scale(DVec3::ZERO), DAffine3::from_translation(DVec3::X * 1e30)] {
            let copy = layer.add_copy(id, pure(BLUE)).unwrap();
            layer.set_transform(copy, transform).unwrap();
        }
        let picture = hiding.picture(gpu(), &mut layer, &front_view(), None);
        assert_eq!([lit(&picture, 40, 90), lit(&picture, 80, 90)], [vec![RED], vec![]], "{hiding:?}");
    }
}

#[test]
fn wrong_calls_on_meshes_are_refused_and_change_nothing() {
    let mut layer = BY_DEPTH.layer(&SMALL_GPUS[0]);
    let id = layer.add_mesh(&square_and_bar(), pure(RED)).unwrap();
    let lines = layer.add(list(&[[0.0; 3], [1.0; 3]]), pure(RED)).unwrap();
    let many: Vec<_> = (0..400).map(|x| [[f64::from(2 * x), 0.0, 0.0], [f64::from(2 * x + 1), 1.0, 1.0]]).collect();
    let failures = [
        (layer.add_mesh(&boxes(&many, OUTLINES), pure(RED)).err(), ErrorKind::CapacityExceeded),
        (layer.set_style(id, pure(BLUE).with_dashes(1.0, 1.0)).err(), ErrorKind::IncompatibleOptions),
        (
            layer.set_mesh_style(id, MeshStyle::new(pure(BLUE)).with_hidden(pure(RED).with_width(-1.0))).err(),
            ErrorKind::InvalidStyle,
        ),
        (layer.set_part_style(id, 2, None).err(), ErrorKind::UnknownId),
        (layer.set_part_visible(lines, 0, false).err(), ErrorKind::UnsupportedOperation),
        (layer.set_lines(id, list(&[[0.0; 3]; 2])).err(), ErrorKind::UnsupportedOperation),
        (layer.keep_last(id, 1).err(), ErrorKind::UnsupportedOperation),
    ];
    for (index, (error, kind)) in failures.into_iter().enumerate() {
        assert_eq!(error.map(|error| error.kind()), Some(kind), "call {index}");
    }
    assert_eq!((layer.len(), layer.style(id).unwrap()), (2, pure(RED)));
    assert!(layer.mesh(lines).unwrap().is_none() && layer.lines(id).unwrap().is_none());
    layer.clear();
    assert!(layer.is_empty() && layer.set_part_visible(id, 0, true).is_err());
}

/// The volume that triangles enclose, if they face out of it.
fn volume(triangles: impl Iterator<Item = PartTriangle>) -> f64 {
    triangles.map(|PartTriangle { corners: [a, b, c], .. }| a.dot(b.cross(c)) / 6.0).sum()
}

#[test]
fn triangles_come_by_part_in_their_poses_and_face_outward() {
    let mut mesh = square_and_bar();
    mesh.set_transform(1, DAffine3::from_scale(DVec3::new(-2.0, 1.0, 1.0))).unwrap();
    for (part, expected) in [(0, 16.0), (1, 16.0)] {
        assert!((volume(mesh.triangles().filter(|triangle| triangle.part == part)) - expected).abs() < 1e-9);
    }
    mesh.set_visible(0, false).unwrap();
    assert_eq!(mesh.triangles().map(|triangle| triangle.part).collect::<Vec<usize>>(), [1; 12]);
}

#[test]
fn caps_face_out_of_the_solid_and_end_at_the_other_planes() {
    let view = front_view().with_sections(&[[0.0, 0.0, -1.0, 0.25], [-1.0, 0.0, 0.0, 1.0]]).unwrap();
    let caps = square_and_bar().cap_triangles(&view).unwrap();
    for (part, normal, expected) in [(0, DVec3::Z, 12.0), (0, DVec3::X, 1.0), (1, DVec3::X, 1.0), (1, DVec3::Z, 0.0)] {
        let own = caps.iter().filter(|cap| cap.part == part && cap.normal().dot(normal) > 0.99);
        let area: f64 = own.map(|&PartTriangle { corners: [a, b, c], .. }| (b - a).cross(c - a).length() / 2.0).sum();
        assert!((area - expected).abs() < 1e-3, "part {part} has {area} that faces {normal}");
    }
}

#[cfg(feature = "files")]
#[test]
fn a_model_gives_the_triangles_of_its_mesh() {
    let model = segclip::files::Model::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bearing.obj")).unwrap();
    let mesh = model.clone().into_builder().build(Edges::ALL).unwrap();
    assert!(mesh.part_names().len() > 1);
    for part in 0..mesh.part_names().len() {
        let of_model = volume(model.triangles().filter(|triangle| triangle.part == part));
        let of_mesh = volume(mesh.triangles().filter(|triangle| triangle.part == part));
        assert!(of_model != 0.0 && (of_model / of_mesh - 1.0).abs() < 1e-9, "part {part}: {of_model} and {of_mesh}");
    }
}
