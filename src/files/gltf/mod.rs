//! glTF and GLB: the default scene's lines and triangles, and the file's cameras.

mod copies;
mod data;
mod document;
mod meshopt;
mod nodes;
mod primitive;

use std::{cell::OnceCell, path::Path};

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DMat4, DVec3};

use self::{
    data::{Accessor, Data, once},
    document::{Attributes, Camera, Document, Mesh, Node, Skin, Whole, lookup, placement},
    nodes::Visit,
    primitive::{Posture, Size},
};
use super::{
    builder::{MAX_SEGMENTS, ModelBuilder},
    camera::{self, Height},
    text,
};

pub fn read(bytes: Vec<u8>, folder: &Path, builder: &mut ModelBuilder) -> Result<()> {
    if !bytes.starts_with(b"glTF") {
        return read_document(&Data::new(&Document::parse(&text::decode(bytes)?)?, folder, None), builder);
    }
    let json: String = text::decode_lossy(chunk(&bytes, b"JSON")?.context("its GLB chunks hold no JSON")?.to_vec());
    let document: Document = Document::parse(json.trim_end_matches('\0'))?;
    read_document(&Data::new(&document, folder, chunk(&bytes, b"BIN\0")?), builder)
}

/// The first chunk of this kind in a GLB file.
fn chunk<'a>(file: &'a [u8], kind: &[u8; 4]) -> Result<Option<&'a [u8]>> {
    const DAMAGED: &str = "its GLB chunks are damaged or cut short";
    let word = |bytes: &[u8], at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    ensure!(word(file, 4) != Some(1), "{}", document::VERSION_1);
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

/// A node that shows a mesh.
struct Placed<'a> {
    mesh: usize,
    node: &'a Node,
    world_from_node: DAffine3,
}

/// One showing of a mesh, which is one part.
#[derive(Clone, Copy)]
struct Instance<'a> {
    name: &'a str,
    mesh: usize,
    posture: Posture<'a>,
    /// Whether it differs from the mesh's other instances only in its transform.
    is_plain: bool,
}

impl Instance<'_> {
    fn at_rest(self) -> Self {
        Self { posture: Posture { world_from_mesh: DAffine3::IDENTITY, ..self.posture }, ..self }
    }

    fn add(&self, data: &Data<'_>, builder: &mut ModelBuilder) -> Result<()> {
        data.document.meshes[self.mesh].primitives.iter().enumerate().try_for_each(|(number, primitive)| {
            primitive::add(primitive, self.posture, data, builder)
                .with_context(|| format!("mesh {}, primitive {number}", self.mesh))
        })
    }
}

fn read_document(data: &Data<'_>, builder: &mut ModelBuilder) -> Result<()> {
    let document: &Document = data.document;
    for name in document.unknown_extensions().take(20) {
        builder.notice(format!("the extension {} is ignored; it may move or hide geometry", name.escape_debug()));
    }
    let everything: Vec<Visit> = nodes::all(document)?;
    let shown: Vec<Visit> = match document.scene {
        None if document.scenes.is_empty() => everything.clone(),
        scene => nodes::walk(document, &lookup(&document.scenes, scene.unwrap_or_default().0, "scene")?.nodes)?,
    };
    builder.model.cameras = cameras(document, shown.iter().chain(&everything))?;

    let bare: Node = Node::default();
    let mut placed: Vec<Placed<'_>> = Vec::new();
    for visit in shown.iter().filter(|visit| visit.is_visible) {
        let node: &Node = &document.nodes[visit.node];
        placed.extend(node.mesh.map(|Whole(mesh)| Placed { mesh, node, world_from_node: visit.world_from_node }));
    }
    if document.nodes.is_empty() {
        placed.extend((0..document.meshes.len()).map(|mesh| Placed {
            mesh,
            node: &bare,
            world_from_node: DAffine3::IDENTITY,
        }));
    }
    make_room(data, &placed, builder)?;

    let mut worlds: Vec<DAffine3> = vec![DAffine3::IDENTITY; document.nodes.len()];
    everything.iter().for_each(|visit| worlds[visit.node] = visit.world_from_node);
    let skins: Vec<OnceCell<Vec<DAffine3>>> = vec![OnceCell::new(); document.skins.len()];
    let mut instances: Vec<Instance<'_>> = Vec::new();
    for Placed { mesh, node, world_from_node } in placed {
        let joints: Option<&[DAffine3]> = match node.skin {
            None => None,
            Some(Whole(skin)) => {
                let make = || joints(&document.skins[skin], &worlds, data).with_context(|| format!("skin {skin}"));
                Some(once(lookup(&skins, skin, "skin")?, make)?)
            }
        };
        for instance in 0..instance_count(node, data)? {
            let node_from_mesh: DAffine3 =
                node.instances().map_or(Ok(DAffine3::IDENTITY), |all| instance_placement(all, instance, data))?;
            let morph_weights: &[f64] = node.weights.as_ref().unwrap_or(&document.meshes[mesh].weights);
            let posture: Posture<'_> =
                Posture { world_from_mesh: world_from_node * node_from_mesh, morph_weights, joints };
            let is_plain: bool = joints.is_none() && node.weights.is_none();
            instances.push(Instance { name: node.name.as_str().unwrap_or(""), mesh, posture, is_plain });
        }
    }
    for (instance, copy) in instances.iter().zip(copies::find(&instances, data)?) {
        if let Some((original, transform)) = copy {
            builder.copy(instance.name, original, transform)?;
        } else {
            builder.start_part(instance.name);
            instance.add(data, builder)?;
        }
    }
    Ok(())
}

