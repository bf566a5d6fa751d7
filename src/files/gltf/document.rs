//! The parts of a glTF document's JSON that describe geometry and cameras. Fields have the names of the specification.
//!
//! The gltf crate is not used, since its types are f32, and it refuses files for faults that do not affect segments.

use std::collections::BTreeMap;

use anyhow::Result;
use glam::{DAffine3, DMat3, DMat4, DQuat, DVec3, DVec4};
use serde::Deserialize;

use super::json::{JsonUint, Lenient, LenientList};

/// Accessor indices by attribute name, such as `POSITION`.
#[derive(Default, Deserialize)]
pub struct AttributeMap(BTreeMap<String, Lenient<JsonUint>>);

/// The top level of the JSON.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct GltfDocument {
    pub asset: Lenient<GltfProvenance>,
    pub accessors: LenientList<GltfAccessor>,
    pub buffers: LenientList<GltfBuffer>,
    pub buffer_views: LenientList<BufferView>,
    pub meshes: LenientList<GltfMesh>,
    pub materials: LenientList<GltfMaterial>,
    pub cameras: LenientList<GltfCamera>,
    pub nodes: LenientList<GltfNode>,
    pub skins: LenientList<GltfSkin>,
    pub scene: Lenient<JsonUint>,
    pub scenes: LenientList<GltfScene>,
}

/// What the file's `asset` says of where it comes from.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GltfProvenance {
    pub generator: String,
}

/// The type, count and location of an array of elements.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct GltfAccessor {
    pub buffer_view: Option<JsonUint>,
    #[serde(default)]
    pub byte_offset: JsonUint,
    pub component_type: JsonUint,
    #[serde(default)]
    pub normalized: bool,
    pub count: JsonUint,
    #[serde(rename = "type")]
    pub kind: String,
    pub sparse: Option<GltfSparse>,
}

/// Which elements of an accessor are replaced, and by what.
#[derive(Deserialize)]
pub struct GltfSparse {
    pub count: JsonUint,
    pub indices: SparseArray,
    pub values: SparseArray,
}

/// The location of a sparse accessor's indices or values.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct SparseArray {
    pub buffer_view: JsonUint,
    #[serde(default)]
    pub byte_offset: JsonUint,
    #[serde(default)]
    pub component_type: JsonUint,
}

/// A block of binary data. One with no URI is a GLB file's binary chunk.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct GltfBuffer {
    pub uri: Option<String>,
    pub byte_length: JsonUint,
}

/// A range of bytes in a buffer, and the stride of the elements in it.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct BufferRange {
    pub buffer: JsonUint,
    #[serde(default)]
    pub byte_offset: JsonUint,
    pub byte_length: JsonUint,
    #[serde(default)]
    pub byte_stride: JsonUint,
}

/// A range of a buffer, which may be compressed.
#[derive(Deserialize)]
pub struct BufferView {
    #[serde(flatten)]
    pub range: BufferRange,
    pub extensions: Option<BufferViewExtensions>,
}

/// The extensions of a buffer view that are read.
#[derive(Deserialize)]
pub struct BufferViewExtensions {
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<MeshoptExtension>,
}

/// Where a buffer view's meshopt-compressed bytes are, and how to decode them.
#[derive(Deserialize)]
pub struct MeshoptExtension {
    #[serde(flatten)]
    pub range: BufferRange,
    pub count: JsonUint,
    pub mode: String,
    pub filter: Option<String>,
}

/// Some primitives, and the default weights of their morph targets.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GltfMesh {
    pub name: Lenient<String>,
    pub primitives: Vec<GltfPrimitive>,
    pub weights: Lenient<Vec<f64>>,
}

/// Points, lines or triangles with one material.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GltfPrimitive {
    pub attributes: AttributeMap,
    pub indices: Option<JsonUint>,
    pub mode: Option<JsonUint>,
    pub targets: LenientList<AttributeMap>,
    pub material: Lenient<JsonUint>,
    extensions: Lenient<PrimitiveExtensions>,
}

/// The extensions of a primitive that are read.
#[derive(Default, Deserialize)]
#[serde(default)]
struct PrimitiveExtensions {
    #[serde(rename = "KHR_draco_mesh_compression")]
    draco: Lenient<DracoExtension>,
}

/// Where a primitive's Draco-compressed bytes are.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DracoExtension {
    pub buffer_view: JsonUint,
    /// Draco's id for each attribute, in place of an accessor index.
    pub attributes: AttributeMap,
}

/// The parts of a material that decide whether it is wholly transparent.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct GltfMaterial {
    alpha_mode: Option<String>,
    alpha_cutoff: Option<f64>,
    pbr_metallic_roughness: Option<PbrFactors>,
    extensions: Option<MaterialExtensions>,
}

/// The extensions of a material that are read.
#[derive(Deserialize)]
struct MaterialExtensions {
    #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
    glossy: Option<PbrFactors>,
}

/// The base colour of either PBR model, whose alpha is the material's opacity.
#[derive(Deserialize)]
struct PbrFactors {
    #[serde(rename = "baseColorFactor", alias = "diffuseFactor")]
    color: Option<[f64; 4]>,
}

/// The nodes that deform a skinned mesh.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct GltfSkin {
    pub joints: Vec<JsonUint>,
    pub inverse_bind_matrices: Option<JsonUint>,
}

/// The extensions of a node that are read.
#[derive(Default, Deserialize)]
#[serde(default)]
struct NodeExtensions {
    #[serde(rename = "KHR_node_visibility")]
    visibility: Lenient<VisibilityExtension>,
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    instancing: Lenient<InstancingExtension>,
}

/// Whether a node and its descendants are shown.
#[derive(Deserialize)]
struct VisibilityExtension {
    visible: Option<bool>,
}

