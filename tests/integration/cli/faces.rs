//! Parts, seams and caps, from each format that has parts.

use serde_json::json;

use super::{Run, run, segclip};
use crate::edge_selection::{Quad, block};

const FRONT: &str =
    "clip - --backend simd --check --hidden remove --eye 0,0,10 --target 0,0,0 --ortho 10 --size 1000x1000";
const FEATURES: &str = "--edges silhouette,crease,boundary";

fn obj(parts: &[Vec<Quad>]) -> String {
    let face = |quad: &Quad| quad.map(|at| format!("v {} {} {}\n", at.x, at.y, at.z)).concat() + "f -4 -3 -2 -1\n";
    parts.iter().map(|quads| format!("o Left Drawer\n{}", quads.iter().map(face).collect::<String>())).collect()
}

fn stl(parts: &[Vec<Quad>]) -> String {
    let facet = |quad: &Quad| {
        format!("facet\n{}endfacet\n", quad.map(|at| format!("vertex {} {} {}\n", at.x, at.y, at.z)).concat())
    };
    parts
        .iter()
        .map(|quads| format!("solid Left Drawer\n{}endsolid\n", quads.iter().map(facet).collect::<String>()))
        .collect()
}

/// One mesh, instanced at each of these translations.
fn gltf(quads: &[Quad], translations: &[[f64; 3]]) -> String {
    use base64::Engine;
    let corners: Vec<[f32; 3]> =
        quads.iter().flat_map(|quad| [0, 1, 2, 0, 2, 3].map(|at| quad[at].as_vec3().to_array())).collect();
    let data = base64::engine::general_purpose::STANDARD.encode(bytemuck::cast_slice::<_, u8>(&corners));
    let nodes: Vec<_> = translations
        .iter()
        .map(|translation| json!({"name": "Left Drawer", "mesh": 0, "translation": translation}))
        .collect();
    json!({
        "asset": {"version": "2.0"},
        "buffers": [{"uri": format!("data:;base64,{data}"), "byteLength": 12 * corners.len()}],
        "bufferViews": [{"buffer": 0, "byteLength": 12 * corners.len()}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": corners.len()}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "nodes": nodes,
    })
    .to_string()
}

fn draw(flags: &str, model: &str) -> Run {
    run(&mut segclip(&format!("{FRONT} {flags}")), model)
}

fn drawn_length(run: Run) -> f32 {
    run.rows().iter().map(|row| (row[4] - row[1]).hypot(row[5] - row[2])).sum::<f32>().round()
}

#[test]
fn each_formats_parts_keep_their_joint_unless_merged() {
    let parts = [block([0.0; 3], [1.0; 3]), block([1.0, 0.0, 0.0], [2.0, 1.0, 1.0])];
    for model in [obj(&parts), stl(&parts), gltf(&parts[0], &[[0.0; 3], [1.0, 0.0, 0.0]])] {
        assert_eq!(drawn_length(draw(FEATURES, &model)), 700.0);
        assert_eq!(drawn_length(draw(&format!("{FEATURES} --merge"), &model)), 600.0);
    }
}

#[test]
fn a_solid_that_gets_no_cap_is_named() {
    let open = [block([0.0; 3], [1.0; 3])[1..].to_vec()];
    for model in [obj(&open), stl(&open), gltf(&open[0], &[[0.0; 3]])] {
        assert!(draw("--cap --plane 0,0,-1,0.5", &model).ok().stderr.contains("not closed, in \"Left Drawer\""));
    }
    assert!(draw("--cap", &obj(&open)).ok().stderr.contains("without a --plane"));
    draw("--weld -1", "").fails(2, "0 or more");
}

#[test]
fn instances_keep_their_sources_whether_or_not_they_share_geometry() {
    let row: Vec<Quad> =
        (0..8).map(f64::from).flat_map(|at| block([at / 4.0, 0.0, 0.0], [at / 4.0 + 0.125, 1.0, 1.0])).collect();
    // The third touches the first, and so has edges in common with it.
    let model = gltf(&row, &[[0.0; 3], [-3.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-3.0, -2.0, 0.5], [0.0, -2.0, 1.0]]);
    let rows = |flags: &str| {
        run(&mut segclip(&format!("clip - --backend simd --eye 4,5,9 --target 0,0,0 {flags}")), &model).rows()
    };
    let (plain, with_sections) = (rows(""), rows("--edges all,section"));
    assert_eq!(plain.len(), with_sections.len());
    assert!(plain.concat().iter().zip(with_sections.concat()).all(|(a, b)| (a - b).abs() < 0.01));
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    let copies: Vec<[f64; 3]> = (0..3000).map(|at| [f64::from(at), 0.0, 0.0]).collect();
    let model = gltf(
        &(0..40).map(f64::from).flat_map(|at| block([0.0, at, 0.0], [1.0, at + 0.5, 1.0])).collect::<Vec<_>>(),
        &copies,
    );
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "ulimit -v 300000; exec \"$0\" clip - --backend simd --hidden remove",
        env!("CARGO_BIN_EXE_segclip"),
    ]);
    run(limited.env("RAYON_NUM_THREADS", "2"), &model).fails(1, "memory");
}
