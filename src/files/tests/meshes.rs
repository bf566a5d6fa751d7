//! OBJ, STL and PLY.

use super::{SQUARE, notices, parse, refuses, segments};

const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";
const TRIANGLES: [[[f32; 3]; 3]; 2] =
    [[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0]], [[-0.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]]];

pub const OBJ: &str = "# café C:\\\nmtllib a b.mtl\no square\nv 0 0 0 1\nv 1. 0 0 .5 .5 .5\nv\t+1e0  1 0 # corner\nv 0 \\\n 1 0\n\
    vt 0 0\nvn 0 0 1\ns off\nf 1/1/1 2//1 -2/1 -1\nl 1 3\n";

pub fn text_stl() -> String {
    let solid = |triangle: &[[f32; 3]; 3]| {
        let corners = triangle.map(|[x, y, z]| format!("   vertex {x:e} {y:e} {z:e}\n")).concat();
        format!("solid my facet\n facet normal 0 0 1\n  outer loop\n{corners}  endloop\n endfacet\nendsolid my facet\n")
    };
    TRIANGLES.iter().map(solid).collect()
}

pub fn binary_stl() -> Vec<u8> {
    let facet = |triangle: &[[f32; 3]; 3]| [&[0; 12][..], bytemuck::cast_slice(triangle), &[0; 2]].concat();
    [format!("{:80}", "solid but binary").into(), 2u32.to_le_bytes().into(), facet(&TRIANGLES[0]), facet(&TRIANGLES[1])]
        .concat()
}

fn ply_header(format: &str) -> String {
    format!(
        "ply\nformat {format} 1.0\ncomment not end_header\nelement vertex 4\nproperty uchar red\nproperty short z\nproperty double x\n\
         property float y\nelement face 1\nproperty list uchar int vertex_indices\nelement edge 1\nproperty uint16 vertex1\n\
         property int8 vertex2\nend_header\n"
    )
}

pub fn text_ply() -> String {
    ply_header("ascii") + "9 0 0 0\n9 0 1. 0\n9 0 1 1\n9 -2 0 .5\n4 0 1 2 3\n0 2\n"
}

pub fn binary_ply(format: &str) -> Vec<u8> {
    let mut values: Vec<Vec<u8>> = Vec::new();
    for (x, y, z) in [(0f64, 0f32, 0i16), (1.0, 0.0, 0), (1.0, 1.0, 0), (0.0, 0.5, -2)] {
        values.extend([vec![10], z.to_le_bytes().into(), x.to_le_bytes().into(), y.to_le_bytes().into()]);
    }
    values.push(vec![4]);
    values.extend((0..4i32).map(|index| index.to_le_bytes().into()));
    values.extend([vec![0, 0], vec![2]]);
    if format == "binary_big_endian" {
        values.iter_mut().for_each(|value| value.reverse());
    }
    [ply_header(format).into(), values.concat()].concat()
}

#[test]
fn obj_takes_every_way_to_write_a_face() {
    assert_eq!(segments("a.obj", OBJ), [&SQUARE[..], &[[0.0, 0.0, 0.0, 1.0, 1.0, 0.0]]].concat());
    assert_eq!(segments("a.obj", format!("f 1 2 3 4\n{VERTICES}")), SQUARE);
    assert_eq!(segments("a.obj", "v 0,5 0 0\nv 6378137.001 0 0\nl 1 2"), [[0.5, 0.0, 0.0, 6378137.001, 0.0, 0.0]]);
}

#[test]
fn obj_numbers_have_the_bits_that_the_standard_parser_gives() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut words: Vec<String> = ["-0", "-0.0", ".5", "5.", "+1", "1e-3", "9007199254740993"].map(String::from).into();
    words.extend(
        (0..3000).map(|_| format!("{:.*}", random.usize(..20), (random.f64() - 0.5) * 10f64.powi(random.i32(0..10)))),
    );
    let text: String = words.iter().map(|word| format!("v {word}\t0 1 \nl -1 -1\n")).collect();
    for (word, segment) in words.iter().zip(segments("a.obj", text)) {
        assert_eq!(segment[0].to_bits(), word.parse::<f64>().unwrap().to_bits(), "{word}");
    }
    refuses("a.obj", "v - 0 0", "not a number");
    refuses("a.obj", format!("{VERTICES}f 1 2 4294967299"), "out of range");
}

