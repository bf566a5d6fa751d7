//! The camera's flags, and automatic framing.

use super::{PAVILION, SIMPLE, run, segclip};
use crate::support::assert_near;

#[test]
fn each_flag_has_its_effect_on_both_backends() {
    let ahead = "--eye 0,0,0 --target 0,0,-1 --size 200x200";
    for (flags, expected) in [
        (SIMPLE.to_owned(), [125.0, 100.0, 0.84375, 170.0, 100.0, 0.0, 0.0, 0.6]),
        (format!("{SIMPLE} --depth reversed --up -1,0,0"), [100.0, 125.0, 0.15625, 100.0, 170.0, 1.0, 0.0, 0.6]),
        (
            format!("{SIMPLE} --depth linear --plane 0,0,-1,-2 --plane=-1,0,0,9"),
            [125.0, 100.0, 4.0, 140.0, 100.0, 2.0, 0.0, 0.4],
        ),
        (format!("{ahead} --frustum -1,3,-2,2 --near 2 --far inf"), [75.0, 100.0, 0.5, 90.0, 100.0, 0.0, 0.0, 0.4]),
        (format!("{ahead} --ortho 4 --near -4 --far 6"), [150.0, 100.0, 0.8, 125.0, 100.0, 0.3, 0.0, 1.0]),
        (
            "--size 200x200 --matrix -1,0,0,0,0,1,0,0,0,0,0,1,0,0,-1,0 --ndc-depth one-to-zero".into(),
            [75.0, 100.0, 0.75, 30.0, 100.0, 0.0, 0.0, 0.6],
        ),
    ] {
        for backend in ["cpu", "gpu --check"] {
            let rows =
                run(&mut segclip(&format!("clip - {flags} --backend {backend}")), "0,0,1,0,0,2\n1,0,-4,0.5,0,1\n")
                    .rows();
            assert_eq!(rows.last().unwrap()[0], 1.0);
            assert_near(&rows.last().unwrap()[1..], &expected, 1e-4);
        }
    }
}

#[test]
fn coordinates_are_made_relative_before_they_become_f32() {
    let input = "-2347343,5394975.1,2454461,-2347343,5394975.2,2454461\n";
    let camera = "--eye -2347343,5394975,2454462 --target -2347343,5394975,2454461 --size 2000x2000 --backend gpu";
    for lens in ["--fov 90", "--ortho 2"] {
        let rows = run(&mut segclip(&format!("clip - {camera} {lens}")), input).rows();
        assert_near(&[rows[0][2], rows[0][5]], &[900.0, 800.0], 0.01);
    }
}

#[test]
fn framing_shows_the_whole_of_any_model() {
    let pavilion = std::fs::read_to_string(PAVILION).unwrap();
    let models = [
        &pavilion[..],
        "0,0,0\n1,0,0\n1,1,0\n",
        "0,0,0\n1,0,0\n1,0,1\n",
        "0,0,0\n0,5,0\n",
        "0,0,0\n0,0,5\n",
        "0,0,0\n0.6,0.5,1\n",
        "6e6,1e6,3e6\n6000000.01,1e6,3000000.02\n6e6,1000000.01,3e6\n",
        "0,0,0\n1e-9,2e-9,0\n0,0,3e-9\n",
        "0,0,0\n1e15,2e15,0\n0,0,3e15\n",
    ];
    for model in models {
        for flags in ["", "--up 0,0,1", "--size 300x900 --fov 20", "--frustum 0.1,0.9,-0.2,0.4"] {
            let done = run(&mut segclip(&format!("clip - --backend cpu {flags}")), model).ok();
            let total: usize = done.stderr.split(" of ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
            let rows = done.rows();
            assert!(rows.len() == total && rows.iter().all(|row| row[7..] == [0.0, 1.0]), "{flags} cuts {model}");
            let span = |column: usize| {
                let values = rows.iter().flat_map(|row| [row[column], row[column + 3]]);
                values.clone().fold(f32::MIN, f32::max) - values.fold(f32::MAX, f32::min)
            };
            assert!(span(1).max(span(2)) > 150.0, "{flags} makes {model} tiny");
        }
    }
}

#[test]
fn framing_fills_in_around_what_is_given() {
    let all = run(segclip("clip --backend cpu").arg(PAVILION), "").rows().len();
    for flags in [
        "--eye 7,3,7",
        "--eye 0,30,0 --target 0,0,0",
        "--target 20,0,0",
        "--ortho 30",
        "--ortho 30 --far 5",
        "--near 50",
        "--far inf",
    ] {
        let rows = run(segclip(&format!("clip --backend cpu {flags}")).arg(PAVILION), "").rows();
        assert!(rows.len() == all && rows.iter().all(|row| row[7..] == [0.0, 1.0]), "{flags}");
    }
    assert_eq!(run(&mut segclip("clip - --backend cpu"), "3,3,3,3,3,3\n").rows().len(), 1);
}

#[test]
fn gltf_camera_gives_the_view_and_its_aspect() {
    // The buffer holds the points (0, 0, 0) and (1, 0, 0).
    let model = r#"{"asset": {"version": "2.0"}, "nodes": [{"mesh": 0}, {"camera": 0, "translation": [0, 0, 5]}],
        "cameras": [{"orthographic": {"xmag": 4, "ymag": 2, "znear": 0, "zfar": 10}}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 1}]}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 2, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 24}],
        "buffers": [{"byteLength": 24, "uri": "data:;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAA"}]}"#;
    let rows = run(&mut segclip("clip - --backend cpu --camera 0"), model).rows();
    assert_near(&rows[0][1..], &[1080.0, 540.0, 0.5, 1350.0, 540.0, 0.5], 1e-3);
    run(&mut segclip("clip - --camera 1"), model).fails(1, "no camera 1");
}

