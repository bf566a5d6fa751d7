//! The kinds of errors and notices, and that their messages suit any front end.

use serde_json::{Value, json};

use super::{gltf, meshes, parse, parse_with, samples};
use crate::files::{DecimalMark, Model, ReadError, ReadErrorKind, ReadNoticeKind};

/// A small glTF file, after an edit.
fn edited_gltf(edit: impl FnOnce(&mut Value)) -> String {
    let mut document = serde_json::from_str(&gltf::text(&gltf::sparse())).unwrap();
    edit(&mut document);
    document.to_string()
}

/// Files that are refused: the name and options, the text, and the kind of the error.
fn refused_files() -> Vec<(&'static str, String, ReadErrorKind)> {
    use ReadErrorKind::*;
    let unclear = AmbiguousColumns { suggestion: None };
    let with_uri = |uri: &str| edited_gltf(|document| document["buffers"][0]["uri"] = json!(uri));
    vec![
        ("a.obj", "v 1 two 3\n".into(), Damaged),
        ("a.ply", meshes::text_ply().replace("edge 1", "edge 2"), Damaged),
        ("a.gltf", "{".into(), Damaged),
        ("a.bin", "\x7f\x01\0\0\x07".into(), UnknownFormat),
        ("a.obj", "v 0 0 0\n\0\0\0\n".into(), UnknownFormat),
        ("a.obj", "<html>\n".into(), UnknownFormat),
        ("a.ply", "v 0 0 0\n".into(), UnknownFormat),
        ("a.off", "OFF\n".into(), UnsupportedFormat),
        ("a.xlsx", "PK\x03\x04....".into(), UnsupportedFormat),
        ("a.gltf", r#"{"meshes": {"box": {}}}"#.into(), UnsupportedFormat),
        ("a.gltf", edited_gltf(|document| document["asset"]["minVersion"] = json!("2.1")), UnsupportedFormat),
        ("a.gltf", edited_gltf(|document| document["extensionsRequired"] = json!(["A_b"])), UnsupportedExtension),
        ("a.gltf", with_uri("gone.bin"), BufferUnavailable),
        ("a.gltf", with_uri("https://example.invalid/a.bin"), BufferUnavailable),
        ("a.obj", "v 1e30 0 0\nv 0 0 0\nl 1 2\n".into(), LimitExceeded),
        ("a.gltf", edited_gltf(|document| document["accessors"][1]["count"] = json!(1e9)), LimitExceeded),
        ("a.tsv", "1,234\t0\t0\n2,500\t0\t0\n".into(), AmbiguousDecimalMark),
        ("a.csv", "1,2,3,4\n".into(), AmbiguousColumns { suggestion: Some([1, 2, 3]) }),
        ("a.txt", "1 0 0 5 0 1 0 6 0 0 1 7\n".into(), AmbiguousColumns { suggestion: Some([4, 8, 12]) }),
        ("a.csv", "x,y,z,x,y,z\n1,2,3,4,5,6\n".into(), unclear),
        ("a.csv", "t,x,y\n0,1,2\n".into(), unclear),
        ("a.csv", "id,a,b\n0,1,2\n".into(), unclear),
        ("a.csv", "x1,y1,z1,x2,y2,z2,x3,y3,z3\n1,2,3,4,5,6,7,8,9\n".into(), unclear),
        ("a.csv --columns 1,2", "1,2,3\n".into(), InvalidColumns),
        ("a.csv --columns 1,2,9", "1,2,3\n".into(), InvalidColumns),
        ("a.csv --id lap", "1,2,3\n".into(), InvalidIdColumn),
    ]
}

/// Files that are read with one notice: the name and options, the text, and the kind of the notice.
fn files_with_a_notice() -> Vec<(&'static str, String, ReadNoticeKind)> {
    use ReadNoticeKind::*;
    let line = "v 0 0 0\nv 1 0 0\nl 1 2\n";
    let transparent = edited_gltf(|document| {
        document["meshes"][0]["primitives"][0]["material"] = json!(0);
        document["materials"] = json!([{ "alphaMode": "MASK", "alphaCutoff": 2 }]);
    });
    vec![
        ("a.obj", "v 0 0 0\n".into(), NoSegments),
        ("a.csv", "0,0,0,1,1,nan\n".into(), MissingCoordinates),
        ("a.obj", format!("{line}curv 0 1 1 2\n"), SkippedGeometry),
        ("a.obj", format!("{line}hello\n"), IgnoredData),
        ("a.gltf", edited_gltf(|document| document["scenes"][0]["nodes"] = json!([0, 0])), IrregularFile),
        ("a.gltf", edited_gltf(|document| document["extensionsUsed"] = json!(["CESIUM_RTC"])), IgnoredExtension),
        ("a.gltf", transparent, TransparentFaces),
        ("a.obj --id 1", line.into(), NotATable),
        ("a.csv --id 1", "1,2,3,4,5,6\n".into(), UnusedIdColumn),
        ("a.csv", "1.234;20;0\n2.500;30;0\n".into(), GuessedDecimalMark { mark: DecimalMark::Point }),
        ("a.csv", "1,234;2,000;0\n2,500;3,125;0\n".into(), GuessedDecimalMark { mark: DecimalMark::Comma }),
        ("a.csv", "east,north,up\n1,2,3\n4,5,6\n".into(), GuessedColumns),
        ("a.txt", "0 1 2 3 0 0 0 1\n1 4 5 6 0 0 0 1\n".into(), GuessedColumns),
        ("a.csv", "track,x,y,z\na,0,0,0\na,1,0,0\n".into(), GuessedIdColumn),
        ("a.csv", "0,1,2,3,4,5\n1.5,2,3,4,5,6\n".into(), GuessedRowRole),
        ("a.csv", "id,x,y,z\na,0,0,0\nb,0,1,0\na,1,0,0\nb,1,1,0\n".into(), ScatteredIds),
        ("a.xyz", "0.5 0 0 255 128 0\n1.5 0 2 0 64 200\n".into(), LooksLikePointCloud { columns: [1, 2, 3] }),
    ]
}

#[test]
fn each_error_has_the_kind_of_its_cause() {
    for (arguments, text, kind) in refused_files() {
        let error = parse_with(arguments, &text).expect_err(&text);
        assert_eq!(error.kind(), kind, "{error}");
    }
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(Model::open(folder.path().join("gone.obj")).unwrap_err().kind(), ReadErrorKind::Io);
}

#[test]
fn each_notice_has_a_kind_and_the_same_text_as_its_string() {
    for (arguments, text, kind) in files_with_a_notice() {
        let model = parse_with(arguments, &text).unwrap();
        let [notice] = model.typed_notices() else { panic!("{:?} in {text}", model.notices()) };
        assert_eq!(notice.kind(), kind, "{notice}");
        assert_eq!(model.notices(), [notice.to_string()]);
    }
}

#[test]
fn no_message_names_a_command_line_flag() {
    let check = |outcome: Result<Model, ReadError>| {
        let message = outcome.map_or_else(|error| error.to_string(), |model| model.notices().join("\n"));
        assert!(!message.contains("--"), "{message}");
    };
    for (arguments, text, _) in refused_files() {
        check(parse_with(arguments, &text));
    }
    for (arguments, text, _) in files_with_a_notice() {
        check(parse_with(arguments, &text));
    }
    // Each sample is also cut short at every length, and read as every other format.
    for (name, bytes) in samples() {
        for length in 0..=bytes.len() {
            check(parse(name, &bytes[..length]));
        }
        for (other_name, _) in samples() {
            check(parse(other_name, &bytes));
        }
    }
}