/// A small file can place a large mesh many times, so the total is checked before any is read.
fn make_room(data: &Data<'_>, placed: &[Placed<'_>], builder: &mut ModelBuilder) -> Result<()> {
    let meshes: &[Mesh] = &data.document.meshes;
    let sizes: Vec<OnceCell<Size>> = vec![OnceCell::new(); meshes.len()];
    let (mut lines, mut total): (f64, f64) = (0.0, 0.0);
    for &Placed { mesh, node, .. } in placed {
        let primitives = &lookup(meshes, mesh, "mesh")?.primitives;
        let size: &Size = once(&sizes[mesh], || Size::of(primitives, data)).with_context(|| format!("mesh {mesh}"))?;
        let copies: f64 = instance_count(node, data)? as f64;
        lines += copies * size.lines;
        // Primitives with no segments take time too.
        total += copies * (size.lines + size.edges).max(primitives.len().max(1) as f64);
    }
    ensure!(total <= MAX_SEGMENTS as f64, "it has some {total:.0} segments, past the limit of {MAX_SEGMENTS} segments");
    builder.reserve(lines as usize)
}

fn instance_count(node: &Node, data: &Data<'_>) -> Result<usize> {
    node.instances().and_then(|all| all.values().next()).map_or(Ok(1), |&accessor| data.count(accessor))
}

fn instance_placement(attributes: &Attributes, instance: usize, data: &Data<'_>) -> Result<DAffine3> {
    let vector = |name: &str| -> Result<Option<DVec3>> {
        attributes.get(name).map(|&accessor| Ok(data.accessor(accessor)?.get(instance)?.into())).transpose()
    };
    let rotation: Option<[f64; 4]> =
        attributes.get("ROTATION").map(|&accessor| data.accessor(accessor)?.get(instance)).transpose()?;
    Ok(placement(vector("TRANSLATION")?.unwrap_or_default(), rotation.map(Into::into), vector("SCALE")?))
}

fn joints(skin: &Skin, worlds: &[DAffine3], data: &Data<'_>) -> Result<Vec<DAffine3>> {
    let binds: Option<Accessor<'_, 16>> = skin.inverse_bind_matrices.map(|index| data.accessor(index)).transpose()?;
    let joint = |(number, &Whole(node)): (usize, &Whole)| -> Result<DAffine3> {
        let bind: Option<[f64; 16]> = binds.as_ref().map(|binds| binds.get(number)).transpose()?;
        let joint_from_mesh: DMat4 = bind.map_or(DMat4::IDENTITY, |bind| DMat4::from_cols_array(&bind));
        Ok(*lookup(worlds, node, "node")? * DAffine3::from_mat4(joint_from_mesh))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

/// Each camera, where the first of `visits` that holds it puts it.
fn cameras<'a>(document: &Document, visits: impl Iterator<Item = &'a Visit>) -> Result<Vec<camera::Camera>> {
    let mut places: Vec<Option<DAffine3>> = vec![None; document.cameras.len()];
    for visit in visits {
        if let Some(place) = document.nodes[visit.node].camera.and_then(|Whole(camera)| places.get_mut(camera)) {
            place.get_or_insert(visit.world_from_node);
        }
    }
    let placed = document.cameras.iter().zip(places).enumerate().map(|(number, (camera, place))| {
        file_camera(camera, place.unwrap_or(DAffine3::IDENTITY))
            .with_context(|| format!("camera {number} is neither perspective nor orthographic"))
    });
    placed.collect()
}

fn file_camera(camera: &Camera, world_from_camera: DAffine3) -> Option<camera::Camera> {
    let (height, aspect, depth) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => {
            (Height::Radians(lens.yfov), lens.aspect_ratio, lens.znear..lens.zfar.unwrap_or(f64::INFINITY))
        }
        (_, Some(lens)) => {
            (Height::Parallel(2.0 * lens.ymag.abs()), Some((lens.xmag / lens.ymag).abs()), lens.znear..lens.zfar)
        }
        _ => return None,
    };
    Some(camera::Camera { world_from_camera, height, aspect, depth })
}
