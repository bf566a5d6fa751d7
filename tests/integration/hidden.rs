//! Hidden-line removal on its three backends: the reference, the fast CPU path and the GPU.

use segclip::{
    Clipped, CpuJob, Edges, HiddenJob, JobOptions, Lens, Mesh, MeshBuilder, Order, Pieces, View, Viewport,
    cases::{Optics, RandomMesh, Rng, knot},
    glam::{DQuat, DVec3},
    hide_on_cpu, verify_hidden,
};

use crate::{
    edge_selection::{FEATURES, block, mesh_of},
    support::{SMALL_GPUS, assert_near, gpu, sources},
};

pub fn job(mesh: &Mesh, pieces: Pieces, options: JobOptions) -> HiddenJob {
    HiddenJob::new(&gpu().clipper, &gpu().queue, mesh, pieces, options.with_details()).unwrap()
}

pub fn every_result(mesh: &Mesh, view: &View, pieces: Pieces) -> [Clipped; 3] {
    [
        hide_on_cpu(mesh, view, pieces).unwrap(),
        CpuJob::new().with_details().hide(mesh, view, pieces).unwrap().clone(),
        job(mesh, pieces, JobOptions::default()).run_blocking(&gpu().queue, view).unwrap(),
    ]
}

fn spans(clipped: &Clipped) -> Vec<f32> {
    clipped.details().unwrap().iter().flat_map(|detail| [detail.t0, detail.t1]).collect()
}

pub fn view_from(eye: [f64; 3], lens: Lens) -> View {
    View::look_at(eye, [0.0; 3], [0.0, 1.0, 0.0], lens, Viewport::new(1000, 1000)).unwrap()
}

pub fn front() -> View {
    view_from([0.0, 0.0, 10.0], Lens::parallel(10.0, 0.0..20.0))
}

fn wall(left: f64, right: f64, z: f64) -> [[f64; 3]; 4] {
    [[left, -1.0, z], [right, -1.0, z], [right, 1.0, z], [left, 1.0, z]]
}

fn cube(builder: &mut MeshBuilder, center: DVec3) {
    for (axis, side) in [0, 1, 2].into_iter().flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
        let [out, u, v] = [0, 1, 2].map(|step| DVec3::AXES[(axis + step) % 3]);
        builder.add_face(&[u + v, u - v, -u - v, v - u].map(|corner| center + corner + side * out));
    }
}

#[test]
fn random_meshes_agree_with_the_reference() {
    let mut rng = Rng::with_seed(15);
    let mut pieces_seen = 0;
    for case in 0..36 {
        let RandomMesh { mesh, view, .. } = RandomMesh::new(&mut rng, Optics::ALL[case % 3], [0, 2][case / 3 % 2]);
        for pieces in [Pieces::Visible, Pieces::Hidden] {
            for (backend, clipped) in every_result(&mesh, &view, pieces).iter().enumerate() {
                if let Err(mismatch) = verify_hidden(&mesh, &view, pieces, clipped) {
                    panic!("case {case}, backend {backend}, {pieces:?}: {mismatch}");
                }
                pieces_seen += clipped.visible();
            }
        }
    }
    assert!(pieces_seen > 10_000);
}

#[test]
fn perspective_pieces_have_exact_parameters() {
    let mut builder = MeshBuilder::new();
    builder.add_occluder(&wall(-0.5, 1.0, 5.0));
    builder.add_line([-4.0, 0.0, 0.0], [4.0, 0.0, 0.0]);
    let (mesh, view) =
        (builder.build(Edges::ALL).unwrap(), view_from([0.0, 0.0, 10.0], Lens::perspective(1.0, 1.0..20.0)));
    for (pieces, expected) in
        [(Pieces::Visible, &[0.0, 0.375, 0.75, 1.0][..]), (Pieces::Hidden, &[0.375, 0.75]), (Pieces::All, &[0.0, 1.0])]
    {
        every_result(&mesh, &view, pieces).iter().for_each(|clipped| assert_near(&spans(clipped), expected, 1e-5));
    }
}

