//! glTF and GLB: the default scene's lines and triangles, and the file's cameras.

mod data;
mod document;

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use gltf::{
    Glb,
    json::{
        accessor::Type,
        mesh::{Mode, Primitive, Semantic},
        validation::Checked,
    },
};
use segclip::glam::{DAffine3, DVec3};

use self::{
    data::Data,
    document::{Camera, Document, lookup},
};
use super::{scalar::indexed, text};
use crate::{
    lens::{FileCamera, Shape},
    model::{MAX_SEGMENTS, ModelBuilder},
};

const GLB_HEADER_BYTES: u32 = 12;

pub fn read(bytes: Vec<u8>, folder: &Path, builder: &mut ModelBuilder) -> Result<()> {
    if !bytes.starts_with(b"glTF") {
        return read_document(&Document::parse(&text::decode(bytes)?)?, folder, None, builder);
    }
    // The gltf crate overflows on a length that is less than the header's own.
    let declared: Option<u32> = bytes[4..].as_chunks().0.get(1).map(|&word| u32::from_le_bytes(word));
    ensure!(declared >= Some(GLB_HEADER_BYTES), "its GLB header is damaged or cut short");
    let glb: Glb<'_> = Glb::from_slice(&bytes).context("its GLB chunks are damaged or cut short")?;
    let json: String = text::decode_lossy(glb.json.to_vec());
    read_document(&Document::parse(json.trim_end_matches('\0'))?, folder, glb.bin.as_deref(), builder)
}

/// A mesh where a node puts it.
struct Placed {
    mesh: usize,
    world_from_mesh: DAffine3,
}

fn read_document(document: &Document, folder: &Path, chunk: Option<&[u8]>, builder: &mut ModelBuilder) -> Result<()> {
    if document.extensions_used.iter().any(|name| name == "EXT_mesh_gpu_instancing") {
        builder.notice("EXT_mesh_gpu_instancing is not supported, so each such mesh appears once");
    }
    let roots: Vec<usize> = roots(document)?;
    let everything: Vec<Visit> = walk(document, &roots)?;
    ensure_no_cycle(document, &everything)?;
    builder.model.cameras = (0..)
        .zip(&document.cameras)
        .map(|(number, camera)| {
            let holder: Option<&Visit> =
                everything.iter().find(|visit| document.nodes[visit.node].camera == Some(number));
            file_camera(camera, holder.map_or(DAffine3::IDENTITY, |visit| visit.world_from_node))
                .with_context(|| format!("camera {number} is neither perspective nor orthographic"))
        })
        .collect::<Result<_>>()?;

    let shown: Vec<Visit> = match document.scene {
        None if document.scenes.is_empty() => everything,
        scene => walk(document, &lookup(&document.scenes, scene.unwrap_or(0), "scene")?.nodes)?,
    };
    let mut placed: Vec<Placed> = shown
        .iter()
        .filter_map(|visit| {
            Some(Placed { mesh: document.nodes[visit.node].mesh?, world_from_mesh: visit.world_from_node })
        })
        .collect();
    if document.nodes.is_empty() {
        placed.extend((0..document.meshes.len()).map(|mesh| Placed { mesh, world_from_mesh: DAffine3::IDENTITY }));
    }
    ensure_within_limit(document, &placed)?;

    let mut data: Data<'_> = Data::new(document, folder, chunk);
    for Placed { mesh, world_from_mesh } in placed {
        for (number, primitive) in document.meshes[mesh].primitives.iter().enumerate() {
            add(primitive, &world_from_mesh, &mut data, builder)
                .with_context(|| format!("mesh {mesh}, primitive {number}"))?;
        }
    }
    Ok(())
}

struct Visit {
    node: usize,
    world_from_node: DAffine3,
}

/// The nodes with no parent.
fn roots(document: &Document) -> Result<Vec<usize>> {
    let mut is_child: Vec<bool> = vec![false; document.nodes.len()];
    for &child in document.nodes.iter().flat_map(|node| &node.children) {
        ensure!(!lookup(&is_child, child, "node")?, "node {child} has two parents, or is in a cycle of nodes");
        is_child[child] = true;
    }
    Ok((0..is_child.len()).filter(|&node| !is_child[node]).collect())
}

