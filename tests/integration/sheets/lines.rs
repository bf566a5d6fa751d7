//! Creases at a tie, junctions of open patches, tangent edges and contours.

use segclip::{LineKind, LinesError, glam::DAffine3};

use super::*;
use crate::edge_selection::{block, mesh_of};

/// The total length of the lines of one kind that a mesh has, seen or not.
fn length_of(mesh: &Mesh, kind: LineKind) -> f64 {
    let lens = Lens::parallel(1000.0, 1.0..2000.0);
    let view = View::look_at([310.0, -520.0, 430.0], DVec3::ZERO, DVec3::Z, lens, Viewport::new(1000, 1000)).unwrap();
    let (clipped, legend) = (segclip::hide_on_cpu(mesh, &view, Pieces::All).unwrap(), mesh.legend(&view).unwrap());
    let pieces = clipped.records().iter().zip(clipped.details().unwrap());
    let lengths = pieces.filter(|(record, _)| legend.kind(record.source) == Some(kind)).map(|(record, detail)| {
        let [start, end] = mesh.segment(record.source).unwrap();
        start.distance(end) * f64::from(detail.t1 - detail.t0)
    });
    (lengths.sum::<f64>() * 100.0).round() / 100.0
}

fn arc(center: DVec2, radius: f64, degrees: impl Iterator<Item = i32>) -> impl Iterator<Item = DVec2> {
    degrees.map(move |angle| center + radius * DVec2::from_angle(f64::from(angle).to_radians()))
}

fn prism(outline: &[DVec2], edges: Edges) -> Mesh {
    let mut builder = MeshBuilder::new();
    add_prism(&mut builder, "", outline, 0.0, 3.0);
    builder.build(edges).unwrap()
}

#[test]
fn rounding_does_not_pick_among_the_edges_of_a_regular_polygon() {
    let rounded = arc(dvec2(3.0, 7.0), 10.0, (7..360).step_by(30)).map(|at| (at * 1e3).round() / 1e3);
    let outline: Vec<DVec2> = rounded.collect();
    let creases =
        |degrees: f64| length_of(&prism(&outline, Edges::NONE.with_creases(degrees.to_radians())), LineKind::Crease);
    assert_eq!([30.0, 29.5].map(|degrees| ((creases(degrees) - creases(60.0)) / 3.0).round()), [0.0, 12.0]);
}

#[test]
fn a_balcony_that_continues_a_floor_has_a_line_where_it_meets_the_wall() {
    let level = |x: f64, from: f64, to: f64| block([-x, from, 0.0], [x, to, 0.0])[2];
    let upright = |right: f64, from: f64, to: f64| block([-4.0, 0.0, from], [right, 0.0, to])[1];
    let storeys = vec![upright(4.0, -4.0, 0.0), upright(4.0, 0.0, 4.0)];
    for (wall, length) in [(storeys, 4.0), (vec![upright(4.0, -4.0, 4.0)], 4.0), (vec![upright(1.0, -4.0, 4.0)], 3.0)] {
        for floor in [level(3.0, 0.0, 2.0), level(2.0, 0.0, 2.0)] {
            let parts = [vec![level(2.0, -2.0, 0.0)], vec![floor], wall.clone()];
            for mesh in [mesh_of(&parts, FEATURES), mesh_of(&[parts.concat()], FEATURES)] {
                assert_eq!(length_of(&mesh, LineKind::Crease), length, "{parts:?}");
            }
        }
    }
}

#[test]
fn tangent_edges_border_fillets_and_ramps_but_not_the_facets_of_a_bore() {
    let tangents =
        |outline: Vec<DVec2>| length_of(&prism(&outline, Edges::NONE.with_tangents()), LineKind::Tangent) / 3.0;
    let corners = [[30.0, 20.0], [0.0, 20.0], [0.0, 0.0], [30.0, 0.0]].into_iter().zip((0..).step_by(90));
    assert_eq!(
        tangents(corners.flat_map(|(center, from)| arc(center.into(), 5.0, (from..=from + 90).step_by(15))).collect()),
        8.0
    );
    assert_eq!(tangents(arc(DVec2::ZERO, 9.0, (0..360).step_by(15)).collect()), 0.0);
    assert_eq!(tangents(arc(DVec2::ZERO, 9.0, (0..=180).step_by(10)).collect()), 0.0);
    let ramp = [[0.0, 0.0], [90.0, 0.0], [90.0, 10.0], [60.0, 10.0], [30.0, 20.0], [0.0, 20.0]];
    assert_eq!(tangents(ramp.map(DVec2::from).to_vec()), 2.0);
}

#[test]
fn surfaces_that_the_caller_or_the_file_gives_decide_the_tangent_edges() {
    let points: Vec<DVec2> = arc(DVec2::ZERO, 9.0, (0..=90).step_by(10)).collect();
    let quads = || points.windows(2).map(|p| [p[0].extend(0.0), p[1].extend(0.0), p[1].extend(3.0), p[0].extend(3.0)]);
    let mut builder = MeshBuilder::new();
    for (index, quad) in (0..).zip(quads()) {
        builder.set_surface(index / 3);
        builder.add_face(&quad);
    }
    let obj = |start: &str, statement: &str| {
        let face = |(index, quad): (usize, [DVec3; 4])| {
            let vertices = quad.map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).concat();
            format!("{vertices}{statement} {}\nf -4 -3 -2 -1\n", 1 + index / 3)
        };
        let text = String::from(start) + &quads().enumerate().map(face).collect::<String>();
        Reader::new().read("a.obj", text.as_bytes()).unwrap().into_builder()
    };
    for builder in [builder, obj("", "g"), obj("o a\n", "g"), obj("", "s")] {
        assert_eq!(length_of(&builder.build(Edges::NONE.with_tangents()).unwrap(), LineKind::Tangent), 6.0);
    }
}

#[test]
fn contours_ring_each_copy_at_the_multiples_of_their_step() {
    let contours = |steps| {
        let mut builder = MeshBuilder::new();
        add_box(&mut builder, "box", [1.0, 1.0, 0.0], [11.0, 21.0, 8.0]);
        builder.add_copy("raised", 0, DAffine3::from_translation(dvec3(20.0, 0.0, 1.0))).unwrap();
        builder.build(Edges::NONE.with_contours(steps)).map(|mesh| length_of(&mesh, LineKind::Contour))
    };
    // At 0, 4 and 8, and on the copy at 4 and 8.
    assert_eq!(contours([0.0, 0.0, 4.0]), Ok(5.0 * 60.0));
    assert_eq!(contours([0.0, 15.0, 4.0]), Ok(5.0 * 60.0 + 2.0 * 36.0));
    for step in [-1.0, f64::NAN, f64::INFINITY, 1e-9, 1e-320] {
        assert!(matches!(contours([0.0, 0.0, step]), Err(LinesError::ContourStep { .. })), "{step}");
    }
}
