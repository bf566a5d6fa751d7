//! The parts of a glTF document that hold geometry and cameras.
//!
//! Nodes and cameras are declared here, because the gltf crate's own are f32. Its validation is not
//! used: it refuses files over matters that segments do not need, and panics on some bad indices.

use anyhow::{Context, Result, bail, ensure};
use gltf::json;
use segclip::glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use serde::Deserialize;

use crate::read::text::quoted;

/// Extensions with these prefixes are either supported, or change only how surfaces look.
const HARMLESS: [&str; 9] = [
    "KHR_mesh_quantization",
    "KHR_materials_",
    "KHR_texture_",
    "KHR_technique",
    "KHR_lights_",
    "KHR_xmp",
    "EXT_texture_",
    "EXT_lights_",
    "MSFT_texture_",
];

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Document {
    pub accessors: Vec<json::Accessor>,
    pub buffers: Vec<json::Buffer>,
    pub buffer_views: Vec<json::buffer::View>,
    pub meshes: Vec<json::Mesh>,
    pub cameras: Vec<Camera>,
    pub nodes: Vec<Node>,
    pub scene: Option<usize>,
    pub scenes: Vec<Scene>,
    pub extensions_used: Vec<String>,
}

/// What decides whether the rest can be read at all.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Requirements {
    asset: Asset,
    #[serde(default)]
    extensions_required: Vec<String>,
}

#[derive(Deserialize)]
struct Asset {
    version: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub nodes: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub children: Vec<usize>,
    pub mesh: Option<usize>,
    pub camera: Option<usize>,
    matrix: Option<[f64; 16]>,
    translation: [f64; 3],
    rotation: Option<[f64; 4]>,
    scale: Option<[f64; 3]>,
}

#[derive(Deserialize)]
pub struct Camera {
    pub perspective: Option<Perspective>,
    pub orthographic: Option<Orthographic>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Perspective {
    pub yfov: f64,
    pub aspect_ratio: Option<f64>,
    pub znear: f64,
    pub zfar: Option<f64>,
}

#[derive(Deserialize)]
pub struct Orthographic {
    pub xmag: f64,
    pub ymag: f64,
    pub znear: f64,
    pub zfar: f64,
}

impl Document {
    pub fn parse(text: &str) -> Result<Self> {
        const INVALID: &str = "its JSON is not valid glTF";
        let Requirements { asset, extensions_required } = serde_json::from_str(text).context(INVALID)?;
        ensure!(
            asset.version.starts_with('2'),
            "it is glTF version {}; convert it to version 2",
            quoted(&asset.version)
        );
        if let Some(name) =
            extensions_required.iter().find(|name| !HARMLESS.iter().any(|known| name.starts_with(known)))
        {
            bail!("it requires the extension {}, which is not supported; export it without that", name.escape_debug());
        }
        serde_json::from_str(text).context(INVALID)
    }
}

impl Node {
    pub fn parent_from_node(&self) -> DAffine3 {
        if let Some(matrix) = &self.matrix {
            return DAffine3::from_mat4(DMat4::from_cols_array(matrix));
        }
        // Files often round it to a few digits, which would scale the model.
        let unit: Option<DVec4> = self.rotation.and_then(|rotation| DVec4::from(rotation).try_normalize());
        let rotation: DQuat = unit.map_or(DQuat::IDENTITY, DQuat::from_vec4);
        DAffine3::from_scale_rotation_translation(
            self.scale.map_or(DVec3::ONE, DVec3::from),
            rotation,
            self.translation.into(),
        )
    }
}

/// Element `index` of the document's list of `what`.
pub fn lookup<'a, T>(all: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    all.get(index).with_context(|| format!("{what} {index} is out of range: there are {}", all.len()))
}
