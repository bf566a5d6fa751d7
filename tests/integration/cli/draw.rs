//! `segclip draw`, and the flags for cut views, tangent edges and contours.

use segclip::glam::DVec2;

use super::{
    drawings::{CUBE, drawn_length, paths},
    run, segclip,
};

/// Draws the model, and returns the SVG and the notices.
fn draw(flags: &str, model: &str) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.svg");
    let done = run(segclip(&format!("draw - --backend simd {flags} -o")).arg(&path), model).ok();
    (std::fs::read_to_string(path).unwrap(), done.stderr)
}

#[test]
fn an_stl_needs_no_flags_and_stands_on_z() {
    let corners = ["0 0 0", "40 0 0", "0 20 0", "0 0 30"];
    let facet =
        |face: [usize; 3]| format!("facet\n{}endfacet\n", face.map(|at| format!("vertex {}\n", corners[at])).concat());
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("wedge.stl");
    std::fs::write(
        &input,
        format!("solid\n{}endsolid\n", [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]].map(facet).concat()),
    )
    .unwrap();
    let done = run(segclip("draw --view front --scale 1:1").arg(&input), "").ok();
    assert!(done.stderr.contains("wedge.svg: 60x50 mm at 1:1, with 0 open and 1 closed paths"), "{}", done.stderr);
    assert!(
        (drawn_length(&paths(&std::fs::read_to_string(input.with_extension("svg")).unwrap())) - 120.0).abs() < 0.01
    );
    run(&mut segclip("draw -"), CUBE).fails(2, "with -o");
}

#[test]
fn slices_at_several_heights_are_in_register() {
    let leaning = CUBE.replace("v 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1", "v 2 0 1\nv 3 0 1\nv 3 1 1\nv 2 1 1");
    for (height, left) in [(0.25, 15.0), (0.75, 25.0)] {
        let (svg, _) =
            draw(&format!("--up +Z --view top --scale 10:1 --edges section --plane 0,0,-1,{height}"), &leaning);
        let corner = paths(&svg).concat().into_iter().fold(DVec2::MAX, DVec2::min);
        assert!(svg.contains(r#"width="50mm""#) && corner.abs_diff_eq(DVec2::new(left, 10.0), 0.01), "{svg}");
    }
}

#[test]
fn cut_and_isometric_views_get_no_dashes() {
    let has_dashes = |flags: &str| {
        let (svg, _) = draw(&format!("--hidden dashed {flags}"), CUBE);
        svg.split("id=\"hidden\"").nth(1).unwrap().split("</g>").next().unwrap().contains("polyline")
    };
    assert_eq!(["", "--view iso", "--plane 0,0,-1,0.5"].map(has_dashes), [true, false, false]);
}

#[test]
fn cut_views_and_contours_have_their_layers() {
    let (svg, _) = draw("--up -y --view top,Front:cut --plane 0,0,-1,0.5 --hatch --contours x:0.3 --layers kind", CUBE);
    assert!(
        ["section", "contour", "hatch", "cut-line"].iter().all(|id| svg.contains(&format!("id=\"{id}\""))),
        "{svg}"
    );
    assert!(draw("--view front:cut", CUBE).1.contains("no effect without a --plane"));
    assert!(draw("--view top --scale 1:1 --page A4", CUBE).1.contains("--units m"));
    for (flags, words) in [
        ("--contours w:4", "such as z:4"),
        ("--contours z:0", "above 0"),
        ("--contours z:1e-12", "larger step"),
        ("--view front:section", ":cut may follow"),
        ("--up w", "or give an axis"),
    ] {
        run(&mut segclip(&format!("clip - --backend simd {flags}")), CUBE).fails(2, words);
    }
}
