//! Checks that an output has no cracks: a vertex that is not cut must have the same bits in every record that uses it.
//! This is one of the guarantees in `docs/embedding.md`.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use fastrand::Rng;
use glam::Vec3;

use crate::{Clipped, Lines};

/// Where one record put a vertex.
struct ProjectedVertex {
    source: u32,
    point: [f32; 3],
}

/// Overwrites about a third of the vertices with copies of others, from anywhere in the input. Vertices are then shared
/// between starts and ends, between whole and cut segments, and between different workgroups and clusters.
pub fn share_vertices(rng: &mut Rng, vertices: &mut [Vec3]) {
    for _ in 0..vertices.len() / 3 {
        vertices[rng.usize(..vertices.len())] = vertices[rng.usize(..vertices.len())];
    }
}

/// Fails at the first crack. Otherwise it returns how many uses of a vertex were compared with an earlier one.
pub fn require_none(lines: Lines<'_>, clipped: &Clipped) -> Result<usize> {
    let mut first_uses: HashMap<[u64; 3], ProjectedVertex> = HashMap::new();
    let mut uses: usize = 0;
    for record in clipped.records() {
        let Some([start, end]) = lines.segment(record.source) else { continue };
        let endpoints = [(start, record.start, record.start_is_cut()), (end, record.end, record.end_is_cut())];
        for (vertex, point, is_cut) in endpoints {
            if is_cut {
                continue;
            }
            let first: &ProjectedVertex = first_uses
                .entry(vertex.to_array().map(f64::to_bits))
                .or_insert(ProjectedVertex { source: record.source, point });
            ensure!(
                first.point.map(f32::to_bits) == point.map(f32::to_bits),
                "a crack: the vertex {vertex} is at {:?} in segment {}, but at {point:?} in segment {}",
                first.point,
                first.source,
                record.source
            );
            uses += 1;
        }
    }
    Ok(uses - first_uses.len())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Topology, View, Viewport, clip_on_cpu};

    #[test]
    fn one_ulp_between_a_whole_and_a_cut_segment_is_a_crack() {
        let points = [[0.1, 0.1, 0.5f32], [0.3, 0.4, 0.5], [3.0, 0.4, 0.5]];
        let lines = Lines::new(Topology::Strip, &points).unwrap();
        let clipped = clip_on_cpu(lines, &View::clipping_space(2.0, Viewport::new(100, 100)).unwrap());
        assert_eq!(require_none(lines, &clipped).unwrap(), 1);
        let mut records = clipped.records().to_vec();
        records[1].start[2] = records[1].start[2].next_up();
        assert!(require_none(lines, &Clipped::from_records(records)).unwrap_err().to_string().contains("a crack"));
    }
}
