//! Reads glTF and GLB: the default scene's lines and triangles, and the file's cameras.
//!
//! `requirements` checks the version and the extensions, `document` parses the JSON, and `nodes` walks the hierarchy.
//! Each instance of a mesh then becomes one part of the model. `copies` finds those that can share geometry, and
//! `primitive` adds the rest, reading their vertices through `data`.

mod copies;
mod data;
mod document;
mod json;
mod meshopt;
mod nodes;
mod primitive;
mod requirements;
mod surfaces;

use std::{cell::OnceCell, path::Path};

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DMat3, DMat4, DVec3};

use self::{
    data::{Accessor, GltfData, get_or_try_init},
    document::{AttributeMap, GltfCamera, GltfDocument, GltfMesh, GltfNode, GltfSkin, normalized_rotation},
    json::{JsonUint, lookup},
    nodes::{NodeVisit, WalkMode},
    primitive::{MeshPose, SegmentEstimate},
    surfaces::SurfaceCounter,
};
use super::{
    builder::{MAX_SEGMENTS, ModelBuilder},
    camera::{self, VerticalExtent},
    text,
};
use crate::files::{ReadErrorKind, ReadNoticeKind};

pub fn read(bytes: Vec<u8>, folder: &Path, builder: &mut ModelBuilder) -> Result<()> {
    let (json, glb): (String, Option<Vec<u8>>) = if bytes.starts_with(b"glTF") {
        (text::decode_lossy(glb_chunk(&bytes, b"JSON")?.context("its GLB chunks hold no JSON")?.to_vec()), Some(bytes))
    } else {
        (text::decode(bytes)?, None)
    };
    let json: std::borrow::Cow<'_, str> = json::replace_non_finite_numbers(json.trim_end_matches('\0'));
    requirements::check(&json, builder)?;
    let document: GltfDocument = serde_json::from_str(&json).context(requirements::INVALID)?;
    let binary_chunk: Option<&[u8]> = match &glb {
        Some(glb) => glb_chunk(glb, b"BIN\0")?,
        None => None,
    };
    read_document(&GltfData::new(&document, folder, binary_chunk), builder)
}

/// The first chunk of this kind in a GLB file.
fn glb_chunk<'a>(file: &'a [u8], kind: &[u8; 4]) -> Result<Option<&'a [u8]>> {
    const DAMAGED: &str = "its GLB chunks are damaged or cut short";
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    ensure!(word(file, 4) != Some(1), ReadErrorKind::UnsupportedFormat.error(requirements::VERSION_1));
    let mut rest: &[u8] = word(file, 8).and_then(|length| file.get(12..length)).context(DAMAGED)?;
    while !rest.is_empty() {
        let (body, after): (&[u8], &[u8]) =
            word(rest, 0).and_then(|length| rest.get(8..)?.split_at_checked(length)).context(DAMAGED)?;
        if &rest[4..8] == kind {
            return Ok(Some(body));
        }
        rest = after;
    }
    Ok(None)
}

/// A visible node that has a mesh.
struct MeshNode<'a> {
    mesh: usize,
    node: &'a GltfNode,
    world_from_node: DAffine3,
}

/// One occurrence of a mesh in the scene, which becomes one part of the model.
#[derive(Clone, Copy)]
struct MeshInstance<'a> {
    name: &'a str,
    mesh: usize,
    pose: MeshPose<'a>,
    /// Whether it has no skin or morph weights of its own, and so differs from the mesh's other instances only in its
    /// transform.
    is_undeformed: bool,
}

