//! Sheets, measured from what is written.

mod cutting;
mod lines;
mod sections;

use segclip::{
    Edges, Lens, Mesh, MeshBuilder, Pieces, View, Viewport,
    files::{Model, ReadError, Reader},
    glam::{DVec2, DVec3, dvec2, dvec3},
    sheet::{Format, Layers, Page, Sheet, SheetError, SheetOptions, Side, Views},
};

const FEATURES: Edges = Edges::NONE.with_silhouettes().with_creases(0.5).with_boundaries();

type Paths = Vec<Vec<DVec2>>;

fn add_prism(builder: &mut MeshBuilder, name: &str, outline: &[DVec2], bottom: f64, top: f64) {
    if !name.is_empty() {
        builder.start_part(name);
    }
    for z in [bottom, top] {
        builder.add_face(&outline.iter().map(|corner| corner.extend(z)).collect::<Vec<_>>());
    }
    for (a, b) in outline.iter().zip(outline.iter().cycle().skip(1)) {
        builder.add_face(&[a.extend(bottom), b.extend(bottom), b.extend(top), a.extend(top)]);
    }
}

fn add_box(builder: &mut MeshBuilder, name: &str, min: [f64; 3], max: [f64; 3]) {
    let outline = [[min[0], min[1]], [max[0], min[1]], [max[0], max[1]], [min[0], max[1]]].map(DVec2::from);
    add_prism(builder, name, &outline, min[2], max[2]);
}

/// 60 by 30 by 10, with a post of 10 by 5 by 10 at its front left corner.
fn plate(edges: Edges) -> Mesh {
    let mut builder = MeshBuilder::new();
    add_box(&mut builder, "plate", [0.0; 3], [60.0, 30.0, 10.0]);
    add_box(&mut builder, "the post", [0.0, 0.0, 10.0], [10.0, 5.0, 20.0]);
    builder.build(edges).unwrap()
}

fn lines(segments: impl IntoIterator<Item = [DVec2; 2]>) -> Mesh {
    let mut builder = MeshBuilder::new();
    segments.into_iter().for_each(|[a, b]| builder.add_line(a.extend(0.0), b.extend(0.0)));
    builder.build(Edges::ALL).unwrap()
}

fn views(sides: &[Side]) -> Views {
    Views::new(sides.iter().copied()).with_up(DVec3::Z)
}

fn full_size() -> SheetOptions {
    SheetOptions::default().with_scale(1.0, 1.0)
}

fn sheet(mesh: &Mesh, views: &Views, options: SheetOptions) -> Sheet {
    let mut sheet = Sheet::of_views(mesh, views, options).unwrap();
    sheet.draw(mesh).unwrap();
    sheet
}

