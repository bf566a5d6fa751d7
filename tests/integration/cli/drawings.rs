//! Hidden lines, and files for plotters.

use segclip::glam::DVec2;

use super::{run, segclip};

pub const CUBE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 1 1 1\nv 0 1 1\n\
    f 1 2 3 4\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";
const FRONT_VIEW: &str = "--eye 0.5,0.5,5 --target 0.5,0.5,0 --ortho 2 --size 200x200";

fn drawing(extension: &str, flags: &str, input: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out").with_extension(extension);
    run(segclip(&format!("clip - --backend simd {flags} -o")).arg(&path), input).ok();
    std::fs::read_to_string(path).unwrap()
}

pub fn paths(svg: &str) -> Vec<Vec<DVec2>> {
    let point =
        |text: &str| text.split_once(',').map(|(x, y)| DVec2::new(x.parse().unwrap(), y.parse().unwrap())).unwrap();
    let lists = svg.lines().filter_map(|line| line.strip_prefix("<polyline points=\"")?.strip_suffix("\"/>"));
    lists.map(|list| list.split(' ').map(point).collect()).collect()
}

pub fn drawn_length(paths: &[Vec<DVec2>]) -> f64 {
    paths.iter().flat_map(|path| path.windows(2)).map(|pair| pair[0].distance(pair[1])).sum()
}

#[test]
fn default_camera_shows_three_faces_of_a_cube_on_every_backend() {
    for backend in ["gpu --check", "simd --check", "cpu"] {
        let rows = run(&mut segclip(&format!("clip - --hidden remove --backend {backend}")), CUBE).rows();
        assert_eq!(rows.len(), 9);
        // The top's front and back edges are well apart.
        let height = |source: f32| rows.iter().find(|row| row[0] == source).map(|row| row[2] + row[5]).unwrap() / 2.0;
        assert!(height(6.0) - height(2.0) > 60.0, "{rows:?}");
    }
}

#[test]
fn dashed_csv_has_both_kinds_in_order() {
    let csv = run(&mut segclip("clip - --hidden dashed --backend simd"), CUBE).ok().stdout;
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0][9], "hidden");
    assert_eq!(rows[1..].iter().map(|row| row[0].parse().unwrap()).collect::<Vec<u32>>(), Vec::from_iter(0..12));
    assert_eq!(rows.iter().filter(|row| row[9] == "1").count(), 3);
}

#[test]
fn an_occluder_hides_a_table_and_is_not_drawn() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cube.obj");
    std::fs::write(&path, CUBE).unwrap();
    let mut command = segclip(&format!("clip - {FRONT_VIEW} --hidden remove --backend simd --occluder"));
    let rows = run(command.arg(&path), "-0.5,0.5,-1\n1.5,0.5,-1\n").rows();
    assert_eq!(rows.iter().map(|row| [row[1], row[4]]).collect::<Vec<_>>(), [[0.0, 50.0], [150.0, 200.0]]);
}

#[test]
fn no_stroke_is_plotted_twice_and_a_lone_dot_stays() {
    assert_eq!(drawn_length(&paths(&drawing("svg", FRONT_VIEW, CUBE))), 800.0);
    let with_dot = format!("{CUBE}v 1.25 0.5 0\nl 9 9\n");
    let svg = drawing("svg", &format!("{FRONT_VIEW} --plot --background red"), &with_dot);
    assert_eq!((drawn_length(&paths(&svg)), paths(&svg).len()), (400.0, 2));
    assert!(!svg.contains("<rect"), "{svg}");
}

#[test]
fn the_pen_goes_to_the_nearest_end() {
    let lines: String = [3, 0, 4, 1, 2].map(|row| format!("0,{0},0,1,{0},0\n", f64::from(row) / 4.0)).concat();
    let found = paths(&drawing("svg", &format!("{FRONT_VIEW} --plot"), &lines));
    assert_eq!(found.windows(2).map(|pair| pair[0][1].distance(pair[1][0])).collect::<Vec<_>>(), [25.0; 4]);
}

#[test]
fn a_page_is_in_millimetres_and_hidden_lines_have_their_layer() {
    let svg = drawing("svg", "--hidden dashed --page A4-landscape --margin 2cm", CUBE);
    for part in ["width=\"297mm\" height=\"210mm\"", "id=\"visible\"", "id=\"hidden\"", "stroke-dasharray"] {
        assert!(svg.contains(part), "{svg}");
    }
    assert!(paths(&svg).concat().iter().all(|at| at.cmpge(DVec2::splat(20.0)).all() && at.x <= 277.0 && at.y <= 190.0));
    let dxf = drawing("dxf", "--hidden dashed", CUBE);
    let layers = dxf.to_ascii_lowercase();
    assert!(layers.contains("\nvisible\n") && layers.contains("\nhidden\n") && dxf.ends_with("EOF\n"), "{dxf}");
    run(&mut segclip("clip - --page A4"), CUBE).fails(2, "SVG and DXF");
}

#[test]
fn colours_follow_css() {
    for (colour, expected) in [
        ("rebeccapurple", "stroke=\"#663399\""),
        ("rgb(10 20 30 / 50%)", "stroke=\"#0a141e\" stroke-opacity=\"0.502\""),
        ("hsl(120 50 50)", "stroke=\"#40bf40\""),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.svg");
        run(segclip("clip - --backend cpu -o").arg(&path).args(["--stroke", colour]), CUBE).ok();
        assert!(std::fs::read_to_string(path).unwrap().contains(expected), "{colour}");
    }
}

#[test]
fn a_run_that_is_killed_leaves_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = segclip("clip - --backend cpu -o");
    let mut child = command.arg(folder.path().join("out.svg")).stdin(std::process::Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so the output is open by the time that this returns.
    std::io::Write::write_all(child.stdin.as_mut().unwrap(), &vec![b'\n'; 1 << 21]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn views_are_drawn_to_scale_in_the_models_units() {
    let flags = "--view front,right --hidden remove --units in --scale 1:2 --margin 1cm --stroke-width 0.35mm";
    let svg = drawing("svg", flags, CUBE);
    assert!(svg.contains(r#"width="65.4mm" height="32.7mm""#) && svg.contains(r#"stroke-width="0.35""#), "{svg}");
    assert!((drawn_length(&paths(&svg)) - 8.0 * 12.7).abs() < 0.01);
    let own_camera = drawing("svg", &format!("{FRONT_VIEW} --scale 30:1"), CUBE);
    assert!(own_camera.contains(r#"width="50mm" height="50mm""#), "{own_camera}");
    let rows = run(&mut segclip("clip - --view top --size 100x100 --hidden remove --backend gpu --check"), CUBE).rows();
    assert!(rows.iter().all(|row| [1, 2, 4, 5].iter().all(|&at| ((row[at] - 50.0).abs() - 46.0).abs() < 0.01)));
}

#[test]
fn sheet_flags_that_cannot_be_obeyed_say_why() {
    let folder = tempfile::tempdir().unwrap();
    for (flags, words) in [
        ("--scale 1:1", "add --view or --ortho"),
        ("--view top --scale 1:0", "two numbers above 0"),
        ("--view top --eye 1,2,3", "cannot be used with"),
        ("--view top --scale 1000:1 --units m", "check the model's units"),
    ] {
        run(segclip(&format!("clip - {flags} -o")).arg(folder.path().join("out.svg")), CUBE).fails(2, words);
    }
    run(&mut segclip("clip - --view top,front"), CUBE).fails(2, "several views");
}
