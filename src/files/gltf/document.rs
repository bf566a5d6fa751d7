//! The parts of a glTF document that hold geometry and cameras.
//!
//! The gltf crate's types are f32, and refuse files over matters that segments do not need.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use serde::Deserialize;

use crate::files::text::quoted;

/// Extensions with these prefixes are either supported, or change only how surfaces look.
const HARMLESS: [&str; 21] = [
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_",
    "KHR_materials_",
    "KHR_texture_",
    "KHR_technique",
    "KHR_blend",
    "KHR_lights_",
    "KHR_xmp",
    "KHR_animation_",
    "KHR_audio",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_mesh_features",
    "EXT_structural_metadata",
    "KHR_mesh_primitive_restart",
    "EXT_mesh_primitive_restart",
    "EXT_materials_",
    "EXT_texture_",
    "EXT_lights_",
    "MSFT_texture_",
];

/// An index, a count or a length. JSON has no integers, so some programs write 2.0.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(try_from = "f64")]
pub struct Whole(pub usize);

impl TryFrom<f64> for Whole {
    type Error = String;

    fn try_from(value: f64) -> Result<Self, String> {
        let is_whole: bool = value >= 0.0 && value.fract() == 0.0;
        is_whole.then_some(Self(value as usize)).ok_or_else(|| format!("{value} is not an index or a count"))
    }
}

/// Accessors by the name of what they hold.
pub type Attributes = BTreeMap<String, Whole>;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Document {
    pub accessors: Vec<Accessor>,
    pub buffers: Vec<Buffer>,
    pub buffer_views: Vec<View>,
    pub meshes: Vec<Mesh>,
    pub cameras: Vec<Camera>,
    pub nodes: Vec<Node>,
    pub skins: Vec<Skin>,
    pub scene: Option<Whole>,
    pub scenes: Vec<Scene>,
    extensions_used: Vec<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Accessor {
    pub buffer_view: Option<Whole>,
    #[serde(default)]
    pub byte_offset: Whole,
    pub component_type: Whole,
    #[serde(default)]
    pub normalized: bool,
    pub count: Whole,
    #[serde(rename = "type")]
    pub kind: String,
    pub sparse: Option<Sparse>,
}

#[derive(Deserialize)]
pub struct Sparse {
    pub count: Whole,
    pub indices: SparsePart,
    pub values: SparsePart,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparsePart {
    pub buffer_view: Whole,
    #[serde(default)]
    pub byte_offset: Whole,
    #[serde(default)]
    pub component_type: Whole,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Buffer {
    pub uri: Option<String>,
    pub byte_length: Whole,
}

/// Bytes of a buffer.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Span {
    pub buffer: Whole,
    #[serde(default)]
    pub byte_offset: Whole,
    pub byte_length: Whole,
    #[serde(default)]
    pub byte_stride: Whole,
}

#[derive(Deserialize)]
pub struct View {
    #[serde(flatten)]
    pub span: Span,
    pub extensions: Option<ViewExtensions>,
}

#[derive(Deserialize)]
pub struct ViewExtensions {
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<Meshopt>,
}

#[derive(Deserialize)]
pub struct Meshopt {
    #[serde(flatten)]
    pub span: Span,
    pub count: Whole,
    pub mode: String,
    pub filter: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Mesh {
    pub primitives: Vec<Primitive>,
    pub weights: Vec<f64>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<Whole>,
    pub mode: Option<Whole>,
    pub targets: Vec<Attributes>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Skin {
    pub joints: Vec<Whole>,
    pub inverse_bind_matrices: Option<Whole>,
}

#[derive(Deserialize)]
struct NodeExtensions {
    #[serde(rename = "KHR_node_visibility")]
    visibility: Option<Visibility>,
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    instancing: Option<Instancing>,
}

#[derive(Deserialize)]
struct Visibility {
    visible: Option<bool>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Instancing {
    attributes: Attributes,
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
    /// Version 1 has it as a number too.
    version: serde_json::Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub nodes: Vec<Whole>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub name: serde_json::Value,
    pub children: Vec<Whole>,
    pub mesh: Option<Whole>,
    pub camera: Option<Whole>,
    pub skin: Option<Whole>,
    pub weights: Option<Vec<f64>>,
    extensions: Option<NodeExtensions>,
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

pub const VERSION_1: &str = "it is glTF 1.0; convert it to version 2, with gltf-pipeline or assimp";

fn is_harmless(extension: &str) -> bool {
    HARMLESS.iter().any(|known| extension.starts_with(known))
}

impl Document {
    /// The extensions that are ignored, and might move or hide geometry. Where Draco is optional, plain data is there.
    pub fn unknown_extensions(&self) -> impl Iterator<Item = &String> {
        self.extensions_used.iter().filter(|&name| !is_harmless(name) && name != "KHR_draco_mesh_compression")
    }

    pub fn parse(text: &str) -> Result<Self> {
        const INVALID: &str = "its JSON is not valid glTF";
        // Version 1 need not say so, but it keeps its meshes by name.
        let has_names = || serde_json::from_str::<serde_json::Value>(text).is_ok_and(|all| all["meshes"].is_object());
        let Requirements { asset, extensions_required } =
            serde_json::from_str(text).with_context(|| if has_names() { VERSION_1 } else { INVALID })?;
        let version: String = asset.version.as_str().map_or_else(|| asset.version.to_string(), str::to_owned);
        ensure!(!version.starts_with('1'), "{VERSION_1}");
        ensure!(version.starts_with('2'), "it is glTF version {}; convert it to version 2", quoted(&version));
        if let Some(name) = extensions_required.iter().find(|name| !is_harmless(name)) {
            bail!("it requires the extension {}, which is not supported; export it without that", name.escape_debug());
        }
        serde_json::from_str(text).context(INVALID)
    }
}

/// Files often round a rotation to a few digits, which would scale the model.
pub fn placement(translation: DVec3, rotation: Option<DVec4>, scale: Option<DVec3>) -> DAffine3 {
    let rotation: DQuat = rotation.and_then(DVec4::try_normalize).map_or(DQuat::IDENTITY, DQuat::from_vec4);
    DAffine3::from_scale_rotation_translation(scale.unwrap_or(DVec3::ONE), rotation, translation)
}

impl Node {
    pub fn parent_from_node(&self) -> DAffine3 {
        match &self.matrix {
            Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(matrix)),
            None => placement(self.translation.into(), self.rotation.map(DVec4::from), self.scale.map(DVec3::from)),
        }
    }

    pub fn is_visible(&self) -> bool {
        self.extensions.as_ref().and_then(|all| all.visibility.as_ref()?.visible).unwrap_or(true)
    }

    pub fn instances(&self) -> Option<&Attributes> {
        Some(&self.extensions.as_ref()?.instancing.as_ref()?.attributes)
    }
}

/// Element `index` of the document's list of `what`.
pub fn lookup<'a, T>(all: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    all.get(index).with_context(|| format!("{what} {index} is out of range: there are {}", all.len()))
}
