//! The readers, on small files that are written here.

mod gltf;
mod kinds;
mod meshes;
mod tables;

use super::{DecimalMark, Format, Model, ReadError, Reader};

/// A unit square in the plane z = 0, corner by corner.
const SQUARE: [[f64; 6]; 4] = [
    [0.0, 0.0, 0.0, 1.0, 0.0, 0.0],
    [1.0, 0.0, 0.0, 1.0, 1.0, 0.0],
    [1.0, 1.0, 0.0, 0.0, 1.0, 0.0],
    [0.0, 1.0, 0.0, 0.0, 0.0, 0.0],
];

fn parse(name: &str, bytes: impl AsRef<[u8]>) -> Result<Model, ReadError> {
    Reader::new().read(name, bytes.as_ref())
}

/// A name, and then options as the command spells them.
fn parse_with(arguments: &str, text: &str) -> Result<Model, ReadError> {
    let words: Vec<&str> = arguments.split(' ').collect();
    let reader = words[1..].chunks(2).fold(Reader::new(), |reader, option| match option {
        ["--format", "table"] => reader.with_format(Format::Table),
        ["--decimal", "point"] => reader.with_decimal_mark(DecimalMark::Point),
        ["--decimal", "comma"] => reader.with_decimal_mark(DecimalMark::Comma),
        ["--columns", list] => reader.with_columns(list.split(',')),
        ["--id", column] => reader.with_id(column),
        _ => panic!("{option:?}"),
    });
    reader.read(words[0], text.as_bytes())
}

#[track_caller]
fn notices(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let given = parse(name, bytes).unwrap().notices.join("\n");
    assert!(given.contains(words), "{given:?} lacks {words:?}");
}

fn flat(model: &Model) -> Vec<[f64; 6]> {
    model.segments.iter().map(|[a, b]| [a.x, a.y, a.z, b.x, b.y, b.z]).collect()
}

#[track_caller]
fn segments(name: &str, bytes: impl AsRef<[u8]>) -> Vec<[f64; 6]> {
    match parse(name, &bytes) {
        Ok(model) => flat(&model),
        Err(error) => panic!("{error:#}\nin {:?}", String::from_utf8_lossy(bytes.as_ref())),
    }
}

#[track_caller]
fn refuses(name: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let message = format!("{:#}", parse(name, bytes).expect_err(words));
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}

fn samples() -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("a.obj", meshes::OBJ.into()),
        ("a.stl", meshes::text_stl().into()),
        ("a.stl", meshes::binary_stl()),
        ("a.ply", meshes::text_ply().into()),
        ("a.ply", meshes::binary_ply("binary_big_endian")),
        ("a.gltf", gltf::text(&gltf::sparse()).into()),
        ("a.glb", gltf::binary(&gltf::sparse())),
        ("a.drc", gltf::draco(5)),
        ("a.csv", tables::SPREADSHEET.into()),
        ("a.csv", "# x y z\n0 0 0\n1 0 0\n\n1 1 0\n0 1 0\n".into()),
    ]
}

#[test]
fn format_is_found_by_extension_in_any_case_or_by_content() {
    for (name, bytes) in samples() {
        let expected = segments(name, &bytes);
        assert!(!expected.is_empty());
        assert_eq!(segments(&name.to_uppercase(), &bytes), expected);
        assert_eq!(segments("download.txt", &bytes), expected, "{name}");
    }
    let overruled = Reader::new().with_format(Format::Obj).read("a.csv", meshes::OBJ.as_bytes());
    assert_eq!(flat(&overruled.unwrap()), segments("a.obj", meshes::OBJ));
    refuses("a.xlsx", b"PK\x03\x04....", "save the sheet as CSV");
    refuses("a.obj", b"\x1f\x8b\x08", "gzip");
}

