//! Caps on surfaces that are not closed, ledges, hatching, and cut views beside whole ones.

use segclip::{
    cases::Rng,
    sheet::{SheetErrorKind, SheetNotice},
};

use super::*;
use crate::edge_selection::{Quad, block, mesh_of};

const TUBE_AREA: f64 = std::f64::consts::PI * (30.0 * 30.0 - 15.0 * 15.0);

/// 20 high, with radii of 30 and 15. The quads of its walls come first, and those of its two ends are the last 192.
fn tube() -> Vec<Quad> {
    let at = |radius: f64, side: u32, z: f64| {
        (radius * DVec2::from_angle(std::f64::consts::TAU * f64::from(side % 96) / 96.0)).extend(z)
    };
    let ring = |[r, z]: [f64; 2], [s, w]: [f64; 2]| {
        (0..96).map(move |side| [at(r, side, z), at(r, side + 1, z), at(s, side + 1, w), at(s, side, w)])
    };
    let profile = [[30.0, 0.0], [30.0, 10.0], [30.0, 20.0], [15.0, 20.0], [15.0, 10.0], [15.0, 0.0]];
    [0, 1, 3, 4, 2, 5].into_iter().flat_map(|step| ring(profile[step], profile[(step + 1) % 6])).collect()
}

fn below(height: f64) -> Views {
    views(&[Side::Top]).with_sections(&[[0.0, 0.0, -1.0, height]])
}

fn plan(mesh: &Mesh, height: f64, options: SheetOptions) -> String {
    text(&sheet(mesh, &below(height), options.with_hatching()), Format::Svg)
}

#[test]
fn every_closed_loop_is_capped_whatever_the_rest_of_the_surface_is_like() {
    let (tube, rng) = (tube(), &mut Rng::with_seed(1));
    let flip = |&[a, b, c, d]: &Quad| [d, c, b, a];
    let shrink = |quad: &Quad| quad.map(|corner| corner.lerp(quad[0].midpoint(quad[2]), 0.01));
    let rib = |quad: &Quad| [quad[0], quad[3], quad[3] * dvec3(0.5, 0.5, 1.0), quad[0] * dvec3(0.5, 0.5, 1.0)];
    let with = |more: Vec<Quad>| vec![[tube.clone(), more].concat()];
    for (name, parts) in [
        ("a hole far from the cut", vec![tube[..tube.len() - 1].to_vec()]),
        ("a hole in the cut", vec![tube[1..].to_vec()]),
        ("no ends", vec![tube[..384].to_vec()]),
        ("some faces doubled", with(tube.iter().filter(|_| rng.u32(..3) == 0).map(flip).collect())),
        ("all faces but one doubled", with(tube[..tube.len() - 1].iter().map(flip).collect())),
        ("partitions", with(tube[..96].iter().step_by(12).map(rib).collect())),
        ("gaps", vec![tube.iter().map(|quad| shrink(&if rng.bool() { flip(quad) } else { *quad })).collect()]),
        ("gaps between parts", tube.chunks(5).map(|quads| quads.iter().map(shrink).collect()).collect()),
    ] {
        println!("{name}");
        assert_hatched(&plan(&mesh_of(&parts, FEATURES.with_caps()), 7.0, full_size()), TUBE_AREA);
    }
}

#[test]
fn a_ledge_in_the_plane_is_no_part_of_the_section() {
    // Rounded as a file in f32 has it, a little above the plane or below it.
    for height in [0.0, 1.2, 0.7] {
        let level = f64::from(height as f32);
        let step = [[0.0, -5.0], [90.0, -5.0], [90.0, 0.0], [30.0, 0.0], [30.0, 5.0], [0.0, 5.0]];
        for side in [1.0, -1.0] {
            let at = |corner: usize, y: f64| dvec3(step[corner % 6][0], y, level + side * step[corner % 6][1]);
            let mut builder = MeshBuilder::new();
            for y in [0.0, 40.0] {
                builder.add_face(&[0, 1, 2, 3, 4, 5].map(|corner| at(corner, y)));
            }
            (0..6).for_each(|n| builder.add_face(&[at(n, 0.0), at(n + 1, 0.0), at(n + 1, 40.0), at(n, 40.0)]));
            let svg =
                plan(&builder.build(FEATURES.with_caps()).unwrap(), height, full_size().with_layers(Layers::Kind));
            assert_hatched(&svg, 1200.0);
            assert_drawn_length(&layer(&svg, "section"), 140.0);
            if side > 0.0 {
                assert_drawn_length(&layer(&svg, "crease"), 160.0);
            }
        }
    }
    let hollow = [block([0.0; 3], [60.0; 3]), block([10.0; 3], [40.0; 3])].concat();
    assert_hatched(&plan(&mesh_of(&[hollow], FEATURES.with_caps()), 10.0, full_size()), 2700.0);
}

