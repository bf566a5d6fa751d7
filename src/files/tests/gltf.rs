//! glTF and GLB.

use base64::Engine;
use serde_json::{Value, json};

use super::{SQUARE, notices, parse, refuses, segments};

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
fn cameras_take_their_nodes_position() {
    let mut document = document(2);
    document["cameras"] = json!([{ "type": "perspective", "perspective": { "yfov": 1.0, "znear": 0.5 } }]);
    document["nodes"] = json!([{ "mesh": 0 }, { "camera": 0, "translation": [1, 2, 3] }]);
    let camera = parse("a.gltf", text(&document)).unwrap().cameras[0].clone().unwrap();
    assert_eq!((camera.eye().to_array(), camera.depth()), ([1.0, 2.0, 3.0], 0.5..f64::INFINITY));
}

#[test]
fn a_camera_is_neither_cropped_nor_turned_by_scale() {
    let perspective = json!({ "perspective": { "yfov": 2.0 * 0.125f64.atan(), "aspectRatio": 2, "znear": 0.5 } });
    let parallel = json!({ "orthographic": { "xmag": 1, "ymag": 0.5, "znear": 0, "zfar": 9 } });
    let matrix =
        |[x, y, z]: [i32; 3]| json!({ "camera": 0, "matrix": [x, 0, 0, 0, 0, y, 0, 0, 0, 0, z, 0, 0.5, 0, 4, 1] });
    let scaled = |scale: [i32; 3]| json!({ "camera": 0, "scale": scale, "translation": [0.5, 0, 4] });
    for lens in [perspective, parallel] {
        for node in [[1, 1, 1], [1, 1, -1], [-1, -1, -1], [-3, 2, 1], [0, 0, 0]]
            .into_iter()
            .flat_map(|scale| [matrix(scale), scaled(scale)])
        {
            let mut document = document(1);
            (document["cameras"], document["nodes"]) = (json!([lens]), json!([{ "mesh": 0 }, node]));
            let model = parse("a.gltf", text(&document)).unwrap();
            let camera = model.cameras[0].as_ref().unwrap();
            for (width, height, end) in [(100, 100, [75.0, 50.0]), (400, 100, [250.0, 50.0])] {
                let view = camera.view(crate::Viewport::new(width, height), camera.depth()).unwrap();
                let lines = crate::Lines::new(crate::Topology::List, &model.segments[0]).unwrap();
                let found = crate::clip_on_cpu(lines, &view).records()[0].end;
                assert!((found[0] - end[0]).abs() + (found[1] - end[1]).abs() < 1e-3, "{found:?} {node}");
            }
        }
    }
}

#[test]
fn damaged_or_unsupported_gltf_names_the_cause() {
    for (pointer, value, words) in [
        ("/nodes", json!([{ "children": [1] }, { "children": [0] }]), "cycle of nodes"),
        ("/nodes", json!([{ "children": [1] }, { "children": [1] }]), "cycle of nodes"),
        ("/nodes/0/mesh", json!(-1), "node 0: its mesh is damaged: -1 is not an index"),
        ("/nodes/0", json!({ "mesh": 0, "scale": [1, null, 1] }), "node 0: its scale is damaged"),
        ("/meshes/0/primitives/0/attributes/POSITION", json!(-1), "POSITION is damaged"),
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
    document["extensionsRequired"] = json!(["ACME_materials_velvet", "ACME_sparkle"]);
    refuses("a.gltf", text(&document), "ACME_sparkle");
    document["materials"] = json!([{ "extensions": { "ACME_sparkle": {} } }]);
    assert_eq!(segments("a.gltf", text(&document)), SQUARE);
    document["asset"]["minVersion"] = json!("2.1");
    refuses("a.gltf", text(&document), "glTF 2.1 or later");
}

/// Adds a buffer, a view of it and an accessor, and returns the accessor's index.
fn add(document: &mut Value, bytes: &[u8], component: u32, kind: &str, count: usize) -> usize {
    let mut push = |list: &str, value: Value| {
        document[list].as_array_mut().unwrap().push(value);
        document[list].as_array().unwrap().len() - 1
    };
    let uri = format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes));
    let buffer = push("buffers", json!({ "byteLength": bytes.len(), "uri": uri }));
    let view = push("bufferViews", json!({ "buffer": buffer, "byteLength": bytes.len() }));
    push("accessors", json!({ "bufferView": view, "componentType": component, "type": kind, "count": count }))
}