#[test]
fn binary_stl_is_welded_across_batches_and_names_a_triangle_at_fault() {
    let fan = |last_x: f32| {
        let facet = |y: u16| {
            [
                0.0,
                0.0,
                0.0,
                0.0,
                0.0,
                0.0,
                1.0,
                y.into(),
                0.0,
                if y == 4999 { last_x } else { 1.0 },
                (y + 1).into(),
                0.0,
            ]
        };
        let facets = (0..5000).flat_map(|y| [bytemuck::cast_slice(&facet(y)), &[0u8; 2][..]].concat());
        [0; 80].into_iter().chain(5000u32.to_le_bytes()).chain(facets).collect::<Vec<u8>>()
    };
    assert_eq!(segments("a.stl", fan(1.0)).len(), 10_001);
    refuses("a.stl", fan(1e30), "triangle 4999");
}

#[test]
fn face_edges_come_once_but_lines_as_written() {
    assert_eq!(segments("a.obj", format!("{VERTICES}{VERTICES}f 1 2 2 3 4\nf 8 7 6 5\n")), SQUARE);
    let lines = segments("a.obj", format!("{VERTICES}l 1 2 3\nl 1 2\nl 4 4\n"));
    assert_eq!(lines, [SQUARE[0], SQUARE[1], SQUARE[0], [0.0, 1.0, 0.0, 0.0, 1.0, 0.0]]);
}

#[test]
fn obj_says_what_it_leaves_out() {
    let notices = |text: String| parse("a.obj", text).unwrap().notices.join("\n");
    assert!(notices(format!("{VERTICES}p 1 2\n")).contains("only points (4)"));
    assert!(notices(format!("{VERTICES}curv 0 1 1 2\n")).contains("free-form"));
    assert!(notices(format!("{VERTICES}v nan 0 0\nf 1 2 5\n")).contains("NaN or infinite coordinate: 2"));
}

#[test]
fn damaged_obj_names_its_line() {
    for (line, words) in [
        ("f 1 2 5", "index 5 is out of range"),
        ("f 1 2 0", "index 0 is out of range"),
        ("l 1 -5", "index -5 is out of range"),
        ("f 1 2 x", "\"x\" is not a vertex index"),
        ("v 1 two 3", "\"two\" is not a number"),
        ("v 1 2", "a point needs three"),
        ("v 1 2 3 v 4 5 6", "\"v\" is not a number"),
        ("1 2 3", "\"1\" is not an OBJ statement"),
        ("l 1 2 \\", "the file ends in a continued line"),
        ("\0\0\0", "binary data"),
    ] {
        refuses("a.obj", format!("{VERTICES}{line}\n"), &format!("line 5: {words}"));
    }
    refuses("a.obj", "v 1e30 0 0\nv 0 0 0\nl 1 2\n", "past the limit");
    refuses("a.obj", "<html>\n</html>\n", "not an OBJ statement");
}

#[test]
fn stl_is_the_same_as_text_and_binary() {
    let expected = [SQUARE[0], SQUARE[1], [1.0, 1.0, 0.0, 0.0, 0.0, 0.0], SQUARE[2], SQUARE[3]];
    for bytes in [
        text_stl().into(),
        text_stl().to_uppercase().into(),
        binary_stl(),
        [binary_stl(), vec![0; 200]].concat(),
        [&binary_stl()[..80], &[0; 4], &binary_stl()[84..]].concat(),
    ] {
        assert_eq!(segments("a.stl", bytes), expected);
    }
}

#[test]
fn damaged_stl_is_refused() {
    let text = text_stl();
    refuses("a.stl", &text[..text.rfind("endsolid").unwrap()], "cut short");
    refuses("a.stl", text.replacen("1e0", "one", 1), "line 5: \"one\" is not a number");
    let mut overcounted = binary_stl();
    overcounted[80..84].fill(0xff);
    refuses("a.stl", overcounted, "declares 4294967295 triangles");
}

#[test]
fn ply_is_the_same_as_text_and_in_both_byte_orders() {
    let expected = [
        SQUARE[0],
        SQUARE[1],
        [1.0, 1.0, 0.0, 0.0, 0.5, -2.0],
        [0.0, 0.5, -2.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 1.0, 1.0, 0.0],
    ];
    for bytes in [text_ply().into(), binary_ply("binary_little_endian"), binary_ply("binary_big_endian")] {
        assert_eq!(segments("a.ply", bytes), expected);
    }
    let strips = text_ply().replace("element face", "element tristrips").replace("4 0 1 2 3", "8 0 1 3 2 -1 0 1 3");
    assert_eq!(segments("a.ply", strips).len(), 6);
}

