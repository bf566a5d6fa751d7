//! Checks a glTF document's version and extensions, to decide whether it can be read at all.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::json::Lenient;
use crate::files::{ReadErrorKind, ReadNoticeKind, builder::ModelBuilder, text::quoted};

pub const VERSION_1: &str = "it is glTF 1.0; convert it to version 2, with gltf-pipeline or assimp";
pub const INVALID: &str = "its JSON is not valid glTF";

/// An extension is accepted if its name starts with one of these after the vendor's prefix. Each is either supported,
/// or does not affect the geometry.
const ACCEPTED_EXTENSIONS: &str = "mesh_quantization meshopt_compression draco_mesh_compression mesh_gpu_instancing mesh_primitive_restart \
    node_visibility node_selectability node_hoverability mesh_features structural_metadata \
    material texture technique blend lights xmp animation audio";
/// An extension is also accepted if it appears in these lists of the document, and in none of the geometry lists.
const APPEARANCE_LISTS: [&str; 5] = ["materials", "textures", "images", "samplers", "animations"];
const GEOMETRY_LISTS: [&str; 7] = ["scenes", "nodes", "meshes", "skins", "accessors", "bufferViews", "buffers"];
/// Checking an extension searches the whole text, so only this many are checked.
const MAX_CHECKED_EXTENSIONS: usize = 200;
const MAX_EXTENSION_NOTICES: usize = 20;

/// The top-level fields that say what a reader must support.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct GltfRequirements {
    asset: GltfAsset,
    extensions_required: Option<Vec<String>>,
    #[serde(default)]
    extensions_used: Lenient<Vec<String>>,
}

/// The version of glTF that a file uses, and the oldest that can read it.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct GltfAsset {
    version: Value,
    min_version: Option<Value>,
}

/// A version as text. Some files write it as a number.
fn version_text(version: &Value) -> String {
    version.as_str().map_or_else(|| version.to_string(), str::to_owned)
}

pub fn check(text: &str, builder: &mut ModelBuilder) -> Result<()> {
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).context(INVALID)?;
    // A glTF 1.0 file need not state its version, but its meshes are an object and not an array.
    let has_names: bool = members.get("meshes").is_some_and(|meshes| meshes.get().starts_with('{'));
    let GltfRequirements { asset, extensions_required, extensions_used } =
        serde_json::from_str(text).context(if has_names {
            ReadErrorKind::UnsupportedFormat.error(VERSION_1)
        } else {
            ReadErrorKind::Damaged.error(INVALID)
        })?;
    let version: String = version_text(&asset.version);
    ensure!(!version.starts_with('1'), ReadErrorKind::UnsupportedFormat.error(VERSION_1));
    ensure!(
        version.starts_with('2'),
        ReadErrorKind::UnsupportedFormat
            .error(format!("it is glTF version {}; convert it to version 2", quoted(&version)))
    );
    if let Some(minimum) = asset
        .min_version
        .as_ref()
        .map(version_text)
        .filter(|minimum| minimum.parse().is_ok_and(|minimum: f64| minimum > 2.0))
    {
        bail!(
            ReadErrorKind::UnsupportedFormat.error(format!(
                "it needs a reader of glTF {minimum} or later, and segclip reads 2.0; export it as 2.0"
            ))
        );
    }

    let is_unknown = |name: &&String| {
        let topic: &str = name.split_once('_').map_or("", |(_, topic)| topic);
        let is_in =
            |lists: &[&str]| lists.iter().filter_map(|&list| members.get(list)).any(|list| list.get().contains(*name));
        !ACCEPTED_EXTENSIONS.split(' ').any(|known| topic.starts_with(known))
            && (!is_in(&APPEARANCE_LISTS) || is_in(&GEOMETRY_LISTS))
    };
    let required: Vec<String> = extensions_required.unwrap_or_default();
    if let Some(name) =
        required.iter().take(MAX_CHECKED_EXTENSIONS).find(is_unknown).or(required.get(MAX_CHECKED_EXTENSIONS))
    {
        bail!(ReadErrorKind::UnsupportedExtension.error(format!(
            "it requires the extension {}, which is not supported; export it without that",
            name.escape_debug()
        )));
    }
    for name in
        extensions_used.valid_items().iter().take(MAX_CHECKED_EXTENSIONS).filter(is_unknown).take(MAX_EXTENSION_NOTICES)
    {
        builder.add_notice(
            ReadNoticeKind::IgnoredExtension,
            format!("the extension {} is ignored; it may move or hide geometry", name.escape_debug()),
        );
    }
    Ok(())
}