fn text(sheet: &Sheet, format: Format) -> String {
    let mut bytes = Vec::new();
    sheet.write(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

fn from_above(mesh: &Mesh, options: SheetOptions) -> String {
    text(&sheet(mesh, &views(&[Side::Top]), options), Format::Svg)
}

fn layer(svg: &str, id: &str) -> Paths {
    let own = svg.split(" id=\"").find_map(|rest| rest.strip_prefix(id)?.strip_prefix('"')).unwrap_or("");
    let point = |text: &str| text.split_once(',').map(|(x, y)| dvec2(x.parse().unwrap(), y.parse().unwrap())).unwrap();
    let lists = own.lines().filter_map(|line| line.strip_prefix("<polyline points=\"")?.strip_suffix("\"/>"));
    lists.map(|list| list.split(' ').map(point).collect()).collect()
}

#[track_caller]
fn assert_drawn_length(paths: &Paths, length: f64) {
    let drawn: f64 = paths.iter().flat_map(|path| path.windows(2)).map(|pair| pair[0].distance(pair[1])).sum();
    assert!((drawn - length).abs() <= 1e-3 * length, "{drawn} is not {length}: {paths:?}");
}

fn has_corner(paths: &Paths, x: f64, y: f64) -> bool {
    paths.iter().flatten().any(|point| point.distance(dvec2(x, y)) < 2e-3)
}

#[test]
fn views_line_up_at_true_scale_in_either_projection() {
    let (mesh, three) = (plate(FEATURES), views(&[Side::Front, Side::Top, Side::Right]));
    // The post's inner corner from above, from the front and from the right.
    for (views, corners) in [
        (three.clone(), [[20.0, 35.0], [20.0, 60.0], [95.0, 60.0]]),
        (three.with_first_angle(), [[70.0, 75.0], [70.0, 10.0], [15.0, 10.0]]),
    ] {
        let svg = text(&sheet(&mesh, &views, full_size()), Format::Svg);
        assert!(svg.contains(r#"width="130mm" height="90mm""#), "{svg}");
        let paths = layer(&svg, "visible");
        assert_drawn_length(&paths, 195.0 + 170.0 + 105.0);
        assert!(corners.iter().all(|&[x, y]| has_corner(&paths, x, y)), "{svg}");
    }
}

#[test]
fn each_side_has_the_post_where_it_belongs() {
    use Side::{Back, Bottom, Front, Left, Right, Top};
    let mesh = plate(FEATURES);
    let options = full_size().with_margin_mm(0.0).with_pieces(Pieces::All);
    for (side, [x, y]) in
        [(Front, [10, 0]), (Back, [50, 0]), (Left, [25, 0]), (Right, [5, 0]), (Top, [10, 25]), (Bottom, [10, 5])]
    {
        let svg = text(&sheet(&mesh, &views(&[side]), options.clone()), Format::Svg);
        assert!(has_corner(&layer(&svg, "visible"), x.into(), y.into()), "{side:?} {svg}");
    }
}

#[test]
fn a_drawing_that_does_not_fit_is_cut_at_the_margin_and_names_a_scale() {
    let at =
        |paper, page| sheet(&plate(FEATURES), &views(&[Side::Top]), full_size().with_scale(paper, 1.0).with_page(page));
    let large = at(4.0, Page::A4);
    assert!(large.notices()[0].ends_with("it would at 2:1, or turn the page"), "{:?}", large.notices());
    assert_drawn_length(&layer(&text(&large, Format::Svg), "visible"), 2.0 * 190.0 + 15.0 + 20.0);
    assert!(at(3.0, Page::new(200.0, 110.0)).notices().is_empty());
}

#[test]
fn lines_closer_than_the_pen_are_one_and_a_dense_bundle_is_only_thinned() {
    let parallel_lines =
        |count: u32, step: f64| lines((0..count).map(|at| [0.0, 50.0].map(|x| dvec2(x, f64::from(at) * step))));
    assert_drawn_length(&layer(&from_above(&parallel_lines(2, 0.02), full_size()), "visible"), 50.0);
    assert_drawn_length(
        &layer(&from_above(&parallel_lines(2, 0.02), full_size().with_width_mm(0.01)), "visible"),
        100.0,
    );
    assert_drawn_length(&layer(&from_above(&parallel_lines(2, 0.4), full_size()), "visible"), 100.0);
    let mut heights: Vec<f64> =
        layer(&from_above(&parallel_lines(501, 0.01), full_size()), "visible").concat().iter().map(|at| at.y).collect();
    heights.sort_by(f64::total_cmp);
    assert!(heights[0] < 10.07 && heights[heights.len() - 1] > 14.93 && heights.len() < 160);
    assert!(heights.windows(2).all(|pair| pair[1] - pair[0] < 0.15), "{heights:?}");
}

#[test]
fn visible_beats_hidden_and_a_doubled_curve_stays_whole() {
    let ring = |sides: u32, radius: f64| -> Vec<DVec2> {
        (0..sides)
            .map(|at| radius * DVec2::from_angle(std::f64::consts::TAU * f64::from(at) / f64::from(sides)))
            .collect()
    };
    let mut builder = MeshBuilder::new();
    add_prism(&mut builder, "", &ring(200, 10.0), 5.0, 9.0);
    add_prism(&mut builder, "", &ring(333, 9.98), 0.0, 4.0);
    let mesh = builder.build(FEATURES).unwrap();
    let svg = from_above(&mesh, full_size().with_pieces(Pieces::VisibleAndHidden));
    assert!(layer(&svg, "hidden").is_empty(), "{svg}");
    let paths = layer(&from_above(&mesh, full_size().with_pieces(Pieces::All)), "visible");
    let radii: Vec<f64> = paths[0].iter().map(|point| point.distance(dvec2(20.0, 20.0))).collect();
    assert!(paths.len() == 1 && radii.iter().all(|radius| (radius - radii[0]).abs() < 0.005), "{paths:?}");
}

#[test]
fn the_pen_crosses_a_gap_that_it_would_fill_and_leaves_out_a_tiny_stroke_that_another_covers() {
    let at = |[a, b, c, d]: [f64; 4]| [dvec2(a, b), dvec2(c, d)];
    let strokes = [
        [0.0, 0.0, 9.0, 0.0],
        [9.2, 0.0, 20.0, 0.0],
        [21.0, 0.0, 30.0, 0.0],
        [5.0, -0.1, 5.0, 0.1],
        [5.0, 3.0, 5.1, 3.0],
    ];
    let paths = layer(&from_above(&lines(strokes.map(at)), full_size()), "visible");
    assert_drawn_length(&paths, 29.1);
    assert_eq!(paths.len(), 3);
}

#[test]
fn staggered_strokes_become_one_path() {
    let stroke = |at: u32| [0.0, 50.0].map(|x| dvec2(1.0, 0.75) * (x + f64::from(at) / 100.0));
    let paths = layer(&from_above(&lines((0..=5000).map(stroke)), full_size()), "visible");
    assert!(paths.len() == 1 && paths[0].len() < 50, "{paths:?}");
    assert_drawn_length(&paths, 125.0);
}

#[test]
fn dxf_closes_a_loop_with_a_tiny_edge_and_has_the_colour() {
    let outline = [[0.0, 0.0], [50.0, 0.0], [50.0, 29.9999], [49.9999, 30.0], [0.0, 30.0]].map(DVec2::from);
    let mut builder = MeshBuilder::new();
    add_prism(&mut builder, "", &outline, 0.0, 3.0);
    let mesh = builder.build(FEATURES.with_weld(0.0)).unwrap();
    for (options, color, index) in [
        (full_size(), [255, 0, 0, 255], 1),
        (SheetOptions::default(), [0, 0, 128, 255], 174),
        (full_size(), [0, 0, 0, 255], 7),
    ] {
        let dxf = text(&sheet(&mesh, &views(&[Side::Top]), options.with_color(color)), Format::Dxf);
        assert!(dxf.matches("\nPOLYLINE\n").count() == 1 && !dxf.contains("\nLINE\n"), "{dxf}");
        assert!(dxf.contains("\n70\n129\n") && dxf.contains(&format!("\n62\n{index}\n")), "{dxf}");
    }
}

#[test]
fn split_dashes_start_and_end_with_a_dash() {
    let options = full_size().with_pieces(Pieces::VisibleAndHidden).with_split_dashes().with_width_mm(0.5);
    let svg = text(&sheet(&plate(FEATURES), &views(&[Side::Bottom]), options), Format::Svg);
    let dashes = layer(&svg, "hidden");
    assert!(!svg.contains("dasharray") && dashes.len() == 4, "{svg}");
    assert!(has_corner(&dashes, 10.0, 15.0) && has_corner(&dashes, 20.0, 10.0), "{svg}");
    assert_drawn_length(&dashes, 15.0 * 4.0 / 7.0);
}

#[test]
fn neighbours_are_hatched_at_opposite_slants_and_other_parts_hide_that() {
    let mut builder = MeshBuilder::new();
    // The last two are solids of one part.
    for (at, name, top) in [(0.0, "a", 10.0), (80.0, "b", 10.0), (40.0, "", 9.0)] {
        add_box(&mut builder, name, [at, 0.0, 10.0 - top], [at + 40.0, 40.0, top]);
    }
    let mesh = builder.build(FEATURES.with_caps()).unwrap();
    let cut = |side| {
        text(
            &sheet(&mesh, &views(&[side]).with_sections(&[[0.0, 0.0, -1.0, 5.0]]), full_size().with_hatching()),
            Format::Svg,
        )
    };
    let strokes = layer(&cut(Side::Top), "hatch");
    let mut slants = [0.0; 3];
    for stroke in &strokes {
        let (run, part) = (stroke[1] - stroke[0], ((stroke[0].midpoint(stroke[1]).x - 10.0) / 40.0) as usize);
        assert!(stroke.len() == 2 && (run.x.abs() - run.y.abs()).abs() < 0.005, "{stroke:?}");
        slants[part] += run.length() * (run.x * run.y).signum() * 8.0 * 25.4 / 96.0 / 1600.0;
    }
    assert!(
        (slants[0] + slants[1]).abs() < 0.02
            && (slants[1] + slants[2]).abs() < 0.02
            && (slants[0].abs() - 1.0).abs() < 0.02,
        "{slants:?}"
    );
    assert!(layer(&cut(Side::Bottom), "hatch").is_empty() && layer(&cut(Side::Front), "hatch").is_empty());
}

#[test]
fn layers_go_by_kind_or_by_part() {
    let (mesh, options) = (plate(FEATURES.with_caps()), full_size().with_width_mm(0.4).with_hatching());
    let cut = views(&[Side::Top]).with_sections(&[[0.0, 0.0, -1.0, 15.0]]);
    let svg = text(&sheet(&mesh, &cut, options.clone().with_layers(Layers::Kind)), Format::Svg);
    assert_drawn_length(&layer(&svg, "section"), 30.0);
    assert_drawn_length(&layer(&svg, "crease"), 165.0);
    for (id, width) in [("section", 0.8), ("crease", 0.4), ("hatch", 0.2)] {
        assert!(
            svg.lines()
                .any(|line| line.contains(&format!("id=\"{id}\"")) && line.contains(&format!("width=\"{width}\""))),
            "{svg}"
        );
    }
    let by_part = sheet(&mesh, &cut, options.with_layers(Layers::Part));
    let svg = text(&by_part, Format::Svg);
    assert!(
        svg.contains(r#"label="2 the post""#) && layer(&svg, "the_post").len() > 3 && !layer(&svg, "plate").is_empty(),
        "{svg}"
    );
    assert!(text(&by_part, Format::Dxf).contains("LAYER\n2\nTHE_POST\n"));
}

#[test]
fn a_very_thin_stroke_keeps_a_width() {
    assert!(from_above(&plate(FEATURES), full_size().with_width_mm(0.00002)).contains(r#"stroke-width="0.00002""#));
}

#[test]
fn errors_are_typed() {
    let mesh = plate(FEATURES);
    let top = |options| Sheet::of_views(&mesh, &views(&[Side::Top]), options);
    assert!(matches!(top(full_size().with_scale(0.0, 1.0)), Err(SheetError::OutOfRange { .. })));
    assert!(matches!(top(full_size().with_page(Page::A4).with_margin_mm(105.0)), Err(SheetError::NoRoom { .. })));
    assert!(matches!(Sheet::of_views(&mesh, &views(&[]), full_size()), Err(SheetError::OutOfRange { .. })));
    let view = View::look_at(
        dvec3(0.0, 0.0, 99.0),
        DVec3::ZERO,
        DVec3::Y,
        Lens::perspective(1.0, 1.0..200.0),
        Viewport::new(9, 9),
    );
    assert!(matches!(Sheet::new(&view.unwrap(), full_size()), Err(SheetError::NotParallel)));
    let huge = sheet(&mesh, &views(&[Side::Top]), full_size().with_unit_mm(1e4));
    assert!(matches!(huge.write(Format::Svg, Vec::new()), Err(SheetError::TooLarge { .. })));
    assert!(matches!(top(full_size()).unwrap().write(Format::Svg, &mut [0u8; 9][..]), Err(SheetError::Io(_))));
    assert!(matches!(Model::open("no such model.obj"), Err(ReadError::Io { .. })));
    assert!(matches!(Reader::new().read("a.obj", &b"f 1 2 3"[..]), Err(ReadError::Content { .. })));
}

#[test]
fn an_empty_mesh_gives_an_empty_sheet_in_every_format() {
    for options in [SheetOptions::default(), full_size(), SheetOptions::default().with_page(Page::A4)] {
        let empty = sheet(&lines([]), &views(&[Side::Front, Side::Iso]), options);
        let [svg, dxf] = [Format::Svg, Format::Dxf].map(|format| text(&empty, format));
        assert!(
            !svg.contains("polyline")
                && ![svg, dxf].concat().contains("NaN")
                && empty.write(Format::Png, Vec::new()).is_ok()
        );
    }
}

/// The area that hatching fills, at the default width.
#[track_caller]
fn assert_hatched(svg: &str, area: f64) {
    let length: f64 = layer(svg, "hatch").iter().map(|stroke| stroke[0].distance(stroke[stroke.len() - 1])).sum();
    assert!((length * 8.0 * 25.4 / 96.0 / area - 1.0).abs() < 0.03, "{length} {svg}");
}

#[test]
fn a_cut_along_the_axis_of_a_round_part_has_its_cap() {
    let ring: Vec<DVec2> =
        (0..64).map(|at| 30.0 * DVec2::from_angle(std::f64::consts::TAU * f64::from(at) / 64.0)).collect();
    let mut builder = MeshBuilder::new();
    add_prism(&mut builder, "", &ring, -20.0, 20.0);
    let mesh = builder.build_around(FEATURES.with_caps(), DVec3::ZERO).unwrap();
    for offset in [0.0, 1e-14, -1e-9, 1e-9] {
        let cut = views(&[Side::Front]).with_sections(&[[0.0, 1.0, 0.0, offset]]);
        let svg = text(&sheet(&mesh, &cut, full_size().with_hatching()), Format::Svg);
        assert_drawn_length(&layer(&svg, "visible"), 200.0);
        assert_hatched(&svg, 2400.0);
    }
}

#[test]
fn merged_walls_that_overlap_at_a_corner_are_solid_there() {
    // Wound outward, as exporters write them.
    let mut outward = MeshBuilder::new();
    for [x, y] in [[60.0, 20.0], [20.0, 60.0]] {
        let corner = |bits: usize| dvec3([0.0, x][bits & 1], [0.0, y][bits >> 1 & 1], [0.0, 10.0][bits >> 2]);
        for face in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
            outward.add_face(&face.map(corner));
        }
    }
    let mesh = outward.build(FEATURES.with_caps().with_merged_parts()).unwrap();
    let cut = views(&[Side::Top]).with_sections(&[[0.0, 0.0, -1.0, 5.0]]);
    let svg = text(&sheet(&mesh, &cut, full_size().with_hatching()), Format::Svg);
    assert_drawn_length(&layer(&svg, "visible"), 240.0);
    assert_hatched(&svg, 2000.0);
}

#[test]
fn an_outline_stays_closed_where_other_lines_end_on_it() {
    let corners = [[0.0, 0.0], [20.0, 0.0], [80.0, 0.0], [80.0, 50.0], [20.0, 50.0], [0.0, 50.0]].map(DVec2::from);
    let segments = [[1, 4], [0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [5, 0]].map(|ends| ends.map(|at| corners[at]));
    let dxf = text(&sheet(&lines(segments), &views(&[Side::Top]), full_size()), Format::Dxf);
    assert_eq!(["\n70\n129\n", "\nVERTEX\n", "\nLINE\n"].map(|group| dxf.matches(group).count()), [1, 6, 1]);
}

#[test]
fn a_camera_that_crops_a_drawing_to_scale_says_so() {
    let notices = |height: f64| {
        let lens = Lens::parallel(height, 0.0..200.0);
        let view = View::look_at([30.0, 15.0, 99.0], [30.0, 15.0, 0.0], DVec3::Y, lens, Viewport::new(500, 500));
        let mut sheet = Sheet::new(&view.unwrap(), full_size()).unwrap();
        sheet.draw(&plate(FEATURES)).unwrap();
        sheet.notices().len()
    };
    assert_eq!([50.0, 70.0].map(notices), [1, 0]);
}