/// Depth first, and without recursion, which a long chain of nodes would overflow.
fn walk(document: &Document, roots: &[usize]) -> Result<Vec<Visit>> {
    let mut seen: Vec<bool> = vec![false; document.nodes.len()];
    let mut visits: Vec<Visit> = Vec::new();
    let mut waiting: Vec<Visit> =
        roots.iter().rev().map(|&node| Visit { node, world_from_node: DAffine3::IDENTITY }).collect();
    while let Some(Visit { node, world_from_node: world_from_parent }) = waiting.pop() {
        ensure!(!lookup(&seen, node, "node")?, "node {node} is in the scene twice");
        seen[node] = true;
        let world_from_node: DAffine3 = world_from_parent * document.nodes[node].parent_from_node();
        waiting.extend(document.nodes[node].children.iter().rev().map(|&node| Visit { node, world_from_node }));
        visits.push(Visit { node, world_from_node });
    }
    Ok(visits)
}

/// With one parent each, the nodes that no root reaches hang from a cycle.
fn ensure_no_cycle(document: &Document, everything: &[Visit]) -> Result<()> {
    let mut reached: Vec<bool> = vec![false; document.nodes.len()];
    everything.iter().for_each(|visit| reached[visit.node] = true);
    match reached.iter().position(|&reached| !reached) {
        Some(node) => bail!("node {node} is in or under a cycle of nodes"),
        None => Ok(()),
    }
}

/// A small file can place a large mesh many times, so the total is checked before any is read.
fn ensure_within_limit(document: &Document, placed: &[Placed]) -> Result<()> {
    let corners = |primitive: &Primitive| -> f64 {
        let accessor = primitive.indices.or(primitive.attributes.get(&Checked::Valid(Semantic::Positions)).copied());
        accessor.and_then(|index| document.accessors.get(index.value())).map_or(0.0, |accessor| accessor.count.0 as f64)
    };
    let sizes: Vec<f64> = document.meshes.iter().map(|mesh| mesh.primitives.iter().map(corners).sum()).collect();
    let total: f64 = placed.iter().map(|placed| lookup(&sizes, placed.mesh, "mesh").copied()).sum::<Result<f64>>()?;
    ensure!(
        total <= 2.0 * MAX_SEGMENTS as f64,
        "its accessors declare {total} corners, past the limit of {MAX_SEGMENTS} segments"
    );
    Ok(())
}

fn add(
    primitive: &Primitive,
    world_from_mesh: &DAffine3,
    data: &mut Data<'_>,
    builder: &mut ModelBuilder,
) -> Result<()> {
    let Checked::Valid(mode) = primitive.mode else { bail!("its mode is unknown") };
    let Some(&positions) = primitive.attributes.get(&Checked::Valid(Semantic::Positions)) else { return Ok(()) };
    let to_world = |position: &[f64]| world_from_mesh.transform_point3(DVec3::from_slice(position));
    let mut points: Vec<DVec3> = data.accessor(positions, Type::Vec3)?.chunks(3).map(to_world).collect();
    builder.model.points += points.len();
    if let Some(indices) = primitive.indices {
        points = data
            .accessor(indices, Type::Scalar)?
            .into_iter()
            .map(|index| indexed(&points, index))
            .collect::<Result<_>>()?;
    }
    let groups = |size: usize| -> Result<std::slice::Chunks<'_, DVec3>> {
        ensure!(
            points.len().is_multiple_of(size),
            "it has {} vertices, which is not a multiple of {size}",
            points.len()
        );
        Ok(points.chunks(size))
    };
    match (mode, &points[..]) {
        (Mode::Points, _) | (_, []) => Ok(()),
        (Mode::Lines, _) => groups(2)?.try_for_each(|ends| builder.polyline(ends)),
        (Mode::LineStrip, all) => builder.polyline(all),
        (Mode::LineLoop, all @ [first, ..]) => builder.polyline(&[all, &[*first]].concat()),
        (Mode::Triangles, _) => groups(3)?.try_for_each(|corners| builder.face(corners)),
        (Mode::TriangleStrip, all) => builder.triangle_strip(all),
        (Mode::TriangleFan, [hub, rim @ ..]) => {
            rim.windows(2).try_for_each(|pair| builder.face(&[*hub, pair[0], pair[1]]))
        }
    }
}

fn file_camera(camera: &Camera, world_from_camera: DAffine3) -> Option<FileCamera> {
    let (shape, aspect, depth) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => {
            (Shape::Fov(lens.yfov.to_degrees()), lens.aspect_ratio, lens.znear..lens.zfar.unwrap_or(f64::INFINITY))
        }
        (_, Some(lens)) => {
            (Shape::Parallel(2.0 * lens.ymag.abs()), Some((lens.xmag / lens.ymag).abs()), lens.znear..lens.zfar)
        }
        _ => return None,
    };
    Some(FileCamera { world_from_camera, shape, aspect, depth })
}