#[test]
fn only_what_is_in_the_volume_hides() {
    let mut builder = MeshBuilder::new();
    // The near plane at z = 4 takes the half of this ramp where x > 0.
    builder.add_occluder(&[[-2.0, -1.0, 2.0], [2.0, -1.0, 6.0], [2.0, 1.0, 6.0], [-2.0, 1.0, 2.0]]);
    builder.add_line([-4.0, 0.0, 0.0], [4.0, 0.0, 0.0]);
    let mesh = builder.build(Edges::ALL).unwrap();
    let sectioned = front().with_sections(&[[0.0, 0.0, -1.0, 4.0]]).unwrap();
    for view in [view_from([0.0, 0.0, 10.0], Lens::parallel(10.0, 6.0..20.0)), sectioned] {
        for clipped in every_result(&mesh, &view, Pieces::Hidden) {
            assert_near(&spans(&clipped), &[0.25, 0.5], 1e-4);
        }
    }
}

#[test]
fn each_choice_of_edges_draws_its_own() {
    let view = view_from([5.0, 6.0, 7.0], Lens::parallel(10.0, 0.0..20.0));
    let cut = view.with_sections(&[[0.0, -1.0, 0.0, 0.25]]).unwrap();
    for (edges, view, visible, all) in [
        (Edges::ALL, view, 9, 12),
        (Edges::NONE.with_silhouettes(), view, 6, 6),
        (Edges::NONE.with_creases(1.5), view, 9, 12),
        (Edges::NONE.with_creases(1.6).with_boundaries(), view, 0, 0),
        // Each side has two triangles.
        (Edges::NONE.with_sections(), cut, 8, 8),
    ] {
        let mut builder = MeshBuilder::new();
        cube(&mut builder, DVec3::ZERO);
        let mesh = builder.build(edges).unwrap();
        for (pieces, count) in [(Pieces::Visible, visible), (Pieces::All, all)] {
            assert_eq!(every_result(&mesh, &view, pieces).map(|clipped| clipped.visible()), [count; 3], "{edges:?}");
        }
    }
}

#[test]
fn crossing_boxes_get_their_intersection() {
    let mut builder = MeshBuilder::new();
    cube(&mut builder, DVec3::ZERO);
    cube(&mut builder, DVec3::new(0.5, 0.75, 1.25));
    let mesh = builder.build(Edges::NONE.with_intersections()).unwrap();
    let length: f64 = (24..).map_while(|source| mesh.segment(source)).map(|[a, b]| a.distance(b)).sum();
    assert!((length - 2.0 * (1.5 + 1.25 + 0.75)).abs() < 1e-9, "{length}");
}

#[test]
fn a_line_behind_thousands_of_occluders_is_resumed_and_its_overflow_is_reported() {
    const OCCLUDERS: u32 = 4000;
    let mut builder = MeshBuilder::new();
    for left in (0..OCCLUDERS).map(|occluder| f64::from(occluder) * 0.002 - 4.0) {
        builder.add_occluder(&wall(left, left + 0.001, 1.0));
    }
    builder.add_line([-4.5, 0.1, 0.0], [4.5, 0.1, 0.0]);
    let mesh = builder.build(Edges::ALL).unwrap();
    let mut job = job(&mesh, Pieces::Visible, JobOptions::default().with_capacity(10));
    gpu().submit(|encoder| job.encode(encoder, &front())).unwrap();
    let first = job.output().read_blocking(&gpu().queue).unwrap();
    assert!(first.unfinished() == 1 && first.overflowed());
    let whole = job.run_blocking(&gpu().queue, &front()).unwrap();
    assert_eq!((whole.visible(), whole.unfinished()), (OCCLUDERS + 1, 0));
    assert_eq!(CpuJob::new().hide(&mesh, &front(), Pieces::Visible).unwrap().visible(), OCCLUDERS + 1);
}

