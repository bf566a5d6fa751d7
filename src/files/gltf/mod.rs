//! glTF and GLB: the default scene's lines and triangles, and the file's cameras.

mod copies;
mod data;
mod document;
mod json;
mod meshopt;
mod nodes;
mod primitive;
mod requirements;

use std::{cell::OnceCell, path::Path};

use anyhow::{Context, Result, ensure};
use glam::{DAffine3, DMat3, DMat4, DVec3};

use self::{
    data::{Accessor, Data, once},
    document::{Attributes, Camera, Document, Mesh, Node, Skin, turn},
    json::{Whole, lookup},
    nodes::{Purpose, Visit},
    primitive::{Posture, Size},
};
use super::{
    builder::{MAX_SEGMENTS, ModelBuilder},
    camera::{self, Height},
    text,
};
use crate::files::{ReadErrorKind, ReadNoticeKind};

pub fn read(bytes: Vec<u8>, folder: &Path, builder: &mut ModelBuilder) -> Result<()> {
    let (json, glb): (String, Option<Vec<u8>>) = if bytes.starts_with(b"glTF") {
        (text::decode_lossy(chunk(&bytes, b"JSON")?.context("its GLB chunks hold no JSON")?.to_vec()), Some(bytes))
    } else {
        (text::decode(bytes)?, None)
    };
    let json: std::borrow::Cow<'_, str> = json::without_named_numbers(json.trim_end_matches('\0'));
    requirements::check(&json, builder)?;
    let document: Document = serde_json::from_str(&json).context(requirements::INVALID)?;
    read_document(&Data::new(&document, folder, glb.as_ref().map_or(Ok(None), |glb| chunk(glb, b"BIN\0"))?), builder)
}

/// The first chunk of this kind in a GLB file.
fn chunk<'a>(file: &'a [u8], kind: &[u8; 4]) -> Result<Option<&'a [u8]>> {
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
        data.document.meshes.at(self.mesh, "mesh")?.primitives.iter().enumerate().try_for_each(|(number, primitive)| {
            primitive::add(primitive, self.posture, data, builder)
                .with_context(|| format!("mesh {}, primitive {number}", self.mesh))
        })
    }
}

/// The nodes that the default scene shows.
fn shown(document: &Document, roots: &[Whole], builder: &mut ModelBuilder) -> Result<Vec<Visit>> {
    let scene: Option<usize> = document.scene.get("its default scene")?.map(|scene| scene.0);
    let visits: Vec<Visit> = if scene.is_none() && document.scenes.items("its list of scenes")?.is_empty() {
        nodes::walk(document, roots, Purpose::Showing)?
    } else {
        let own: &[Whole] = document.scenes.at(scene.unwrap_or(0), "scene")?.nodes.as_deref().unwrap_or_default();
        nodes::walk(document, own, Purpose::Showing)?
    };
    let mut seen: Vec<bool> = vec![false; document.nodes.all().len()];
    if let Some(Visit { node, .. }) = visits.iter().find(|visit| std::mem::replace(&mut seen[visit.node], true)) {
        builder.notice(
            ReadNoticeKind::IrregularFile,
            format!("node {node} is in the scene twice, or has two parents; such nodes are drawn in each place"),
        );
    }
    Ok(visits)
}

fn placed<'a>(document: &'a Document, shown: &[Visit], builder: &mut ModelBuilder) -> Result<Vec<Placed<'a>>> {
    let mut placed: Vec<Placed<'_>> = Vec::new();
    for visit in shown.iter().filter(|visit| visit.is_visible) {
        let Some(node) = document.nodes.all()[visit.node].sound() else { continue };
        if let Some(&Whole(mesh)) = node.mesh.get("its mesh").with_context(|| format!("node {}", visit.node))? {
            // A skin's joints take the place of the node's transform.
            let world_from_node: DAffine3 = if node.skin.sound().is_some() {
                visit.world_from_node(document).unwrap_or_default()
            } else {
                visit.world_from_node(document)?
            };
            placed.push(Placed { mesh, node, world_from_node });
        }
    }
    if let (count @ 1.., []) = (document.meshes.all().len(), &placed[..]) {
        builder.why_empty = (!document.nodes.all().is_empty())
            .then(|| format!("its default scene shows none of its meshes ({count}); export the scene that has them"));
    }
    Ok(placed)
}

