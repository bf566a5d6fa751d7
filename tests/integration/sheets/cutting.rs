//! What a cutter needs of a sheet's paths, and of a DXF.

use super::*;

fn slice(builder: MeshBuilder, options: SheetOptions) -> Sheet {
    let mesh = builder.build(Edges::NONE.with_sections()).unwrap();
    sheet(&mesh, &views(&[Side::Top]).with_sections(&[[0.0, 0.0, -1.0, 1.0]]), options)
}

/// The number of corners of each path, all of which must be closed.
#[track_caller]
fn loop_corners(paths: &Paths) -> Vec<usize> {
    assert!(paths.iter().all(|path| path.first() == path.last()), "{paths:?}");
    paths.iter().map(|path| path.len() - 1).collect()
}

#[test]
fn an_outline_with_a_slit_finer_than_the_pen_stays_whole() {
    let outline =
        [[0.0, 0.0], [40.0, 0.0], [40.0, 20.0], [20.05, 20.0], [20.05, 5.0], [20.0, 5.0], [20.0, 20.0], [0.0, 20.0]];
    let mut builder = MeshBuilder::new();
    add_prism(&mut builder, "", &outline.map(DVec2::from), 0.0, 3.0);
    let svg = text(&slice(builder, full_size().with_width_mm(2.0)), Format::Svg);
    assert_eq!(loop_corners(&layer(&svg, "visible")), [8]);
}

#[test]
fn flush_parts_each_have_a_closed_outline_on_their_layer() {
    let mut builder = MeshBuilder::new();
    add_box(&mut builder, "a", [0.0; 3], [30.0, 20.0, 3.0]);
    add_box(&mut builder, "b", [30.0, 0.0, 0.0], [60.0, 20.0, 3.0]);
    // A second solid of the same part, against its side.
    add_box(&mut builder, "", [60.0, 5.0, 0.5], [70.0, 15.0, 2.0]);
    let svg = text(&slice(builder, full_size().with_layers(Layers::Part)), Format::Svg);
    assert_eq!(["a", "b"].map(|name| loop_corners(&layer(&svg, name))), [vec![4], vec![4, 4]]);
}

#[test]
fn holes_are_cut_before_the_outline_around_them() {
    let mut builder = MeshBuilder::new();
    for (corner, side) in [(0.0, 60.0), (5.0, 30.0), (10.0, 10.0), (40.0, 5.0)] {
        add_box(&mut builder, "", [corner, corner, 0.0], [corner + side, corner + side, 3.0]);
    }
    let paths = layer(&text(&slice(builder, full_size()), Format::Svg), "visible");
    let sides: Vec<f64> = paths.iter().map(|path| path[0].distance(path[1]).round()).collect();
    assert!(sides == [10.0, 30.0, 5.0, 60.0] || sides == [5.0, 10.0, 30.0, 60.0], "{sides:?}");
}

#[test]
fn a_dxf_is_metric_with_short_names_a_colour_for_each_layer_and_dashes_on_each_entity() {
    let mut builder = MeshBuilder::new();
    for at in (0..40).map(f64::from) {
        add_box(
            &mut builder,
            &format!("Überlänge für Türöffnung {at}"),
            [2.0 * at, 0.0, 0.0],
            [2.0 * at + 1.0, 9.0, 3.0],
        );
    }
    let dxf = text(&slice(builder, full_size().with_layers(Layers::Part)), Format::Dxf);
    let layers: Vec<Vec<&str>> = dxf.split("\n0\nLAYER\n").skip(1).map(|layer| layer.lines().collect()).collect();
    let distinct = |line: usize| layers.iter().map(|layer| layer[line]).collect::<std::collections::HashSet<_>>().len();
    assert_eq!([distinct(1), distinct(5)], [40, 40]);
    assert!(dxf.contains("$MEASUREMENT\n70\n1\n") && layers.iter().all(|layer| layer[1].len() <= 31), "{layers:?}");

    let dashed = sheet(&plate(FEATURES), &views(&[Side::Bottom]), full_size().with_pieces(Pieces::VisibleAndHidden));
    assert!(text(&dashed, Format::Dxf).contains("POLYLINE\n8\nHIDDEN\n6\nDASHED\n"));
}
