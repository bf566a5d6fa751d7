//! Verifies an output of many instances, by splitting its records by instance and verifying each group alone.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use glam::DAffine3;

use super::cracks;
use crate::{Clipped, Lines, View};

/// The input of one instance, against which its records are verified.
pub struct ExpectedInstance<'a> {
    pub instance: u32,
    pub lines: Lines<'a>,
    pub transform: DAffine3,
}

/// Verifies each instance and checks it for cracks. Returns how many shared vertices it compared.
pub fn verify(expected: &[ExpectedInstance<'_>], view: &View, clipped: &Clipped) -> Result<usize> {
    let mut indices_by_instance: HashMap<u32, Vec<usize>> = HashMap::new();
    for (index, record) in clipped.records().iter().enumerate() {
        indices_by_instance.entry(record.instance()).or_default().push(index);
    }
    let mut shared_vertices: usize = 0;
    for &ExpectedInstance { instance, lines, transform } in expected {
        let indices: Vec<usize> = indices_by_instance.remove(&instance).unwrap_or_default();
        let subset: Clipped = select_records(clipped, &indices);
        crate::verify(lines, &view.with_model(transform)?, &subset).with_context(|| format!("instance {instance}"))?;
        shared_vertices += cracks::require_none(lines, &subset)?;
    }
    let unexpected: usize = indices_by_instance.len();
    ensure!(unexpected == 0, "{unexpected} instances have records, but should not be seen");
    Ok(shared_vertices)
}

/// The records at these indices, with their details if there are any.
fn select_records(clipped: &Clipped, indices: &[usize]) -> Clipped {
    match clipped.details() {
        Some(details) => {
            Clipped::from_detailed(indices.iter().map(|&index| (clipped.records()[index], details[index])))
        }
        None => Clipped::from_records(indices.iter().map(|&index| clipped.records()[index]).collect()),
    }
}