#[test]
fn damaged_ply_names_its_element() {
    for (from, to, words) in [
        ("4 0 1 2 3", "4 0 1 2 4", "face 0: index 4 is out of range"),
        ("4 0 1 2 3", "4 0 1 2 -1", "face 0: index -1 is out of range"),
        ("4 0 1 2 3", "4000000000 0 1 2 3", "face 0 of 1: the line has too few"),
        ("9 0 1 1", "9 0 1 one", "line 17, vertex 2 of 4: \"one\""),
        ("edge 1", "edge 99999999999", "cut short"),
        ("edge 1", "edge 0", "more data than the header declares"),
        ("double x", "double u", "needs x, y and z"),
        ("double x", "quad x", "line 7: \"quad\" is not a PLY type"),
    ] {
        refuses("a.ply", text_ply().replace(from, to), words);
    }
}

#[test]
fn obj_oddities_are_read() {
    // In Shift-JIS, the second byte of this name is a backslash.
    let named = [b"g \x83\x5c\n", VERTICES.as_bytes(), b"l 1 2\nusemtl \x83\x5c"].concat();
    assert_eq!(segments("a.obj", named), SQUARE[..1]);
    assert_eq!(segments("a.obj", format!("{VERTICES}f 1 2\nf 2 3\n")), SQUARE[..2]);
    let curve =
        |degree| format!("{VERTICES}cstype rat bspline\ndeg {degree}\ncurv 0 1 1 2 3\nparm u 0 0 0.5 1 1\nend\n");
    assert_eq!(segments("a.obj", curve(1)), SQUARE[..2]);
    notices("a.obj", curve(2), "free-form");
}

#[test]
fn stl_and_ply_oddities_are_read() {
    let (stl, expected) = (text_stl(), segments("a.stl", text_stl()));
    let raised = stl.replace("1e0", "2e0");
    let both = segments("a.stl", format!("{stl}\n{raised}"));
    assert!(both.len() > expected.len());
    assert_eq!(segments("-", format!("{stl}\n{raised}").replace('\n', " ")), both);
    assert_eq!(segments("-", format!("# from a lathe\n{stl}")), expected);
    let longer = text_ply().replace("4 0 1 2 3", "4 0 1 2 3 255 0 0");
    assert_eq!(segments("a.ply", &longer), segments("a.ply", text_ply()));
    notices("a.ply", longer, "extra ones are ignored");
}

#[test]
fn faces_with_too_few_corners_are_skipped() {
    let text = format!("{VERTICES}f 1\nl 2\nf\nf 1 2 3 4\n");
    assert_eq!(segments("a.obj", &text), SQUARE);
    notices("a.obj", text, "line 5: a face or a line has fewer than two");
}

#[test]
fn stl_keywords_may_be_joined_split_or_followed_by_a_comment() {
    for (from, to) in [
        ("solid my", "solidmy"),
        ("outer loop", "outerloop // three corners"),
        ("facet normal 0 0 1", "facetnormal 0 0 -1.#IND # the outer face"),
        ("end", "end "),
        ("vertex ", "vertex"),
        ("0e0\n", "0e0# vertex\n"),
        ("endloop\n endfacet", "endloopendfacet;"),
    ] {
        for name in ["a.stl", "-"] {
            assert_eq!(segments(name, text_stl().replace(from, to)), segments("a.stl", text_stl()), "{to}");
        }
    }
}

#[test]
fn binary_stl_tells_attribute_payloads_from_colours() {
    let plain = binary_stl();
    for length in [4, 90] {
        let tail = [&[length, 0], &vec![7; length.into()][..]].concat();
        let loaded = [&plain[..132], &tail, &plain[134..182], &tail].concat();
        assert_eq!(segments("-", &loaded), segments("-", &plain));
        notices("a.stl", loaded, "bytes of attributes");
    }
    let coloured = [&plain[..132], &[4, 0], &plain[134..182], &[0x1f, 0x80], &[0; 8]].concat();
    assert_eq!(segments("a.stl", coloured), segments("-", &plain));
}

#[test]
fn obj_groups_are_parts_only_where_there_are_no_objects() {
    let names = |text: &str| {
        let mesh = parse("a.obj", text).unwrap().into_builder().build(crate::Edges::ALL).unwrap();
        mesh.part_names().map(String::from).collect::<Vec<_>>()
    };
    let groups = "g default\nv 0 0 0\nv 1 0 0\nv 0 1 0\ng wall\nf 1 2 3\ng wall\nf 1 2 3\ng front door\nl 1 2\n";
    assert_eq!(names(groups), ["wall", "front door"]);
    assert_eq!(names(&format!("o house\n{groups}")), ["house"]);
}