#[test]
fn a_plane_along_a_joint_cuts_the_solid_below() {
    let wall = block([0.0; 3], [40.0, 30.0, 10.0]);
    let same_size = wall.iter().map(|quad| [3, 2, 1, 0].map(|corner| quad[corner] + dvec3(0.0, 0.0, 10.0))).collect();
    for above in [same_size, block([-5.0, -5.0, 10.0], [50.0, 40.0, 20.0])] {
        let mesh = mesh_of(&[wall.clone(), above], FEATURES.with_caps());
        let svg = plan(&mesh, 10.0, full_size().with_layers(Layers::Kind));
        assert_hatched(&svg, 1200.0);
        assert_drawn_length(&layer(&svg, "section"), 140.0);
    }
}

#[test]
fn many_nested_boxes_are_capped_in_rings() {
    let boxes: Vec<Quad> = (1..=21).flat_map(|step| block([-2.0 * step as f64; 3], [2.0 * step as f64; 3])).collect();
    let svg = plan(&mesh_of(&[boxes], FEATURES.with_caps()), 0.0, full_size().with_layers(Layers::Kind));
    // The squares of 21, 19 and so on, less those of 20, 18 and so on.
    assert_hatched(&svg, 16.0 * 231.0);
    assert_drawn_length(&layer(&svg, "section"), 16.0 * 231.0);
}

#[test]
fn a_slice_without_creases_keeps_the_outline_of_a_ledge() {
    let mesh = mesh_of(&[block([0.0; 3], [40.0, 30.0, 10.0])], Edges::NONE.with_sections().with_caps());
    let svg = text(&sheet(&mesh, &below(10.0), full_size().with_layers(Layers::Kind)), Format::Svg);
    assert_drawn_length(&layer(&svg, "section"), 140.0);
}

#[test]
fn hatching_crosses_a_thin_brace_at_either_slant() {
    let across = [[0.0, 0.0], [1.5, 0.0], [81.5, 80.0], [80.0, 80.0]].map(DVec2::from).to_vec();
    let vee = [[0.0, 80.0], [80.0, 0.0], [160.0, 80.0], [158.5, 80.0], [80.0, 1.5], [1.5, 80.0]].map(DVec2::from);
    for outline in [across.iter().map(|at| at.perp()).collect(), across, vee.to_vec()] {
        let mut builder = MeshBuilder::new();
        add_prism(&mut builder, "", &outline, 0.0, 10.0);
        let strokes = layer(&plan(&builder.build(FEATURES.with_caps()).unwrap(), 5.0, full_size()), "hatch");
        assert!(strokes.len() > 45 && strokes.iter().all(|stroke| stroke[0].distance(stroke[1]) < 2.5), "{strokes:?}");
    }
}

#[test]
fn solids_that_share_an_edge_only_outside_the_cut_keep_their_joint() {
    // The second narrows downward, so that only its top edge is an edge of the first.
    let taper = |at: DVec3| if at.z == 10.0 { at } else { at.with_y(10.0 + at.y / 2.0) };
    let mut quads = block([0.0; 3], [40.0, 40.0, 10.0]);
    quads.extend(block([40.0, 0.0, 2.0], [60.0, 40.0, 10.0]).iter().map(|quad| quad.map(taper)));
    let svg = plan(&mesh_of(&[quads], FEATURES.with_caps()), 6.0, full_size().with_layers(Layers::Kind));
    assert_hatched(&svg, 2200.0);
    assert_drawn_length(&layer(&svg, "section"), 230.0);
}