fn add_floats<const N: usize>(document: &mut Value, values: &[[f32; N]]) -> usize {
    let kind = if N == 16 { "MAT4".into() } else { format!("VEC{N}") };
    add(document, bytemuck::cast_slice(values.as_flattened()), 5126, &kind, values.len())
}

#[test]
fn morphs_come_before_skins_and_a_skin_replaces_its_nodes_transform() {
    let mut document = document(1);
    let offsets = add_floats(&mut document, &[[0.0, 0.0, 4.0]; 4]);
    let joints = add(&mut document, &[0, 1, 0, 0].repeat(4), 5121, "VEC4", 4);
    let weights = add_floats(&mut document, &[[0.25, 0.75, 0.0, 0.0]; 4]);
    let binds = [1.0, 2.0].map(|scale| glam::Mat4::from_scale([scale; 3].into()).to_cols_array());
    let binds = add_floats(&mut document, &binds);
    document["meshes"][0] = json!({ "weights": [0.5], "primitives": [{ "mode": 1, "targets": [{ "POSITION": offsets }],
        "attributes": { "POSITION": 0, "JOINTS_0": joints, "WEIGHTS_0": weights } }] });
    assert_eq!(segments("a.gltf", text(&document))[0], [0.0, 0.0, 2.0, 1.0, 0.0, 2.0]);
    document["skins"] = json!([{ "joints": [1, 2], "inverseBindMatrices": binds }]);
    document["nodes"] =
        json!([{ "mesh": 0, "skin": 0, "weights": [1], "translation": [9, 9, 9] }, {}, { "translation": [0, 4, 0] }]);
    assert_eq!(segments("a.gltf", text(&document))[0], [0.0, 3.0, 7.0, 1.75, 3.0, 7.0]);
}