/// The result of one `encode`, which must finish every line.
#[track_caller]
pub fn one_frame(job: &mut HiddenJob, view: &View) -> Clipped {
    gpu().submit(|encoder| job.encode(encoder, view)).unwrap();
    let clipped = job.output().read_blocking(&gpu().queue).unwrap();
    assert_eq!(clipped.unfinished(), 0);
    clipped
}

#[test]
fn one_frame_finishes_a_stack_of_plates_at_any_slant() {
    const PLATES: u32 = 250;
    let turn = DQuat::from_scaled_axis(DVec3::new(0.3, 0.5, 0.2));
    let plate = |index: u32| {
        let z = 4.0 * f64::from(index) / f64::from(PLATES) - 2.0;
        block([-2.0, -2.0, z], [2.0, 2.0, z + 0.006]).iter().map(|quad| quad.map(|corner| turn * corner)).collect()
    };
    let plates: Vec<Vec<[DVec3; 4]>> = (0..PLATES).map(plate).collect();
    for parts in [plates.clone(), vec![plates.concat()]] {
        let mesh = mesh_of(&parts, FEATURES);
        let mut job = job(&mesh, Pieces::Visible, JobOptions::default());
        for lens in [Lens::parallel(10.0, 0.0..30.0), Lens::perspective(0.7, 1.0..30.0)] {
            let view = view_from((turn * DVec3::new(7.0, 5.0, 9.0)).into(), lens);
            // Some of each plate's nine front edges shows, beside the plate before it.
            assert_eq!(one_frame(&mut job, &view).visible(), 9 * PLATES);
            assert_eq!(CpuJob::new().hide(&mesh, &view, Pieces::Visible).unwrap().visible(), 9 * PLATES);
        }
    }
}

#[test]
fn one_frame_finishes_a_line_behind_a_fence_whichever_pickets_are_nearest() {
    const PICKETS: u32 = 300;
    let depths: [fn(f64) -> f64; 4] = [|x| x, |x| -x, f64::abs, |x| 4.0 * (x * 1e3).sin()];
    for depth in depths {
        let mut builder = MeshBuilder::new();
        let lefts = (0..PICKETS).map(|picket| f64::from(picket) * 0.025 - 4.0);
        lefts.clone().for_each(|left| builder.add_occluder(&wall(left, left + 0.01, depth(left))));
        builder.add_line([-5.0, 0.1, -5.0], [5.0, 0.1, -5.0]);
        let mesh = builder.build(Edges::ALL).unwrap();
        let mut hidden = one_frame(&mut job(&mesh, Pieces::Hidden, JobOptions::default()), &front());
        hidden.sort();
        let expected: Vec<f64> = lefts.flat_map(|left| [left, left + 0.01]).map(|x| x / 10.0 + 0.5).collect();
        assert_near(&spans(&hidden), &expected, 1e-5);
    }
}

#[test]
fn one_frame_finishes_a_long_row_of_caps_that_are_edge_on() {
    let boxes: Vec<_> =
        (0..1500).map(|row| -f64::from(row)).map(|z| block([0.0, 0.0, z - 0.5], [1.0, 1.0, z])).collect();
    let mesh = mesh_of(&boxes, FEATURES.with_caps());
    let view = view_from([0.0, 0.0, 10.0], Lens::parallel(1000.0, 0.0..2000.0));
    let view = view.with_sections(&[[0.0, -1.0, 0.0, 0.5]]).unwrap();
    let clipped = one_frame(&mut job(&mesh, Pieces::Visible, JobOptions::default()), &view);
    let length: f32 = clipped
        .records()
        .iter()
        .map(|piece| (piece.end[0] - piece.start[0]).hypot(piece.end[1] - piece.start[1]))
        .sum();
    assert!((length - 3.0).abs() < 0.05, "{length}");
}