#[test]
fn text_reads_the_same_in_every_encoding_and_line_end() {
    for (name, bytes) in samples().into_iter().filter(|(_, bytes)| !bytes.contains(&0)) {
        let (text, expected) = (String::from_utf8(bytes.clone()).unwrap(), segments(name, &bytes));
        for line_end in ["\n", "\r\n", "\r"] {
            let text = text.replace('\n', line_end);
            let marked = format!("\u{feff}{text}");
            let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
            let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>();
            let legacy = encoding_rs::WINDOWS_1252.encode(&text).0.to_vec();
            for variant in [
                little(&text),
                big(&text),
                little(&marked),
                big(&marked),
                marked.clone().into(),
                legacy,
                text.trim_end().into(),
            ] {
                assert_eq!(segments(name, &variant), expected, "{name}");
                assert_eq!(segments("-", &variant), expected, "{name}");
            }
        }
    }
}

#[test]
fn truncated_and_mutated_files_give_a_model_or_a_message() {
    let tokens =
        ["-1", "0", "4294967295", "99999999999999999999", "1e999", "nan", "\"", "\n", " ", ",", "\\", "#", "é", "[]"];
    let mut rng = fastrand::Rng::with_seed(7);
    for (name, bytes) in samples() {
        let truncated = (0..bytes.len()).map(|length| bytes[..length].to_vec());
        let mutated = (0..2500).map(|_| {
            let mut bytes = bytes.clone();
            for _ in 0..rng.usize(1..4) {
                let offset = rng.usize(..bytes.len());
                match rng.u32(..4) {
                    0 => bytes[offset] = rng.u8(..),
                    1 => drop(bytes.remove(offset)),
                    2 => bytes[offset] = bytes[rng.usize(..bytes.len())],
                    _ => drop(bytes.splice(offset..=offset, tokens[rng.usize(..tokens.len())].bytes())),
                }
            }
            bytes
        });
        let mut refused = 0;
        for variant in truncated.chain(mutated) {
            match parse(name, &variant) {
                Ok(model) => {
                    assert!(model.segments.len() < 100 && (!model.segments.is_empty() || !model.notices.is_empty()))
                }
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 500, "{name}");
    }
}

#[test]
fn formats_with_counts_notice_every_cut() {
    for (name, bytes) in [
        ("a.stl", meshes::binary_stl()),
        ("a.ply", meshes::binary_ply("binary_little_endian")),
        ("a.glb", gltf::binary(&gltf::sparse())),
    ] {
        assert!((0..bytes.len()).all(|length| parse(name, &bytes[..length]).is_err()), "{name}");
    }
}

#[test]
fn other_formats_are_refused_by_name_with_or_without_their_extension() {
    for (extension, bytes, name) in [
        ("swc", &b"# id kind x y z r up\n1 1 0 0 0 2 -1\n2 3 4 0 0 1 1\n"[..], "SWC"),
        ("3mf", b"PK\x03\x04....3D/3dmodel.model", "3MF"),
        ("3ds", b"MM\x20\x01\0\0\x02\0\x0a\0\0\0\x03\0\0\0\x3d\x3d", "3DS"),
        ("3dm", b"3D Geometry File Format       70\x01\0\0\0", "3DM"),
        ("bin", b"\x7f\x01\0\0\x93\x07", "of no kind that segclip reads"),
        ("off", b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "OFF"),
        ("vtk", b"# vtk DataFile Version 3.0\nlines\nASCII\n", "VTK"),
        ("tck", b"mrtrix tracks\ncount: 1\nEND\n\0\0\0\0", "TCK"),
        ("json", br#"{"type": "LineString", "coordinates": [[0, 0, 0], [1, 1, 1]]}"#, "GeoJSON"),
        ("npy", b"\x93NUMPY\x01\0v\0{'descr': '<f8'}", "NumPy"),
        ("nc", b"; layer 1\nG21\nG1 X1 Y2 Z0.2\n", "G-code"),
        ("dxf", b"  0\nSECTION\n  2\nENTITIES\n", "DXF"),
        ("gltf", br#"{"meshes": {"box": {}}}"#, "glTF 1.0"),
        ("glb", b"glTF\x01\0\0\0\x14\0\0\0\0\0\0\0\0\0\0\0", "glTF 1.0"),
    ] {
        refuses(&format!("a.{extension}"), bytes, name);
        refuses("-", bytes, name);
    }
    assert_eq!(parse_with("a.off --format table", "0 0 0\n1 0 0\n").unwrap().segments.len(), 1);
}
