//! Recognises common formats that segclip does not read, so that the error can name the format and say how to convert
//! it.

use std::path::Path;

use anyhow::{Result, bail};

use super::ReadErrorKind;

/// How to recognise one such format, and what to tell the user.
struct UnsupportedFormat {
    name: &'static str,
    /// Its file extensions, separated by spaces.
    extensions: &'static str,
    /// Whether a file is in this format, given its start in lower case.
    matches: fn(&str) -> bool,
    advice: &'static str,
}

const CONVERT_TO_MESH: &str = "convert it to OBJ, PLY or glTF, with Blender, MeshLab or assimp";

fn first_word(head: &str) -> &str {
    let mut lines = head.lines().filter(|line| !line.starts_with('#'));
    lines.find_map(|line| line.split_whitespace().next()).unwrap_or("")
}

/// An SWC file has seven columns. The first is a rising node id, and the last is the parent's id, or -1 for the root.
fn is_swc(head: &str) -> bool {
    let rows = head.lines().filter(|line| !line.starts_with('#') && !line.trim().is_empty()).take(8);
    let links: Option<Vec<[i64; 2]>> = rows
        .map(|line| match line.split_whitespace().collect::<Vec<&str>>()[..] {
            [number, _, _, _, _, _, parent] => Some([number.parse().ok()?, parent.parse().ok()?]),
            _ => None,
        })
        .collect();
    let Some(links @ [[_, -1], _, ..]) = links.as_deref() else { return false };
    links.windows(2).all(|pair| pair[0][0] < pair[1][0]) && links[1][1] == links[0][0]
}

fn is_gcode(head: &str) -> bool {
    let is_move = |line: &str| {
        let line: &str =
            line.trim_start_matches(|letter: char| letter == 'n' || letter == ' ' || letter.is_ascii_digit());
        let rest: Option<&str> = ["g00", "g01", "g0", "g1"].into_iter().find_map(|code| line.strip_prefix(code));
        rest.and_then(|rest| rest.trim_start().strip_prefix(['x', 'y', 'z', 'f']))
            .is_some_and(|value| value.starts_with(|first: char| first.is_ascii_digit() || "-.".contains(first)))
    };
    head.lines().any(is_move)
}