fn read_document(data: &Data<'_>, builder: &mut ModelBuilder) -> Result<()> {
    let document: &Document = data.document;
    let roots: Vec<Whole> = nodes::roots(document)?;
    let everything: Vec<Visit> = nodes::walk(document, &roots, Purpose::Locating)?;
    let shown: Vec<Visit> = shown(document, &roots, builder)?;
    builder.model.cameras = cameras(document, shown.iter().chain(&everything));

    let (bare, mut placed): (Node, Vec<Placed<'_>>) = (Node::default(), placed(document, &shown, builder)?);
    if document.nodes.all().is_empty() {
        let meshes = 0..document.meshes.items("its list of meshes")?.len();
        placed.extend(meshes.map(|mesh| Placed { mesh, node: &bare, world_from_node: DAffine3::IDENTITY }));
    }
    make_room(data, &placed, builder)?;

    let mut places: Vec<&Visit> = vec![&Visit::TOP; document.nodes.all().len()];
    everything.iter().for_each(|visit| places[visit.node] = visit);
    let skins: Vec<OnceCell<Vec<DAffine3>>> = vec![OnceCell::new(); document.skins.all().len()];
    let mut instances: Vec<Instance<'_>> = Vec::new();
    for Placed { mesh, node, world_from_node } in placed {
        let joints: Option<&[DAffine3]> = match node.skin.get("a node's skin")? {
            None => None,
            Some(&Whole(number)) => {
                let skin: &Skin = document.skins.at(number, "skin")?;
                Some(once(&skins[number], || joints(skin, &places, data)).with_context(|| format!("skin {number}"))?)
            }
        };
        let own_weights: Option<&Vec<f64>> = node.weights.get("a node's list of weights")?;
        let morph_weights: &[f64] = match own_weights {
            Some(weights) => weights,
            None => document.meshes.at(mesh, "mesh")?.weights.items("a mesh's list of weights")?,
        };
        for instance in 0..instance_count(node, data)? {
            let node_from_mesh: DAffine3 =
                node.instances()?.map_or(Ok(DAffine3::IDENTITY), |all| instance_placement(all, instance, data))?;
            let posture = Posture { world_from_mesh: world_from_node * node_from_mesh, morph_weights, joints };
            if joints.is_none() && posture.world_from_mesh.matrix3 == DMat3::ZERO {
                builder.notice(ReadNoticeKind::SkippedGeometry, "nodes that are scaled to zero are left out");
                builder.why_empty = Some("all that it shows is scaled to zero".into());
                continue;
            }
            let is_plain: bool = joints.is_none() && own_weights.is_none();
            instances.push(Instance { name: node.name.sound().map_or("", String::as_str), mesh, posture, is_plain });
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
    let meshes: &json::List<Mesh> = &data.document.meshes;
    let sizes: Vec<OnceCell<Size>> = vec![OnceCell::new(); meshes.all().len()];
    let (mut lines, mut total): (f64, f64) = (0.0, 0.0);
    for &Placed { mesh, node, .. } in placed {
        let primitives = &meshes.at(mesh, "mesh")?.primitives;
        let size: &Size = once(&sizes[mesh], || Size::of(primitives, data)).with_context(|| format!("mesh {mesh}"))?;
        let copies: f64 = instance_count(node, data)? as f64;
        lines += copies * size.lines;
        // Primitives with no segments take time too.
        total += copies * (size.lines + size.edges).max(primitives.len().max(1) as f64);
    }
    ensure!(
        total <= MAX_SEGMENTS as f64,
        ReadErrorKind::LimitExceeded
            .error(format!("it has some {total:.0} segments, past the limit of {MAX_SEGMENTS} segments"))
    );
    builder.reserve(lines as usize)
}

fn instance_count(node: &Node, data: &Data<'_>) -> Result<usize> {
    node.instances()?.and_then(Attributes::any).map_or(Ok(1), |accessor| data.count(accessor))
}

fn instance_placement(attributes: &Attributes, instance: usize, data: &Data<'_>) -> Result<DAffine3> {
    let vector = |name: &str, usual: DVec3| -> Result<DVec3> {
        attributes.get(name)?.map_or(Ok(usual), |accessor| Ok(data.accessor(accessor)?.get(instance)?.into()))
    };
    let rotation: Option<[f64; 4]> =
        attributes.get("ROTATION")?.map(|accessor| data.accessor(accessor)?.get(instance)).transpose()?;
    Ok(DAffine3::from_scale_rotation_translation(
        vector("SCALE", DVec3::ONE)?,
        turn(rotation),
        vector("TRANSLATION", DVec3::ZERO)?,
    ))
}

fn joints(skin: &Skin, places: &[&Visit], data: &Data<'_>) -> Result<Vec<DAffine3>> {
    let binds: Option<Accessor<'_, 16>> = skin.inverse_bind_matrices.map(|index| data.accessor(index)).transpose()?;
    let joint = |(number, &Whole(node)): (usize, &Whole)| -> Result<DAffine3> {
        let bind: Option<[f64; 16]> = binds.as_ref().map(|binds| binds.get(number)).transpose()?;
        let joint_from_mesh: DMat4 = bind.map_or(DMat4::IDENTITY, |bind| DMat4::from_cols_array(&bind));
        Ok(lookup(places, node, "node")?.world_from_node(data.document)? * DAffine3::from_mat4(joint_from_mesh))
    };
    skin.joints.iter().enumerate().map(joint).collect()
}

/// Each camera, where the first of `visits` that holds it puts it.
fn cameras<'a>(document: &Document, visits: impl Iterator<Item = &'a Visit>) -> Vec<Option<camera::Camera>> {
    let mut places: Vec<Option<&Visit>> = vec![None; document.cameras.all().len()];
    for visit in visits {
        let held: Option<&Whole> = document.nodes.all()[visit.node].sound().and_then(|node| node.camera.sound());
        if let Some(place) = held.and_then(|camera| places.get_mut(camera.0)) {
            place.get_or_insert(visit);
        }
    }
    let placed = document.cameras.all().iter().zip(places);
    placed.map(|(camera, place)| file_camera(camera.sound()?, place.unwrap_or(&Visit::TOP), document)).collect()
}

fn file_camera(camera: &Camera, place: &Visit, document: &Document) -> Option<camera::Camera> {
    let (height, aspect, depth) = match (&camera.perspective, &camera.orthographic) {
        (Some(lens), _) => {
            (Height::Radians(lens.yfov), lens.aspect_ratio, lens.znear..lens.zfar.unwrap_or(f64::INFINITY))
        }
        (_, Some(lens)) => {
            (Height::Parallel(2.0 * lens.ymag.abs()), Some((lens.xmag / lens.ymag).abs()), lens.znear..lens.zfar)
        }
        _ => return None,
    };
    let (eye, aspect): (DVec3, Option<f64>) =
        (place.world_from_node(document).ok()?.translation, aspect.filter(|&aspect| aspect > 0.0));
    Some(camera::Camera { eye, turn: place.turn, height, aspect, depth })
}