impl MeshInstance<'_> {
    fn untransformed(self) -> Self {
        Self { pose: MeshPose { world_from_mesh: DAffine3::IDENTITY, ..self.pose }, ..self }
    }

    fn add(&self, data: &GltfData<'_>, builder: &mut ModelBuilder) -> Result<()> {
        let mesh: &GltfMesh = data.document.meshes.at(self.mesh, "mesh")?;
        let mut surfaces = SurfaceCounter::new(data.document);
        for (index, primitive) in mesh.primitives.iter().enumerate() {
            primitive::add(primitive, self.pose, data, &mut surfaces, builder)
                .with_context(|| format!("mesh {}, primitive {index}", self.mesh))?;
        }
        Ok(())
    }
}

/// Walks the default scene. A file with no scenes shows all its `roots`.
fn default_scene_visits(
    document: &GltfDocument,
    roots: &[JsonUint],
    builder: &mut ModelBuilder,
) -> Result<Vec<NodeVisit>> {
    let scene: Option<usize> = document.scene.get("its default scene")?.map(|scene| scene.0);
    let visits: Vec<NodeVisit> = if scene.is_none() && document.scenes.items("its list of scenes")?.is_empty() {
        nodes::walk(document, roots, WalkMode::Draw)?
    } else {
        let scene_roots: &[JsonUint] =
            document.scenes.at(scene.unwrap_or(0), "scene")?.nodes.as_deref().unwrap_or_default();
        nodes::walk(document, scene_roots, WalkMode::Draw)?
    };
    let mut seen: Vec<bool> = vec![false; document.nodes.valid_items().len()];
    if let Some(NodeVisit { node, .. }) = visits.iter().find(|visit| std::mem::replace(&mut seen[visit.node], true)) {
        builder.add_notice(
            ReadNoticeKind::IrregularFile,
            format!("node {node} is in the scene twice, or has two parents; such nodes are drawn in each place"),
        );
    }
    Ok(visits)
}

fn find_mesh_nodes<'a>(
    document: &'a GltfDocument,
    scene_visits: &[NodeVisit],
    builder: &mut ModelBuilder,
) -> Result<Vec<MeshNode<'a>>> {
    let mut mesh_nodes: Vec<MeshNode<'_>> = Vec::new();
    for visit in scene_visits.iter().filter(|visit| visit.is_visible) {
        let Some(node) = document.nodes.valid_items()[visit.node].valid() else { continue };
        if let Some(&JsonUint(mesh)) = node.mesh.get("its mesh").with_context(|| format!("node {}", visit.node))? {
            // A skin's joints take the place of the node's transform.
            let world_from_node: DAffine3 = if node.skin.valid().is_some() {
                visit.world_from_node(document).unwrap_or_default()
            } else {
                visit.world_from_node(document)?
            };
            mesh_nodes.push(MeshNode { mesh, node, world_from_node });
        }
    }
    let mesh_count: usize = document.meshes.valid_items().len();
    if mesh_nodes.is_empty() && mesh_count > 0 && !document.nodes.valid_items().is_empty() {
        builder.empty_reason =
            Some(format!("its default scene shows none of its meshes ({mesh_count}); export the scene that has them"));
    }
    Ok(mesh_nodes)
}

