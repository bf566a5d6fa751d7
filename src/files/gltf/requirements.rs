//! What decides whether a document can be read at all: its version and its extensions.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::{Value, value::RawValue};

use super::json::Lazy;
use crate::files::{ReadErrorKind, ReadNoticeKind, builder::ModelBuilder, text::quoted};

pub const VERSION_1: &str = "it is glTF 1.0; convert it to version 2, with gltf-pipeline or assimp";
pub const INVALID: &str = "its JSON is not valid glTF";

/// Whoever made them, extensions whose names go on like this are either read, or change only how surfaces look.
const HARMLESS: &str = "mesh_quantization meshopt_compression draco_mesh_compression mesh_gpu_instancing mesh_primitive_restart \
    node_visibility node_selectability node_hoverability mesh_features structural_metadata \
    material texture technique blend lights xmp animation audio";
/// So are those that only these lists use.
const LOOKS: [&str; 5] = ["materials", "textures", "images", "samplers", "animations"];
const GEOMETRY: [&str; 7] = ["scenes", "nodes", "meshes", "skins", "accessors", "bufferViews", "buffers"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Requirements {
    asset: Asset,
    extensions_required: Option<Vec<String>>,
    #[serde(default)]
    extensions_used: Lazy<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Asset {
    version: Value,
    min_version: Option<Value>,
}

/// Some files have it as a number.
fn spelled(version: &Value) -> String {
    version.as_str().map_or_else(|| version.to_string(), str::to_owned)
}

pub fn check(text: &str, builder: &mut ModelBuilder) -> Result<()> {
    let members: BTreeMap<String, &RawValue> = serde_json::from_str(text).context(INVALID)?;
    // Version 1 need not say so, but it keeps its meshes by name.
    let has_names: bool = members.get("meshes").is_some_and(|meshes| meshes.get().starts_with('{'));
    let Requirements { asset, extensions_required, extensions_used } =
        serde_json::from_str(text).context(if has_names {
            ReadErrorKind::UnsupportedFormat.error(VERSION_1)
        } else {
            ReadErrorKind::Damaged.error(INVALID)
        })?;
    let version: String = spelled(&asset.version);
    ensure!(!version.starts_with('1'), ReadErrorKind::UnsupportedFormat.error(VERSION_1));
    ensure!(
        version.starts_with('2'),
        ReadErrorKind::UnsupportedFormat
            .error(format!("it is glTF version {}; convert it to version 2", quoted(&version)))
    );
    if let Some(least) =
        asset.min_version.as_ref().map(spelled).filter(|least| least.parse().is_ok_and(|least: f64| least > 2.0))
    {
        bail!(
            ReadErrorKind::UnsupportedFormat
                .error(format!("it needs a reader of glTF {least} or later, and segclip reads 2.0; export it as 2.0"))
        );
    }

    let is_unknown = |name: &&String| {
        let topic: &str = name.split_once('_').map_or("", |(_, topic)| topic);
        let is_in =
            |lists: &[&str]| lists.iter().filter_map(|&list| members.get(list)).any(|list| list.get().contains(*name));
        !HARMLESS.split(' ').any(|known| topic.starts_with(known)) && (!is_in(&LOOKS) || is_in(&GEOMETRY))
    };
    // Each is looked for in the whole text, so only so many are.
    let required: Vec<String> = extensions_required.unwrap_or_default();
    if let Some(name) = required.iter().take(200).find(is_unknown).or(required.get(200)) {
        bail!(ReadErrorKind::UnsupportedExtension.error(format!(
            "it requires the extension {}, which is not supported; export it without that",
            name.escape_debug()
        )));
    }
    for name in extensions_used.all().iter().take(200).filter(is_unknown).take(20) {
        builder.notice(
            ReadNoticeKind::IgnoredExtension,
            format!("the extension {} is ignored; it may move or hide geometry", name.escape_debug()),
        );
    }
    Ok(())
}
