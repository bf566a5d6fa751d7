//! glTF and GLB.

use base64::Engine;
use serde_json::{Value, json};

use super::{SQUARE, parse, refuses, segments};

/// The square's corners with a spare float after each, six indices, and a corner to patch in.
fn buffer() -> Vec<u8> {
    let corners = SQUARE.map(|[x, y, z, ..]| [x as f32, y as f32, z as f32, 77.0]);
    [
        bytemuck::cast_slice(&corners),
        bytemuck::cast_slice(&[0u16, 1, 2, 0, 2, 3]),
        bytemuck::cast_slice::<f32, u8>(&[0.0, 0.0, 5.0]),
    ]
    .concat()
}

fn document(mode: u32) -> Value {
    json!({
        "asset": { "version": "2.0" },
        "scenes": [{ "nodes": [0] }],
        "nodes": [{ "mesh": 0 }],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "mode": mode }] }],
        "images": [{ "uri": "never-loaded.png" }],
        "accessors": [
            { "bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3" },
            { "bufferView": 1, "componentType": 5123, "count": 6, "type": "SCALAR" },
        ],
        "bufferViews": [{ "buffer": 0, "byteLength": 64, "byteStride": 16 }, { "buffer": 0, "byteOffset": 64, "byteLength": 24 }],
        "buffers": [{ "byteLength": 88 }],
    })
}

pub fn sparse() -> Value {
    let mut document = document(4);
    document["meshes"][0]["primitives"][0]["indices"] = json!(1);
    document["accessors"][0]["sparse"] = json!({ "count": 1, "indices": { "bufferView": 1, "componentType": 5123 }, "values": { "bufferView": 1, "byteOffset": 12 } });
    document
}

pub fn text(document: &Value) -> String {
    let mut document = document.clone();
    let encoded = base64::engine::general_purpose::STANDARD.encode(buffer());
    document["buffers"][0]["uri"] = json!(format!("data:application/octet-stream;base64,{encoded}"));
    serde_json::to_string_pretty(&document).unwrap()
}

pub fn binary(document: &Value) -> Vec<u8> {
    let json = document.to_string();
    let json = format!("{json:width$}", width = json.len().next_multiple_of(4));
    let word = |value: usize| (value as u32).to_le_bytes();
    [
        b"glTF",
        &word(2),
        &word(28 + json.len() + 88),
        &word(json.len()),
        b"JSON",
        json.as_bytes(),
        &word(88),
        b"BIN\0",
        &buffer(),
    ]
    .concat()
}

#[test]
fn every_mode_gives_its_segments() {
    let of_mode = |mode| segments("a.gltf", text(&document(mode)));
    assert!(of_mode(0).is_empty());
    assert_eq!(of_mode(1), [SQUARE[0], SQUARE[2]]);
    assert_eq!(of_mode(2), SQUARE);
    assert_eq!(of_mode(3), SQUARE[..3]);
    assert_eq!(of_mode(5)[3..], [SQUARE[2], [0.0, 1.0, 0.0, 1.0, 0.0, 0.0]]);
    assert_eq!(of_mode(6)[3..], [SQUARE[2], SQUARE[3]]);
}

#[test]
fn sparse_values_replace_their_vertices() {
    for found in [segments("a.gltf", text(&sparse())), segments("a.glb", binary(&sparse()))] {
        assert_eq!((found.len(), found[0]), (5, [0.0, 0.0, 5.0, 1.0, 0.0, 0.0]));
    }
}

#[test]
fn node_transforms_compose_in_f64() {
    let mut document = document(1);
    document["nodes"] = json!([
        { "children": [1], "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 6378137.125, 0, 0, 1] },
        { "mesh": 0, "scale": [2, 2, 2], "rotation": [0, 0, 1.001, 0], "translation": [0, 3, 0] },
        { "mesh": 0 },
    ]);
    let found = segments("a.gltf", text(&document));
    assert_eq!((found.len(), found[0]), (2, [6378137.125, 3.0, 0.0, 6378135.125, 3.0, 0.0]));
}

#[test]
fn buffers_beside_the_model_are_read_and_remote_ones_never() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("the data.bin"), buffer()).unwrap();
    let name = folder.path().join("a.gltf");
    let with_uri = |uri: &str| {
        let mut document = document(2);
        document["buffers"][0]["uri"] = json!(uri);
        document.to_string()
    };
    assert_eq!(segments(name.to_str().unwrap(), with_uri("the%20data.bin")), SQUARE);
    refuses(name.to_str().unwrap(), with_uri("gone.bin"), "no file \"gone.bin\"");
    refuses(name.to_str().unwrap(), with_uri("https://example.invalid/a.bin"), "never loaded");
}

#[test]
fn cameras_take_their_nodes_place() {
    let mut document = document(2);
    document["cameras"] = json!([{ "type": "perspective", "perspective": { "yfov": 1.0, "znear": 0.5 } }]);
    document["nodes"] = json!([{ "mesh": 0 }, { "camera": 0, "translation": [1, 2, 3] }]);
    let camera = &parse("a.gltf", text(&document)).unwrap().cameras[0];
    assert_eq!(
        (camera.world_from_camera.translation.to_array(), camera.depth.clone()),
        ([1.0, 2.0, 3.0], 0.5..f64::INFINITY)
    );
}

#[test]
fn damaged_or_unsupported_gltf_names_the_cause() {
    for (pointer, value, words) in [
        ("/nodes", json!([{ "children": [1] }, { "children": [0] }]), "cycle of nodes"),
        ("/nodes", json!([{ "children": [1] }, { "children": [1] }]), "cycle of nodes"),
        ("/nodes/0/mesh", json!(3), "mesh 3 is out of range"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(9), "accessor 9 is out of range"),
        ("/meshes/0/primitives/0/mode", json!(9), "mode is unknown"),
        ("/accessors/0/count", json!(3), "index 3 is out of range"),
        ("/accessors/0/count", json!(4_000_000_000u64), "declares 4000000000 elements"),
        ("/accessors/1/count", json!(5), "not a multiple of 3"),
        ("/bufferViews/0/byteLength", json!(999), "runs past"),
        ("/buffers/0/byteLength", json!(999), "cut short"),
        ("/asset/version", json!("1.0"), "version"),
    ] {
        let mut document = sparse();
        *document.pointer_mut(pointer).unwrap() = value;
        refuses("a.gltf", text(&document), words);
    }
    let mut document = document(2);
    document["extensionsRequired"] = json!(["KHR_texture_basisu"]);
    assert_eq!(segments("a.gltf", text(&document)), SQUARE);
    document["extensionsRequired"] = json!(["KHR_draco_mesh_compression"]);
    refuses("a.gltf", text(&document), "KHR_draco_mesh_compression");
}
