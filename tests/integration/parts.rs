//! Parts of a mesh that move, vanish and share their geometry.

use segclip::{
    CpuJob, Edges, HiddenJob, JobOptions, Lens, MeshBuilder, Pieces,
    cases::{Rng, knot},
    glam::{DAffine3, DQuat, DVec3},
    hide_on_cpu, verify_hidden,
};

use crate::{
    edge_selection::{FEATURES, assert_drawn_length, block, mesh_of},
    hidden::{every_result, front, job, view_from},
    support::{SMALL_GPUS, gpu},
};

fn random_transform(rng: &mut Rng) -> DAffine3 {
    let mut vector = |extent: f64| DVec3::from([(); 3].map(|()| (2.0 * rng.f64() - 1.0) * extent));
    let scale = (vector(0.3) + 0.6) * vector(1.0).signum();
    DAffine3::from_scale_rotation_translation(scale, DQuat::from_scaled_axis(vector(3.0)), vector(3.0))
}

#[test]
fn parts_that_move_and_vanish_hide_each_other_as_the_reference_has_it() {
    let rng = &mut Rng::with_seed(22);
    for edges in [Edges::ALL.with_sections(), FEATURES.with_caps()] {
        let mut builder = knot(300);
        builder.start_part("block");
        block([-1.0; 3], [1.0; 3]).iter().for_each(|quad| builder.add_face(quad));
        for copy in 0..12 {
            builder.add_copy("copy", usize::from(copy > 0), random_transform(rng)).unwrap();
        }
        let mut job = job(&builder.build(edges).unwrap(), Pieces::VisibleAndHidden, JobOptions::default());
        for frame in 0..6 {
            for _ in 0..5 {
                job.set_transform(rng.usize(..14), random_transform(rng)).unwrap();
                job.set_visible(rng.usize(..14), rng.u32(..3) > 0).unwrap();
            }
            let lens = if frame % 2 == 0 { Lens::perspective(1.0, 0.1..40.0) } else { Lens::parallel(9.0, 0.1..40.0) };
            let view = view_from([3.0, 2.0, [9.0, 1.0, 4.0][frame % 3]], lens);
            let view = if frame < 3 { view } else { view.with_sections(&[[0.3, 0.1, -1.0, 0.5]]).unwrap() };
            let on_gpu = job.run_blocking(&gpu().queue, &view).unwrap();
            let on_cpu =
                CpuJob::new().with_details().hide(job.mesh(), &view, Pieces::VisibleAndHidden).unwrap().clone();
            for clipped in [on_gpu, on_cpu] {
                verify_hidden(job.mesh(), &view, Pieces::VisibleAndHidden, &clipped)
                    .unwrap_or_else(|fault| panic!("frame {frame}: {fault}"));
                assert!(
                    [0, 1].iter().all(|&kind| clipped
                        .records()
                        .iter()
                        .filter(|piece| piece.instance() == kind)
                        .count()
                        > 20)
                );
            }
        }
    }
}

#[test]
fn bundles_of_plates_and_of_strips_hide_as_the_reference_has_it_in_any_pose() {
    let rng = &mut Rng::with_seed(32);
    let mut builder = MeshBuilder::new();
    block([-1.0; 3], [1.0; 3]).iter().for_each(|quad| builder.add_face(quad));
    builder.start_part("louvres");
    for x in (0..40).map(|strip| f64::from(strip) * 0.05) {
        builder.add_face(&[[x - 2.0, -2.0, 0.0], [x - 1.98, -2.0, 0.1], [x + 0.02, 2.0, 1.1], [x, 2.0, 1.0]]);
    }
    for y in (0..20).map(|plate| f64::from(plate) * 0.1 - 1.0) {
        let flatten = DAffine3::from_translation(DVec3::Y * y) * DAffine3::from_scale(DVec3::new(2.0, 0.01, 2.0));
        builder.add_copy("plate", 0, flatten).unwrap();
    }
    let mut job = job(&builder.build(Edges::ALL.with_caps()).unwrap(), Pieces::VisibleAndHidden, JobOptions::default());
    for frame in 0..8 {
        let lens = if frame % 2 == 0 { Lens::perspective(1.0, 0.1..40.0) } else { Lens::parallel(9.0, 0.1..40.0) };
        let view = view_from([[5.0, 4.0, 6.0], [0.0, 0.0, 7.0], [1.5, 0.05, 1.5]][frame % 3], lens);
        let view = if frame % 4 < 2 { view } else { view.with_sections(&[[0.3, 0.1, -1.0, 0.5]]).unwrap() };
        let on_cpu = CpuJob::new().with_details().hide(job.mesh(), &view, Pieces::VisibleAndHidden).unwrap().clone();
        for clipped in [job.run_blocking(&gpu().queue, &view).unwrap(), on_cpu] {
            verify_hidden(job.mesh(), &view, Pieces::VisibleAndHidden, &clipped)
                .unwrap_or_else(|fault| panic!("frame {frame}: {fault}"));
        }
        let together = random_transform(rng);
        (1..22).for_each(|part| job.set_transform(part, together).unwrap());
        job.set_transform(rng.usize(2..22), random_transform(rng)).unwrap();
        job.set_visible(rng.usize(2..22), false).unwrap();
    }
}

