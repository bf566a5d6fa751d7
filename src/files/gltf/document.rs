//! The parts of a glTF document that hold geometry and cameras.
//!
//! The gltf crate's types are f32, and refuse files over matters that segments do not need.

use std::collections::BTreeMap;

use anyhow::Result;
use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, DVec4};
use serde::Deserialize;

use super::json::{Lazy, List, Whole};

/// Accessors by the name of what they hold.
#[derive(Default, Deserialize)]
pub struct Attributes(BTreeMap<String, Lazy<Whole>>);

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Document {
    pub accessors: List<Accessor>,
    pub buffers: List<Buffer>,
    pub buffer_views: List<View>,
    pub meshes: List<Mesh>,
    pub materials: List<Material>,
    pub cameras: List<Camera>,
    pub nodes: List<Node>,
    pub skins: List<Skin>,
    pub scene: Lazy<Whole>,
    pub scenes: List<Scene>,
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
    pub weights: Lazy<Vec<f64>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<Whole>,
    pub mode: Option<Whole>,
    pub targets: List<Attributes>,
    pub material: Lazy<Whole>,
    extensions: Lazy<PrimitiveExtensions>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct PrimitiveExtensions {
    #[serde(rename = "KHR_draco_mesh_compression")]
    draco: Lazy<Draco>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Draco {
    pub buffer_view: Whole,
    /// Draco's own number for each.
    pub attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Material {
    alpha_mode: Option<String>,
    alpha_cutoff: Option<f64>,
    pbr_metallic_roughness: Option<Surface>,
    extensions: Option<MaterialExtensions>,
}

#[derive(Deserialize)]
struct MaterialExtensions {
    #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
    glossy: Option<Surface>,
}

#[derive(Deserialize)]
struct Surface {
    #[serde(rename = "baseColorFactor", alias = "diffuseFactor")]
    color: Option<[f64; 4]>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Skin {
    pub joints: Vec<Whole>,
    pub inverse_bind_matrices: Option<Whole>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct NodeExtensions {
    #[serde(rename = "KHR_node_visibility")]
    visibility: Lazy<Visibility>,
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    instancing: Lazy<Instancing>,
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

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scene {
    pub nodes: Option<Vec<Whole>>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Node {
    pub name: Lazy<String>,
    pub children: Lazy<Vec<Whole>>,
    pub mesh: Lazy<Whole>,
    pub camera: Lazy<Whole>,
    pub skin: Lazy<Whole>,
    pub weights: Lazy<Vec<f64>>,
    extensions: Lazy<NodeExtensions>,
    matrix: Lazy<Box<[f64; 16]>>,
    translation: Lazy<[f64; 3]>,
    rotation: Lazy<[f64; 4]>,
    scale: Lazy<[f64; 3]>,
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

impl Attributes {
    pub fn get(&self, name: &str) -> Result<Option<Whole>> {
        self.0.get(name).map_or(Ok(None), |accessor| Ok(accessor.get(name)?.copied()))
    }

    /// For a count that all must share.
    pub fn any(&self) -> Option<Whole> {
        let placing = ["TRANSLATION", "ROTATION", "SCALE"].into_iter().filter_map(|name| self.0.get(name));
        placing.chain(self.0.values()).find_map(Lazy::sound).copied()
    }
}

impl Primitive {
    pub fn draco(&self) -> Result<Option<&Draco>> {
        self.extensions.sound().map_or(Ok(None), |all| all.draco.get("KHR_draco_mesh_compression"))
    }
}

impl Material {
    /// Whether none of it shows. A texture can only lower its alpha.
    pub fn is_clear(&self) -> bool {
        let glossy: Option<&Surface> = self.extensions.as_ref().and_then(|all| all.glossy.as_ref());
        let alpha: f64 =
            glossy.or(self.pbr_metallic_roughness.as_ref()).and_then(|own| own.color).map_or(1.0, |color| color[3]);
        match self.alpha_mode.as_deref() {
            Some("BLEND") => alpha <= 0.0,
            Some("MASK") => alpha < self.alpha_cutoff.unwrap_or(0.5),
            _ => false,
        }
    }
}

/// Files often round a rotation to a few digits, which would scale the model.
pub fn turn(rotation: Option<[f64; 4]>) -> DQuat {
    rotation.map(DVec4::from).and_then(DVec4::try_normalize).map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

/// A matrix without its scale. One that mirrors may be read in several ways, of which this turns least.
fn turn_of(matrix: DMat3) -> DQuat {
    let [x, y, z]: [DVec3; 3] = [0, 1, 2].map(|axis| matrix.col(axis).normalize_or(DVec3::AXES[axis]));
    let mirrored: [[DVec3; 3]; 4] = [[x, -y, z], [-x, y, z], [x, y, -z], [-x, -y, -z]];
    let trace = |[x, y, z]: &[DVec3; 3]| x.x + y.y + z.z;
    let least =
        mirrored.into_iter().filter(|_| matrix.determinant() < 0.0).max_by(|a, b| trace(a).total_cmp(&trace(b)));
    let [x, y, z]: [DVec3; 3] = least.unwrap_or([x, y, z]);
    turn(Some(DQuat::from_rotation_axes(x, y, z).to_array()))
}

impl Node {
    /// From it to its parent, and the same without scale or translation.
    pub fn transform(&self) -> Result<(DAffine3, DQuat)> {
        if let Some(matrix) = self.matrix.get("its matrix")? {
            let whole: DAffine3 = DAffine3::from_mat4(DMat4::from_cols_array(matrix));
            return Ok((whole, turn_of(whole.matrix3)));
        }
        let turn: DQuat = turn(self.rotation.get("its rotation")?.copied());
        let scale: DVec3 = self.scale.get("its scale")?.map_or(DVec3::ONE, |&scale| scale.into());
        let step: DVec3 = self.translation.get("its translation")?.map_or(DVec3::ZERO, |&step| step.into());
        Ok((DAffine3::from_scale_rotation_translation(scale, turn, step), turn))
    }

    pub fn is_visible(&self) -> bool {
        self.extensions.sound().and_then(|all| all.visibility.sound()?.visible).unwrap_or(true)
    }

    pub fn instances(&self) -> Result<Option<&Attributes>> {
        let own = self.extensions.sound().map_or(Ok(None), |all| all.instancing.get("EXT_mesh_gpu_instancing"));
        Ok(own?.map(|instancing| &instancing.attributes))
    }
}