fn read_document(data: &GltfData<'_>, builder: &mut ModelBuilder) -> Result<()> {
    let document: &GltfDocument = data.document;
    let roots: Vec<JsonUint> = nodes::roots(document)?;
    let all_visits: Vec<NodeVisit> = nodes::walk(document, &roots, WalkMode::Locate)?;
    let scene_visits: Vec<NodeVisit> = default_scene_visits(document, &roots, builder)?;
    builder.model.cameras = read_cameras(document, scene_visits.iter().chain(&all_visits));

    // A file with no nodes shows each of its meshes once.
    let default_node = GltfNode::default();
    let mut mesh_nodes: Vec<MeshNode<'_>> = find_mesh_nodes(document, &scene_visits, builder)?;
    if document.nodes.valid_items().is_empty() {
        let meshes = 0..document.meshes.items("its list of meshes")?.len();
        mesh_nodes.extend(meshes.map(|mesh| MeshNode {
            mesh,
            node: &default_node,
            world_from_node: DAffine3::IDENTITY,
        }));
    }
    check_size_and_reserve(data, &mesh_nodes, builder)?;

    let mut node_visits: Vec<&NodeVisit> = vec![&NodeVisit::ROOT; document.nodes.valid_items().len()];
    for visit in &all_visits {
        node_visits[visit.node] = visit;
    }
    let skins: Vec<OnceCell<Vec<DAffine3>>> = vec![OnceCell::new(); document.skins.valid_items().len()];
    let mut instances: Vec<MeshInstance<'_>> = Vec::new();
    for MeshNode { mesh, node, world_from_node } in mesh_nodes {
        let joints: Option<&[DAffine3]> = match node.skin.get("a node's skin")? {
            None => None,
            Some(&JsonUint(index)) => {
                let skin: &GltfSkin = document.skins.at(index, "skin")?;
                Some(
                    get_or_try_init(&skins[index], || joint_matrices(skin, &node_visits, data))
                        .with_context(|| format!("skin {index}"))?,
                )
            }
        };
        let own_weights: Option<&Vec<f64>> = node.weights.get("a node's list of weights")?;
        let morph_weights: &[f64] = match own_weights {
            Some(weights) => weights,
            None => document.meshes.at(mesh, "mesh")?.weights.items("a mesh's list of weights")?,
        };
        let names = [&node.name, &document.meshes.at(mesh, "mesh")?.name].into_iter().filter_map(|name| name.valid());
        let name: &str = names.map(String::as_str).find(|name| !name.is_empty()).unwrap_or("");
        for instance in 0..instance_count(node, data)? {
            let node_from_mesh: DAffine3 = node
                .instances()?
                .map_or(Ok(DAffine3::IDENTITY), |attributes| instance_transform(attributes, instance, data))?;
            let pose = MeshPose { world_from_mesh: world_from_node * node_from_mesh, morph_weights, joints };
            if joints.is_none() && pose.world_from_mesh.matrix3 == DMat3::ZERO {
                builder.add_notice(ReadNoticeKind::SkippedGeometry, "nodes that are scaled to zero are left out");
                builder.empty_reason = Some("all that it shows is scaled to zero".into());
                continue;
            }
            let is_undeformed: bool = joints.is_none() && own_weights.is_none();
            instances.push(MeshInstance { name, mesh, pose, is_undeformed });
        }
    }
    for (instance, copy) in instances.iter().zip(copies::find(&instances, data)?) {
        if let Some(copies::InstanceCopy { original, copy_from_original }) = copy {
            builder.add_copy(instance.name, original, copy_from_original)?;
        } else {
            builder.start_part(instance.name);
            instance.add(data, builder)?;
        }
    }
    Ok(())
}

/// Checks the total number of segments before any is read, since a small file can instance a large mesh many times.
/// Then allocates memory for the lines.
fn check_size_and_reserve(data: &GltfData<'_>, mesh_nodes: &[MeshNode<'_>], builder: &mut ModelBuilder) -> Result<()> {
    let meshes: &json::LenientList<GltfMesh> = &data.document.meshes;
    let sizes: Vec<OnceCell<SegmentEstimate>> = vec![OnceCell::new(); meshes.valid_items().len()];
    let mut lines: f64 = 0.0;
    let mut total: f64 = 0.0;
    for &MeshNode { mesh, node, .. } in mesh_nodes {
        let primitives = &meshes.at(mesh, "mesh")?.primitives;
        let size: &SegmentEstimate = get_or_try_init(&sizes[mesh], || SegmentEstimate::of(primitives, data))
            .with_context(|| format!("mesh {mesh}"))?;
        let copies: f64 = instance_count(node, data)? as f64;
        lines += copies * size.lines;
        // Empty primitives and meshes take time to visit too, so each counts as one segment.
        total += copies * (size.lines + size.edges).max(primitives.len().max(1) as f64);
    }
    ensure!(
        total <= MAX_SEGMENTS as f64,
        ReadErrorKind::LimitExceeded
            .error(format!("it has some {total:.0} segments, past the limit of {MAX_SEGMENTS} segments"))
    );
    builder.reserve(lines as usize)
}

