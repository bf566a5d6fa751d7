//! Checks the order of an output's records.

use anyhow::{Result, ensure};

use crate::Clipped;

/// Fails unless the records are in the order of their source segments.
pub fn require_source_order(clipped: &Clipped) -> Result<()> {
    ensure!(clipped.records().is_sorted_by_key(|record| record.source), "the records are not in source order");
    Ok(())
}
