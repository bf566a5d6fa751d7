//! Checks an output of many instances, one at a time.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use segclip::{Clipped, Lines, View, glam::DAffine3};

use super::cracks;

pub struct Expected<'a> {
    pub instance: u32,
    pub lines: Lines<'a>,
    pub transform: DAffine3,
}

/// Returns how many shared vertices it compared.
pub fn verify(expected: &[Expected<'_>], view: &View, clipped: &Clipped) -> Result<usize> {
    let mut places: HashMap<u32, Vec<usize>> = HashMap::new();
    clipped
        .records()
        .iter()
        .enumerate()
        .for_each(|(place, record)| places.entry(record.instance()).or_default().push(place));
    let mut shared: usize = 0;
    for &Expected { instance, lines, transform } in expected {
        let own = places.remove(&instance).into_iter().flatten();
        let own: Clipped = match clipped.details() {
            Some(details) => Clipped::from_detailed(own.map(|place| (clipped.records()[place], details[place]))),
            None => Clipped::from_records(own.map(|place| clipped.records()[place]).collect()),
        };
        segclip::verify(lines, &view.with_model(transform)?, &own).with_context(|| format!("instance {instance}"))?;
        shared += cracks::require_none(lines, &own)?;
    }
    ensure!(places.is_empty(), "{} instances have records, but should not be seen", places.len());
    Ok(shared)
}