fn instance_count(node: &GltfNode, data: &GltfData<'_>) -> Result<usize> {
    node.instances()?.and_then(AttributeMap::any_accessor).map_or(Ok(1), |accessor| data.count(accessor))
}

fn instance_transform(attributes: &AttributeMap, instance: usize, data: &GltfData<'_>) -> Result<DAffine3> {
    let vector = |name: &str, default: DVec3| -> Result<DVec3> {
        attributes.get(name)?.map_or(Ok(default), |accessor| Ok(data.accessor(accessor)?.get(instance)?.into()))
    };
    let rotation: Option<[f64; 4]> =
        attributes.get("ROTATION")?.map(|accessor| data.accessor(accessor)?.get(instance)).transpose()?;
    Ok(DAffine3::from_scale_rotation_translation(
        vector("SCALE", DVec3::ONE)?,
        normalized_rotation(rotation),
        vector("TRANSLATION", DVec3::ZERO)?,
    ))
}

/// For each joint of a skin, the transform from the mesh to the world.
fn joint_matrices(skin: &GltfSkin, node_visits: &[&NodeVisit], data: &GltfData<'_>) -> Result<Vec<DAffine3>> {
    let binds: Option<Accessor<'_, 16>> = skin.inverse_bind_matrices.map(|index| data.accessor(index)).transpose()?;
    let joint = |(index, &JsonUint(node)): (usize, &JsonUint)| -> Result<DAffine3> {
        let bind: Option<[f64; 16]> = binds.as_ref().map(|binds| binds.get(index)).transpose()?;
        let joint_from_mesh: DMat4 = bind.map_or(DMat4::IDENTITY, |bind| DMat4::from_cols_array(&bind));
        Ok(lookup(node_visits, node, "node")?.world_from_node(data.document)? * DAffine3::from_mat4(joint_from_mesh))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

/// The document's cameras. Each takes its transform from the first of `visits` whose node holds it.
fn read_cameras<'a>(
    document: &GltfDocument,
    visits: impl Iterator<Item = &'a NodeVisit>,
) -> Vec<Option<camera::Camera>> {
    let mut node_visits: Vec<Option<&NodeVisit>> = vec![None; document.cameras.valid_items().len()];
    for visit in visits {
        let camera_index: Option<&JsonUint> =
            document.nodes.valid_items()[visit.node].valid().and_then(|node| node.camera.valid());
        if let Some(slot) = camera_index.and_then(|camera| node_visits.get_mut(camera.0)) {
            slot.get_or_insert(visit);
        }
    }
    let pairs = document.cameras.valid_items().iter().zip(node_visits);
    pairs.map(|(camera, visit)| convert_camera(camera.valid()?, visit.unwrap_or(&NodeVisit::ROOT), document)).collect()
}

fn convert_camera(camera: &GltfCamera, visit: &NodeVisit, document: &GltfDocument) -> Option<camera::Camera> {
    let (extent, aspect, depth) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => {
            (VerticalExtent::FieldOfView(lens.yfov), lens.aspect_ratio, lens.znear..lens.zfar.unwrap_or(f64::INFINITY))
        }
        (_, Some(lens)) => (
            VerticalExtent::ParallelHeight(2.0 * lens.ymag.abs()),
            Some((lens.xmag / lens.ymag).abs()),
            lens.znear..lens.zfar,
        ),
        _ => return None,
    };
    let eye: DVec3 = visit.world_from_node(document).ok()?.translation;
    let aspect: Option<f64> = aspect.filter(|&aspect| aspect > 0.0);
    Some(camera::Camera { eye, rotation: visit.rotation, extent, aspect, depth })
}