#[test]
fn a_part_that_is_scaled_flat_still_hides() {
    let mut builder = MeshBuilder::new();
    block([-1.0; 3], [1.0; 3]).iter().for_each(|quad| builder.add_occluder(quad));
    builder.start_part("line");
    builder.add_line([-4.0, 0.3, -2.0], [4.0, 0.3, -2.0]);
    let mut job = job(&builder.build(Edges::ALL).unwrap(), Pieces::Visible, JobOptions::default());
    let mut flat = job.mesh().clone();
    flat.set_transform(0, DAffine3::from_scale(DVec3::new(1.0, 1.0, 0.0))).unwrap();
    assert_drawn_length(&flat, &front(), Pieces::Visible, 6.0);

    let rng = &mut Rng::with_seed(4);
    for thickness in [1e-4, 1e-9, 0.0].repeat(20) {
        let [before, after] = [(); 2].map(|()| DAffine3::from_mat3(random_transform(rng).matrix3));
        job.set_transform(0, after * DAffine3::from_scale(DVec3::new(2.0, thickness, 2.0)) * before).unwrap();
        let on_cpu = CpuJob::new().with_details().hide(job.mesh(), &front(), Pieces::Visible).unwrap().clone();
        for clipped in [job.run_blocking(&gpu().queue, &front()).unwrap(), on_cpu] {
            verify_hidden(job.mesh(), &front(), Pieces::Visible, &clipped).unwrap();
        }
    }
}

#[test]
fn a_moved_copy_is_drawn_as_if_it_were_built_there() {
    let transform = DAffine3::from_rotation_translation(DQuat::from_rotation_y(0.6), DVec3::new(0.7, 0.4, 3.0));
    let cube = block([-1.0; 3], [1.0; 3]);
    let built = mesh_of(
        &[cube.clone(), cube.iter().map(|quad| quad.map(|corner| transform.transform_point3(corner))).collect()],
        Edges::ALL,
    );
    let mut builder = MeshBuilder::new();
    cube.iter().for_each(|quad| builder.add_face(quad));
    assert_eq!(builder.add_copy("twin", 0, DAffine3::from_translation(DVec3::X * 5.0)), Ok(1));
    assert_eq!(builder.segments().nth(12).unwrap()[0], DVec3::new(4.0, -1.0, -1.0));
    let mut moved = builder.build(Edges::ALL).unwrap();
    moved.set_transform(1, transform * DAffine3::from_translation(DVec3::X * -5.0)).unwrap();
    let view = view_from([1.0, 2.0, 9.0], Lens::perspective(1.0, 0.1..40.0));
    let expected = hide_on_cpu(&built, &view, Pieces::Visible).unwrap();
    for clipped in every_result(&moved, &view, Pieces::Visible) {
        verify_hidden(&built, &view, Pieces::Visible, &clipped).unwrap();
        assert_eq!(clipped.visible(), expected.visible());
    }
    assert!(moved.segment(15).unwrap()[1].distance(built.segment(15).unwrap()[1]) < 1e-12);
    assert_eq!((moved.legend(&view).unwrap().part(15), moved.part_names().nth(1)), (Some(1), Some("twin")));
}

