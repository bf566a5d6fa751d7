//! Verifies which edges a layer has chosen and clipped for its meshes, before any depth test.

use std::collections::HashMap;

use anyhow::{Context, Result};

use crate::{Clipped, Detail, Layer, LineId, Pieces, Record, View, verify_hidden};

/// Verifies these meshes of a layer that has no other objects. `clipped` is its output for `view`. Returns how many records they have.
pub fn verify(layer: &Layer, ids: impl IntoIterator<Item = LineId>, view: &View, clipped: &Clipped) -> Result<usize> {
    let mut by_mesh: HashMap<LineId, Vec<(Record, Detail)>> = HashMap::new();
    for (record, &detail) in clipped.records().iter().zip(clipped.details().unwrap_or_default()) {
        let (id, source): (LineId, u32) = layer.mesh_source(record).context("a record is of no mesh's edge")?;
        by_mesh.entry(id).or_default().push((Record { source, tag: record.tag & 3, ..*record }, detail));
    }
    let mut count: usize = 0;
    for id in ids {
        let own = Clipped::from_detailed(by_mesh.remove(&id).unwrap_or_default());
        let mesh = layer.mesh(id)?.context("an object is not a mesh")?;
        verify_hidden(mesh, &view.with_model(layer.transform(id)?)?, Pieces::All, &own)
            .with_context(|| format!("instance {}", id.instance()))?;
        count += own.records().len();
    }
    Ok(count)
}