const UNSUPPORTED_FORMATS: [UnsupportedFormat; 22] = [
    UnsupportedFormat {
        name: "an SVG drawing",
        extensions: "svg",
        matches: |head| head.starts_with('<') && head.contains("<svg"),
        advice: "it is flat, so give the model that it shows",
    },
    UnsupportedFormat {
        name: "a 3MF or AMF model",
        extensions: "3mf amf",
        matches: |head| {
            head.starts_with("pk") && head.contains(".model") || head.starts_with('<') && head.contains("<amf")
        },
        advice: "export it as STL or OBJ, with a slicer or assimp",
    },
    UnsupportedFormat {
        name: "a 3DS model",
        extensions: "3ds",
        matches: |head| head.starts_with("mm") && head.chars().take(12).collect::<String>().contains("\x02\0\n\0\0\0"),
        advice: CONVERT_TO_MESH,
    },
    UnsupportedFormat {
        name: "a Rhino model (3DM)",
        extensions: "3dm",
        matches: |head| head.starts_with("3d geometry file format"),
        advice: "export it as OBJ or STL, with Rhino or rhino3dm",
    },
    UnsupportedFormat {
        name: "a Blender, SketchUp or 3ds Max project",
        extensions: "blend skp max",
        matches: |head| head.starts_with("blender-v") || head.starts_with("blender_v"),
        advice: "export it as glTF or OBJ",
    },
    UnsupportedFormat {
        name: "a CAD program's own file",
        extensions: "fcstd f3d sldprt sldasm ipt iam catpart rvt",
        matches: |_| false,
        advice: "export it as STL, OBJ or glTF",
    },
    UnsupportedFormat {
        name: "an SWC tree",
        extensions: "swc",
        matches: is_swc,
        advice: "write a table of x0,y0,z0,x1,y1,z1 with a row from each node to its parent",
    },
    UnsupportedFormat {
        name: "an OFF mesh",
        extensions: "off",
        matches: |head| {
            matches!(first_word(head).trim_end_matches(char::is_numeric), "off" | "coff" | "noff" | "cnoff" | "stoff")
        },
        advice: CONVERT_TO_MESH,
    },
    UnsupportedFormat {
        name: "a VTK file",
        extensions: "vtk vtp vtu",
        matches: |head| head.starts_with("# vtk datafile") || head.contains("<vtkfile"),
        advice: "save it as OBJ or PLY, with ParaView or meshio",
    },
    UnsupportedFormat {
        name: "a TCK or TRK tractogram",
        extensions: "tck trk",
        matches: |head| head.starts_with("mrtrix tracks") || head.starts_with("track\0"),
        advice: "write a table of id,x,y,z, with nibabel or tckconvert",
    },
    UnsupportedFormat {
        name: "GeoJSON",
        extensions: "geojson",
        matches: |head| {
            let has = |keys: &[&str]| keys.iter().any(|key| head.contains(key));
            head.starts_with('{')
                && has(&["\"featurecollection\"", "\"coordinates\""])
                && !has(&["\"asset\"", "\"accessors\"", "\"nodes\""])
        },
        advice: "project it to metres, with ogr2ogr, and write a table of id,x,y,z",
    },
    UnsupportedFormat {
        name: "a NumPy array (npy)",
        extensions: "npy npz",
        matches: |head| {
            head.chars().skip(1).take(5).eq("numpy".chars()) && !head.starts_with(|first: char| first.is_ascii())
        },
        advice: "write it as a table with numpy.savetxt",
    },
    UnsupportedFormat {
        name: "G-code",
        extensions: "gcode gco ngc",
        matches: is_gcode,
        advice: "export the toolpaths as OBJ from the slicer, or write the moves as a table of x,y,z",
    },
    UnsupportedFormat {
        name: "a DXF or DWG drawing",
        extensions: "dxf dwg",
        matches: |head| {
            let words: Vec<&str> = head.lines().map(str::trim).take(20).collect();
            head.starts_with("autocad binary dxf") || words.windows(3).any(|three| three == ["0", "section", "2"])
        },
        advice: "export it as OBJ or STL, or write its lines as a table with ezdxf",
    },
    UnsupportedFormat {
        name: "a STEP, IGES or IFC model",
        extensions: "step stp iges igs ifc",
        matches: |head| head.starts_with("iso-10303-21"),
        advice: "convert STEP to GLB with the Python package cascadio, or export a mesh with FreeCAD or IfcConvert",
    },
    UnsupportedFormat {
        name: "an X3D model",
        extensions: "x3d x3dv x3db x3dz",
        matches: |head| head.starts_with("#x3d") || head.starts_with('<') && head.contains("<x3d"),
        advice: CONVERT_TO_MESH,
    },
    UnsupportedFormat {
        name: "an FBX model",
        extensions: "fbx",
        matches: |head| head.starts_with("kaydara fbx") || head.starts_with("; fbx"),
        advice: CONVERT_TO_MESH,
    },
    UnsupportedFormat {
        name: "a COLLADA model",
        extensions: "dae",
        matches: |head| head.contains("<collada"),
        advice: CONVERT_TO_MESH,
    },
    UnsupportedFormat {
        name: "a VRML or USD model",
        extensions: "wrl usd usda usdc usdz",
        matches: |head| ["#vrml", "#usda", "pxr-usdc"].iter().any(|start| head.starts_with(start)),
        advice: CONVERT_TO_MESH,
    },
    UnsupportedFormat {
        name: "a PCD or LAS point cloud",
        extensions: "pcd las laz",
        matches: |head| head.starts_with("# .pcd") || head.starts_with("lasf"),
        advice: "it has no lines, so make a mesh of it, with CloudCompare or MeshLab",
    },
    UnsupportedFormat {
        name: "a GPX or KML track",
        extensions: "gpx kml kmz",
        matches: |head| head.contains("<gpx") || head.contains("<kml"),
        advice: "project it to metres, with ogr2ogr, and write a table of id,x,y,z",
    },
    UnsupportedFormat {
        name: "an XML or HTML document",
        extensions: "",
        matches: |head| ["<?xml", "<!doctype", "<html"].iter().any(|start| head.starts_with(start)),
        advice: "export its model as OBJ, PLY or glTF, or its table as CSV",
    },
];

/// Fails if the file is in one of these formats, by its content or its extension. `head` is its start, in lower case.
pub fn refuse(path: &Path, head: &str) -> Result<()> {
    let extension: String = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let by_content = UNSUPPORTED_FORMATS.iter().find(|format| (format.matches)(head.trim_start()));
    match by_content.or_else(|| {
        UNSUPPORTED_FORMATS.iter().find(|format| format.extensions.split_whitespace().any(|known| known == extension))
    }) {
        Some(UnsupportedFormat { name, advice, .. }) => bail!(
            ReadErrorKind::UnsupportedFormat.error(format!("it is {name}, which segclip does not read; {advice}"))
        ),
        None => Ok(()),
    }
}

/// Fails if the file is a zip, gzip or old Office file, or a Git LFS pointer.
pub fn refuse_archives(path: &Path, bytes: &[u8]) -> Result<()> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            // A zip archive lists its files at its end.
            let list: String = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(4096)..]).to_ascii_lowercase();
            refuse(path, &format!("pk {list}"))?;
            bail!(
                ReadErrorKind::UnsupportedFormat
                    .error("it is a spreadsheet or a zip archive; save the sheet as CSV, or unpack the model")
            )
        }
        [0x1f, 0x8b, ..] => refuse(path, "").and_then(|()| {
            bail!(ReadErrorKind::UnsupportedFormat.error("it is compressed with gzip; unpack it first"))
        }),
        _ if bytes.starts_with(b"version https://git-lfs") => {
            bail!(ReadErrorKind::UnsupportedFormat.error("it is a Git LFS pointer; run `git lfs pull`"))
        }
        _ => Ok(()),
    }
}