#[test]
fn each_mesh_on_a_sheet_is_hatched_once() {
    let meshes = [0.0, 50.0].map(|x| mesh_of(&[block([x, 0.0, 0.0], [x + 40.0, 40.0, 9.0])], FEATURES.with_caps()));
    let lens = Lens::parallel(120.0, 1.0..200.0);
    let view = View::look_at([45.0, 20.0, 99.0], [45.0, 20.0, 0.0], DVec3::Y, lens, Viewport::new(1200, 1200)).unwrap();
    let mut sheet =
        Sheet::new(&view.with_sections(&[[0.0, 0.0, -1.0, 5.0]]).unwrap(), full_size().with_hatching()).unwrap();
    for batch in meshes.iter().flat_map(|mesh| mesh.batches(5)) {
        sheet.draw(&batch).unwrap();
    }
    assert_hatched(&text(&sheet, Format::Svg), 3200.0);
}

#[test]
fn only_the_cut_views_are_cut_and_the_others_show_the_plane() {
    let mesh = plate(FEATURES.with_caps());
    let draw = |whole: &[Side]| {
        let views = views(whole).with_cut_views([Side::Front]).with_sections(&[[0.0, 1.0, 0.0, -20.0]]);
        text(&sheet(&mesh, &views, full_size().with_hatching()), Format::Svg)
    };
    let svg = draw(&[Side::Top]);
    assert_drawn_length(&layer(&svg, "visible"), 195.0 + 140.0);
    assert_hatched(&svg, 600.0);
    let [line] = &layer(&svg, "cut-line")[..] else { panic!("{svg}") };
    assert!(line.iter().all(|end| (end.y - 20.0).abs() < 0.01 && (end.x - 40.0).abs() > 31.0), "{line:?}");
    // The plane's trace over the top and down the right side, each shortened in an isometric view.
    assert_drawn_length(&layer(&draw(&[Side::Iso]), "cut-line"), 70.0 * (2.0f64 / 3.0).sqrt());
    let both_fronts = draw(&[Side::Front]);
    assert!(
        both_fronts.contains(r#"width="160mm" height="40mm""#) && !both_fronts.contains("cut-line"),
        "{both_fronts}"
    );
}

#[test]
fn a_sheet_says_when_a_plane_misses_or_faces_away_and_when_it_is_tiny() {
    let mesh = plate(FEATURES.with_caps());
    let notices = |plane, options| sheet(&mesh, &views(&[Side::Top]).with_sections(&[plane]), options).typed_notices();
    assert_eq!(notices([0.0, 0.0, -1.0, 5.0], full_size()), []);
    assert_eq!(notices([0.0, 0.0, 1.0, -5.0], full_size()), [SheetNotice::CutFacesAway]);
    let above = notices([0.0, 0.0, -2.0, 50.0], full_size());
    assert!(matches!(above[..], [SheetNotice::PlaneMisses { plane: 0, keeps_all: true, distance: 5.0, .. }]));
    assert!(matches!(
        notices([0.0, 0.0, -1.0, -1.0], full_size())[..],
        [SheetNotice::PlaneMisses { keeps_all: false, .. }]
    ));
    let tiny = notices([0.0, 0.0, -1.0, 5.0], full_size().with_scale(1.0, 100.0).with_page(Page::A4));
    assert_eq!(
        tiny[0].to_string(),
        "the drawing is tiny, only 0.6 mm across; check the model's units, or draw it at 2:1"
    );
}

#[test]
fn hatching_and_dashes_that_would_take_gigabytes_are_refused() {
    let mesh = plate(FEATURES.with_caps());
    let refusal = |views: Views, options| {
        let huge = sheet(&mesh, &views.with_size(Viewport::new(100_000_000, 100_000_000)), options);
        huge.write(Format::Svg, std::io::sink()).unwrap_err().kind()
    };
    assert_eq!(refusal(below(5.0), SheetOptions::default().with_hatching()), SheetErrorKind::TooManyHatchLines);
    let dashed = SheetOptions::default().with_pieces(Pieces::VisibleAndHidden).with_split_dashes();
    assert_eq!(refusal(views(&[Side::Iso]), dashed), SheetErrorKind::TooManyDashes);
}