/// The translation, rotation and scale of each instance of a node's mesh.
#[derive(Default, Deserialize)]
#[serde(default)]
struct InstancingExtension {
    attributes: AttributeMap,
}

/// The root nodes of a scene.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GltfScene {
    pub nodes: Option<Vec<JsonUint>>,
}

/// A transform in the hierarchy, with any mesh, camera or skin that it holds.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct GltfNode {
    pub name: Lenient<String>,
    pub children: Lenient<Vec<JsonUint>>,
    pub mesh: Lenient<JsonUint>,
    pub camera: Lenient<JsonUint>,
    pub skin: Lenient<JsonUint>,
    pub weights: Lenient<Vec<f64>>,
    extensions: Lenient<NodeExtensions>,
    matrix: Lenient<Box<[f64; 16]>>,
    translation: Lenient<[f64; 3]>,
    rotation: Lenient<[f64; 4]>,
    scale: Lenient<[f64; 3]>,
}

/// A camera's projection, which is one of the two.
#[derive(Deserialize)]
pub struct GltfCamera {
    pub perspective: Option<GltfPerspective>,
    pub orthographic: Option<GltfOrthographic>,
}

/// A perspective projection. With no `zfar`, it is infinite.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct GltfPerspective {
    pub yfov: f64,
    pub aspect_ratio: Option<f64>,
    pub znear: f64,
    pub zfar: Option<f64>,
}

/// An orthographic projection. `xmag` and `ymag` are half its width and height.
#[derive(Deserialize)]
pub struct GltfOrthographic {
    pub xmag: f64,
    pub ymag: f64,
    pub znear: f64,
    pub zfar: f64,
}

impl AttributeMap {
    pub fn get(&self, name: &str) -> Result<Option<JsonUint>> {
        self.0.get(name).map_or(Ok(None), |accessor| Ok(accessor.get(name)?.copied()))
    }

    /// One of the accessors, preferably of a transform, to read the count that they all share.
    pub fn any_accessor(&self) -> Option<JsonUint> {
        let transforms = ["TRANSLATION", "ROTATION", "SCALE"].into_iter().filter_map(|name| self.0.get(name));
        transforms.chain(self.0.values()).find_map(Lenient::valid).copied()
    }
}

impl GltfPrimitive {
    pub fn draco(&self) -> Result<Option<&DracoExtension>> {
        self.extensions.valid().map_or(Ok(None), |extensions| extensions.draco.get("KHR_draco_mesh_compression"))
    }
}

impl GltfMaterial {
    /// Whether it is wholly transparent. Textures can only lower the alpha, so they need not be read.
    pub fn is_transparent(&self) -> bool {
        let glossy: Option<&PbrFactors> = self.extensions.as_ref().and_then(|extensions| extensions.glossy.as_ref());
        let alpha: f64 = glossy
            .or(self.pbr_metallic_roughness.as_ref())
            .and_then(|factors| factors.color)
            .map_or(1.0, |color| color[3]);
        match self.alpha_mode.as_deref() {
            Some("BLEND") => alpha <= 0.0,
            Some("MASK") => alpha < self.alpha_cutoff.unwrap_or(0.5),
            _ => false,
        }
    }
}

/// A unit quaternion. Files often round a rotation to a few digits, which would otherwise scale the model.
pub fn normalized_rotation(rotation: Option<[f64; 4]>) -> DQuat {
    rotation.map(DVec4::from).and_then(DVec4::try_normalize).map_or(DQuat::IDENTITY, DQuat::from_vec4)
}

/// The rotation of a matrix, without its scale. A reflection can be factored in several ways, and this picks the
/// smallest rotation.
fn rotation_of(matrix: DMat3) -> DQuat {
    let [x, y, z]: [DVec3; 3] = [0, 1, 2].map(|axis| matrix.col(axis).normalize_or(DVec3::AXES[axis]));
    let mirrored: [[DVec3; 3]; 4] = [[x, -y, z], [-x, y, z], [x, y, -z], [-x, -y, -z]];
    let trace = |[x, y, z]: &[DVec3; 3]| x.x + y.y + z.z;
    let closest =
        mirrored.into_iter().filter(|_| matrix.determinant() < 0.0).max_by(|a, b| trace(a).total_cmp(&trace(b)));
    let [x, y, z]: [DVec3; 3] = closest.unwrap_or([x, y, z]);
    normalized_rotation(Some(DQuat::from_rotation_axes(x, y, z).to_array()))
}

impl GltfNode {
    /// The transform from the node to its parent, and the rotation alone.
    pub fn transform(&self) -> Result<(DAffine3, DQuat)> {
        if let Some(matrix) = self.matrix.get("its matrix")? {
            let parent_from_node = DAffine3::from_mat4(DMat4::from_cols_array(matrix));
            return Ok((parent_from_node, rotation_of(parent_from_node.matrix3)));
        }
        let rotation: DQuat = normalized_rotation(self.rotation.get("its rotation")?.copied());
        let scale: DVec3 = self.scale.get("its scale")?.map_or(DVec3::ONE, |&scale| scale.into());
        let translation: DVec3 =
            self.translation.get("its translation")?.map_or(DVec3::ZERO, |&translation| translation.into());
        Ok((DAffine3::from_scale_rotation_translation(scale, rotation, translation), rotation))
    }

    pub fn is_visible(&self) -> bool {
        self.extensions.valid().and_then(|extensions| extensions.visibility.valid()?.visible).unwrap_or(true)
    }

    pub fn instances(&self) -> Result<Option<&AttributeMap>> {
        let Some(extensions) = self.extensions.valid() else { return Ok(None) };
        Ok(extensions.instancing.get("EXT_mesh_gpu_instancing")?.map(|instancing| &instancing.attributes))
    }
}