#[test]
fn impossible_flags_are_bad_usage() {
    for (flags, words) in [
        ("--fov 180", "field of view"),
        ("--near 0", "near is 0"),
        ("--near 5 --far 2", "near to far"),
        ("--far -1", "far"),
        ("--ortho 2 --far inf", "finite in a parallel view"),
        ("--eye 1,1,1 --target 1,1,1", "same point"),
        ("--eye 0,5,0 --target 0,0,0 --up 0,1,0", "up direction"),
        ("--up 0,0,0", "up direction"),
        ("--eye 1,2", "needs 3 numbers"),
        ("--size 0x5", "above 0"),
        ("--fov 50 --ortho 2", "cannot be used with"),
        ("--matrix 1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1 --near 1", "cannot be used with"),
        ("--ndc-depth one-to-zero", "--matrix"),
        (&"--plane 1,0,0,0 ".repeat(9), "at most 8"),
        ("-o a.pdf", ".csv, .svg or .png"),
        ("--stroke nocolour", "CSS colour"),
    ] {
        run(&mut segclip(&format!("clip - {flags}")), "0,0,0,1,1,1\n").fails(2, words);
    }
}

#[test]
fn matrix_is_taken_as_programs_print_it() {
    let clip =
        |matrix: &str| run(segclip("clip - --backend cpu --size 200x200 --matrix").arg(matrix), "0,0,0\n1,1,0\n");
    let expected = clip("0.5,0,0,0.25,0,0.5,0,0,0,0,0.5,0.5,0,0,0,1").rows();
    assert_eq!(expected[0][1..5], [125.0, 100.0, 0.5, 175.0]);
    for printed in [
        "[[0.5  0.   0.   0.25]\n [0.   0.5  0.   0.  ]\n [0.   0.   0.5  0.5 ]\n [0.   0.   0.   1.  ]]",
        "tensor([[0.5, 0., 0., 0.25],\n [0., 0.5, 0., 0.], [0., 0., 0.5, 0.5], [0., 0., 0., 1.]], device='cuda:0', dtype=torch.float64)",
        "Mat4 { x_axis: Vec4(0.5, 0.0, 0.0, 0.0), y_axis: Vec4(0.0, 0.5, 0.0, 0.0), z_axis: Vec4(0.0, 0.0, 0.5, 0.0), w_axis: Vec4(0.25, 0.0, 0.5, 1.0) }",
    ] {
        assert_eq!(clip(printed).rows(), expected, "{printed}");
    }
}

#[test]
fn an_empty_view_says_why() {
    for (flags, words) in [
        ("--matrix 1,0,0,0,0,1,0,0,0,0,1,0,-5,-5,4.5,1", "transposed"),
        ("--matrix 0.1,0,0,0,0,0.1,0,0,0,0,0.1,0,0,0,0,1", "--ndc-depth minus-one-to-one"),
        ("--matrix 100,0,0,0,0,100,0,0,0,0,-0.1,0,0,0,0,1", "pixels"),
        ("--eye 0,0,0 --target 0,0,1", "behind the eye"),
    ] {
        let done = run(&mut segclip(&format!("clip - --backend cpu {flags}")), "5,5,-4\n5.5,5.5,-4\n").ok();
        assert!(done.stderr.contains(words), "{flags}: {}", done.stderr);
    }
}