#[test]
fn one_job_follows_a_camera_and_batches_add_up() {
    let mesh = knot(3000).build(Edges::ALL).unwrap();
    let mut job = job(&mesh, Pieces::Visible, JobOptions::default());
    for eye in [[0.0, 1.0, 9.0], [7.0, 2.0, 1.0], [0.3, 0.2, 0.5]] {
        let view = view_from(eye, Lens::perspective(1.0, 0.1..30.0));
        verify_hidden(&mesh, &view, Pieces::Visible, &job.run_blocking(&gpu().queue, &view).unwrap()).unwrap();
        let on_cpu = |mesh: &Mesh| sources(CpuJob::new().hide(mesh, &view, Pieces::Visible).unwrap());
        assert_eq!(mesh.batches(1000).flat_map(|batch| on_cpu(&batch)).collect::<Vec<_>>(), on_cpu(&mesh));
    }
}

#[test]
fn the_verifier_refuses_too_much_and_too_little() {
    let mesh = knot(600).build(Edges::ALL).unwrap();
    for wrong in [hide_on_cpu(&mesh, &front(), Pieces::All).unwrap(), Clipped::default()] {
        assert!(verify_hidden(&mesh, &front(), Pieces::Visible, &wrong).unwrap_err().count() > 100);
    }
}

#[test]
fn misuse_is_an_error_and_an_empty_mesh_is_none() {
    let (mesh, small) = (knot(60_000).build(Edges::ALL).unwrap(), &SMALL_GPUS[0]);
    let ordered = JobOptions::default().with_order(Order::Source);
    let messages = [
        HiddenJob::new(&gpu().clipper, &gpu().queue, &mesh, Pieces::Visible, ordered).unwrap_err().to_string(),
        HiddenJob::new(&small.clipper, &small.queue, &mesh, Pieces::Visible, JobOptions::default())
            .unwrap_err()
            .to_string(),
        Mesh::from_triangles(&[DVec3::ZERO], &[[0, 0, 1]], Edges::ALL).unwrap_err().to_string(),
    ];
    for (message, words) in messages.iter().zip(["source order", "triangle count", "index"]) {
        assert!(message.contains(words), "{message}");
    }
    let empty = MeshBuilder::new().build(Edges::ALL).unwrap();
    assert_eq!(every_result(&empty, &front(), Pieces::Visible).map(|clipped| clipped.visible()), [0; 3]);
}

#[test]
fn an_inked_pen_draws_the_outline_of_a_section_in_its_own_style() {
    use segclip::{Edges, HiddenJob, Ink, JobOptions, LineRenderer, Mesh, Pen, Pieces, RenderTarget, Style};

    use crate::{
        draw::{BLUE, RED},
        layer_styles::pixel_view,
        support::{gpu, list},
        target::TestTarget,
    };
    let corners = [[20.0f32, 20.0, 0.0], [180.0, 20.0, 0.0], [20.0, 180.0, 0.0]];
    let mesh = Mesh::from_triangles(&corners, &[[0u32, 1, 2]], Edges::ALL.with_sections()).unwrap();
    let options = JobOptions::default().with_details();
    let mut job = HiddenJob::new(&gpu().clipper, &gpu().queue, &mesh, Pieces::Visible, options).unwrap();
    let view = pixel_view().with_sections(&[[-1.0, 0.0, 0.0, 100.0]]).unwrap();
    gpu().submit(|encoder| job.encode(encoder, &view)).unwrap();
    let ink = Ink::new(list(&[[0.0f32; 3]; 6])).with_colors(&[BLUE; 6]);
    let pen = Pen::inked(&gpu().clipper, &gpu().queue, Style::new(4.0, RED), ink).unwrap();
    let renderer = LineRenderer::new(&gpu().clipper, RenderTarget::new(TestTarget::RGBA8.format)).unwrap();
    let picture = TestTarget::RGBA8.render(gpu(), |pass| renderer.draw(pass, job.output(), &pen).unwrap());
    assert_eq!([20, 100].map(|x| picture.bytes(x, 60)), [[0, 0, 255, 255], [255, 0, 0, 255]]);
}