#[test]
fn instances_are_placed_and_hidden_nodes_are_left_out() {
    let mut document = document(1);
    let attributes = json!({
        "TRANSLATION": add_floats(&mut document, &[[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]]),
        "ROTATION": add_floats(&mut document, &[[0.0, 0.0, 0.0, 1.0], [0.0, 0.0, 1.0, 0.0]]),
    });
    document["nodes"] = json!([
        { "mesh": 0, "scale": [2, 2, 2], "children": [1], "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } } },
        { "children": [2], "extensions": { "KHR_node_visibility": { "visible": false } } },
        { "mesh": 0 },
    ]);
    let found = segments("a.gltf", text(&document));
    assert_eq!((found.len(), found[2]), (4, [0.0, 0.0, 4.0, -2.0, 0.0, 4.0]));
    document["accessors"][2]["count"] = json!(150_000_000);
    document["accessors"][3]["count"] = json!(150_000_000);
    refuses("a.gltf", text(&document), "300000000 segments, past the limit");
}

#[test]
fn the_greatest_index_restarts_a_strip() {
    let mut document = document(3);
    document["meshes"][0]["primitives"][0]["indices"] =
        json!(add(&mut document, &[0, 1, 255, 2, 3], 5121, "SCALAR", 5));
    assert_eq!(segments("a.gltf", text(&document)), [SQUARE[0], SQUARE[2]]);
}

#[test]
fn meshopt_views_are_decoded() {
    let mut packed = vec![0; 1024];
    let length = optimesh::vertexcodec::encode_vertex_buffer(&mut packed, &buffer()[..64], 4, 16);
    let mut document = document(2);
    add(&mut document, &packed[..length], 5121, "SCALAR", 0);
    document["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
    document["bufferViews"][0]["byteOffset"] = json!(8);
    let mut with = |length: usize| {
        let view = json!({ "buffer": 1, "byteLength": length, "byteStride": 16, "count": 4, "mode": "ATTRIBUTES" });
        document["bufferViews"][0]["extensions"] = json!({ "EXT_meshopt_compression": view });
        text(&document)
    };
    assert_eq!(segments("a.gltf", with(length)), SQUARE);
    refuses("a.gltf", with(length - 1), "meshopt data is damaged");
}

#[test]
fn loose_json_and_unknown_parts_are_accepted() {
    let mut document = document(2);
    document["accessors"][0]["count"] = json!(4.0);
    document["meshes"][0]["extras"] = json!("any text");
    document["extensionsUsed"] = json!(["CESIUM_RTC", "KHR_materials_unlit"]);
    let mut bytes = [&binary(&document), &b"\x04\0\0\0NOTEabcd"[..]].concat();
    let length = bytes.len() as u32;
    bytes[8..12].copy_from_slice(&length.to_le_bytes());
    assert_eq!(segments("a.glb", &bytes), SQUARE);
    assert_eq!(parse("a.glb", &bytes).unwrap().notices.len(), 1);
    notices("a.glb", &bytes, "CESIUM_RTC");
}

#[test]
fn damage_in_what_is_not_used_does_not_stop_a_file() {
    let mut document = document(2);
    document["scenes"] = json!([{ "nodes": [0, 1, 2] }, { "nodes": [-1] }]);
    document["nodes"] = json!([
        { "mesh": 0, "children": null, "translation": null, "camera": -1, "name": 7 },
        { "matrix": [null, 0], "skin": -1 },
        null,
        { "mesh": 1, "children": [99] },
    ]);
    let primitive = &mut document["meshes"][0]["primitives"][0];
    (primitive["attributes"]["NORMAL"], primitive["material"]) = (json!(-1), json!(-1));
    primitive["targets"] = json!([{ "POSITION": -1 }]);
    document["meshes"].as_array_mut().unwrap().push(json!({ "primitives": 3 }));
    (document["accessors"][1], document["accessors"][0]["min"]) = (json!({ "count": -6 }), json!(["nan"]));
    (document["cameras"], document["skins"]) = (json!([{ "type": "fish \" NaN" }]), json!(null));
    assert_eq!(segments("a.gltf", text(&document).replace("\"nan\"", "NaN, -Infinity")), SQUARE);
}

#[test]
fn a_node_is_drawn_under_each_parent_but_not_without_end() {
    let mut document = document(1);
    document["nodes"] = json!([{ "children": [1, 2] }, { "children": [2], "translation": [0, 0, 7] }, { "mesh": 0 }]);
    assert_eq!(
        segments("a.gltf", text(&document)).iter().map(|ends| ends[2]).collect::<Vec<_>>(),
        [7.0, 7.0, 0.0, 0.0]
    );
    notices("a.gltf", text(&document), "two parents");
    document["nodes"] = (1..=60).map(|next| json!({ "children": [next, next] })).chain([json!({})]).collect();
    refuses("a.gltf", text(&document), "past the limit");
}

#[test]
fn what_cannot_be_seen_is_left_out_or_hides_nothing() {
    let mut document = sparse();
    document["nodes"] = json!([{ "mesh": 0, "children": [1] }, { "children": [2], "scale": [0, 0, 0] }, { "mesh": 1, "translation": [9, 9, 9] }]);
    document["meshes"]
        .as_array_mut()
        .unwrap()
        .push(json!({ "primitives": [{ "attributes": { "POSITION": 0 }, "mode": 1 }] }));
    document["meshes"][0]["primitives"][0]["material"] = json!(0);
    for (mode, alpha, faces) in [("BLEND", 0.0, 0), ("MASK", 0.4, 0), ("BLEND", 0.1, 2), ("OPAQUE", 0.0, 2)] {
        document["materials"] =
            json!([{ "alphaMode": mode, "pbrMetallicRoughness": { "baseColorFactor": [1, 1, 1, alpha] } }]);
        let model = parse("a.gltf", text(&document)).unwrap();
        assert_eq!(super::flat(&model), segments("a.gltf", text(&sparse())));
        assert_eq!(model.into_builder().triangles().count(), faces);
    }
    document["scenes"] = json!([{}, { "nodes": [0] }]);
    notices("a.gltf", text(&document), "its default scene shows none of its meshes");
}

/// The square as two triangles.
pub fn draco(speed: i32) -> Vec<u8> {
    use draco_core::{
        DataType, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshEncoder, PointAttribute,
    };
    let mut positions = PointAttribute::new();
    positions.init(GeometryAttributeType::Position, 3, DataType::Float32, false, 4);
    positions.buffer_mut().write(0, bytemuck::cast_slice(&SQUARE.map(|[x, y, z, ..]| [x as f32, y as f32, z as f32])));
    let mut mesh = Mesh::new();
    mesh.set_num_points(4);
    mesh.add_attribute(positions);
    for face in [[0, 1, 2], [0, 2, 3]] {
        mesh.add_face(face.map(draco_core::PointIndex));
    }
    let (mut encoder, mut options, mut out) = (MeshEncoder::new(), EncoderOptions::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    options.set_compression_level(10 - speed);
    encoder.encode(&options, &mut out).unwrap();
    out.data().to_vec()
}

#[test]
fn draco_is_decoded_alone_and_in_gltf_and_never_dropped() {
    let total =
        |found: Vec<[f64; 6]>| found.iter().map(|[a, b, _, c, d, _]| (a - c).powi(2) + (b - d).powi(2)).sum::<f64>();
    let compressed = |bytes: &[u8], id: u32| {
        let mut document = document(4);
        add(&mut document, bytes, 5121, "SCALAR", 0);
        document["accessors"][0] = json!({ "componentType": 5126, "count": 3, "type": "VEC3" });
        document["nodes"][0]["scale"] = json!([2, 2, 2]);
        document["meshes"][0]["primitives"][0]["extensions"] =
            json!({ "KHR_draco_mesh_compression": { "bufferView": 2, "attributes": { "POSITION": id } } });
        text(&document)
    };
    for bytes in [0, 5, 10].map(draco) {
        assert_eq!([total(segments("-", &bytes)), total(segments("a.gltf", compressed(&bytes, 0)))], [6.0, 24.0]);
        refuses("a.gltf", compressed(&bytes[..bytes.len() / 2], 0), "cannot be decoded");
        refuses("a.gltf", compressed(&bytes, 5), "lacks an attribute");
        assert!(format!("{:#}", crate::files::draco::decode(&bytes, 1).err().unwrap()).contains("past the limit"));
    }
}

#[test]
fn a_part_is_named_by_its_mesh_if_its_node_has_no_name() {
    let mut document = document(6);
    document["meshes"][0]["name"] = json!("bracket");
    document["nodes"] = json!([{ "mesh": 0 }, { "mesh": 0, "name": "left" }, { "mesh": 0, "name": "" }]);
    document["scenes"][0]["nodes"] = json!([0, 1, 2]);
    let mesh = parse("a.gltf", text(&document)).unwrap().into_builder().build(crate::Edges::ALL).unwrap();
    assert_eq!(mesh.part_names().collect::<Vec<_>>(), ["bracket", "left", "bracket"]);
}

#[test]
fn primitives_and_open_cascades_ranges_of_vertices_are_surfaces() {
    let tangent_count = |document: &Value| {
        let mesh = parse("a.gltf", text(document)).unwrap().into_builder().build(crate::Edges::NONE.with_tangents());
        mesh.unwrap().candidate_count
    };
    let halves = [[0, 1, 2], [0, 2, 3]].map(|half| half.map(|at| [0, 1, 2].map(|axis| SQUARE[at][axis] as f32)));
    let mut document = document(4);
    let primitive =
        |document: &mut Value, points| json!({ "attributes": { "POSITION": add_floats(document, points) } });
    document["meshes"][0]["primitives"] = json!([primitive(&mut document, halves.as_flattened())]);
    assert_eq!(tangent_count(&document), 0);
    document["asset"]["generator"] = json!("Open CASCADE Technology 7.8");
    assert_eq!(tangent_count(&document), 1);
    document["asset"]["generator"] = json!(7);
    document["meshes"][0]["primitives"] =
        json!([primitive(&mut document, &halves[0]), primitive(&mut document, &halves[1])]);
    assert_eq!(tangent_count(&document), 1);
}