#[test]
fn an_edge_that_parts_share_is_drawn_once_and_by_both_when_they_come_apart() {
    let blocks = [block([-1.0, 0.0, 0.0], [0.0, 1.0, 1.0]), block([0.0, 0.0, 0.0], [1.0, 1.0, 1.0])];
    let single_faces = blocks.clone().map(|quads| vec![quads[2]]);
    for (parts, edges, together) in
        [(&blocks, FEATURES, 7.0), (&single_faces, Edges::ALL, 7.0), (&single_faces, FEATURES, 6.0)]
    {
        let mut mesh = mesh_of(parts, edges);
        assert_drawn_length(&mesh, &front(), Pieces::Visible, together);
        mesh.set_transform(1, DAffine3::from_translation(DVec3::X)).unwrap();
        assert_drawn_length(&mesh, &front(), Pieces::Visible, 8.0);
        mesh.set_transform(0, DAffine3::from_translation(DVec3::X)).unwrap();
        assert_drawn_length(&mesh, &front(), Pieces::Visible, together);
        mesh.set_visible(0, false).unwrap();
        assert_drawn_length(&mesh, &front(), Pieces::Visible, 4.0);
        mesh.set_transform(1, DAffine3::from_scale(DVec3::ZERO)).unwrap();
        assert_drawn_length(&mesh, &front(), Pieces::Visible, 0.0);
    }
}

#[test]
fn copies_are_merged_and_intersected_like_any_part() {
    let mut builder = MeshBuilder::new();
    block([0.0; 3], [1.0; 3]).iter().for_each(|quad| builder.add_face(quad));
    builder.add_copy("", 0, DAffine3::from_translation(DVec3::X)).unwrap();
    assert_drawn_length(&builder.build(FEATURES.with_merged_parts()).unwrap(), &front(), Pieces::Visible, 6.0);
}

#[test]
fn slender_solids_hide_their_backs_only_while_they_are_whole() {
    let mut builder = MeshBuilder::new();
    let rim = |side: i32, y: f64| {
        DQuat::from_rotation_y(f64::from(side % 400) * std::f64::consts::TAU / 400.0) * DVec3::new(2.0, y, 0.0)
    };
    for side in 0..400 {
        builder.add_face(&[rim(side, -1.0), rim(side + 1, -1.0), rim(side + 1, 1.0), rim(side, 1.0)]);
        [-1.0, 1.0].into_iter().for_each(|y| builder.add_face(&[DVec3::Y * y, rim(side, y), rim(side + 1, y)]));
    }
    builder.add_copy("", 0, DAffine3::from_translation(DVec3::new(-1.0, 0.5, -3.0))).unwrap();
    let mesh = builder.build(Edges::ALL).unwrap();
    for (eye, near) in [([3.0, 4.0, 5.0], 0.1), ([3.0, 4.0, 5.0], 6.0), ([0.5, 0.3, 0.2], 0.01)] {
        let view = view_from(eye, Lens::perspective(1.0, near..40.0));
        for clipped in &every_result(&mesh, &view, Pieces::VisibleAndHidden)[1..] {
            verify_hidden(&mesh, &view, Pieces::VisibleAndHidden, clipped).unwrap();
        }
    }
}

#[test]
fn a_small_device_takes_a_mesh_in_many_dispatches() {
    let (mesh, small) = (knot(150).build(Edges::ALL.with_caps()).unwrap(), &SMALL_GPUS[0]);
    let view = front().with_sections(&[[0.0, 0.0, -1.0, 1.4]]).unwrap();
    let mut job = HiddenJob::new(&small.clipper, &small.queue, &mesh, Pieces::Visible, JobOptions::default()).unwrap();
    verify_hidden(&mesh, &view, Pieces::Visible, &job.run_blocking(&small.queue, &view).unwrap()).unwrap();
}

#[test]
fn a_part_that_is_not_there_and_a_transform_that_is_no_number_are_errors() {
    let mut mesh = mesh_of(&[block([0.0; 3], [1.0; 3])], Edges::ALL);
    let nan = DAffine3::from_translation(DVec3::NAN);
    assert!(mesh.set_visible(1, true).unwrap_err().to_string().contains("count of parts, 1"));
    assert!(mesh.set_transform(0, nan).unwrap_err().to_string().contains("transform is NaN"));
    assert!(MeshBuilder::new().add_copy("", 0, DAffine3::IDENTITY).is_err());
    assert!(MeshBuilder::new().add_indexed_faces(&[0, 1, 2], 3).is_err());
}
