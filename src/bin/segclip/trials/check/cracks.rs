//! Guarantee 4: an uncut vertex has the same bits in every record that has it.

use std::collections::HashMap;

use anyhow::{Result, ensure};
use fastrand::Rng;
use segclip::{Clipped, Lines, glam::Vec3};

/// Makes a third of the vertices copies of others anywhere in the input. They are then shared by starts and
/// ends, by whole and cut segments, and by different workgroups and clusters.
pub fn share_vertices(rng: &mut Rng, vertices: &mut [Vec3]) {
    for _ in 0..vertices.len() / 3 {
        vertices[rng.usize(..vertices.len())] = vertices[rng.usize(..vertices.len())];
    }
}

/// Returns how many uses of a vertex were compared with an earlier one.
pub fn require_none(lines: Lines<'_>, clipped: &Clipped) -> Result<usize> {
    struct Use {
        source: u32,
        point: [f32; 3],
    }
    let mut firsts: HashMap<[u64; 3], Use> = HashMap::new();
    let mut uses: usize = 0;
    for record in clipped.records() {
        let points: [Option<[f32; 3]>; 2] =
            [(!record.start_is_cut()).then_some(record.start), (!record.end_is_cut()).then_some(record.end)];
        for (vertex, point) in lines.segment(record.source).into_iter().flatten().zip(points) {
            let Some(point) = point else { continue };
            let first: &Use =
                firsts.entry(vertex.to_array().map(f64::to_bits)).or_insert(Use { source: record.source, point });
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
    Ok(uses - firsts.len())
}

#[cfg(test)]
mod tests {
    use segclip::{Topology, View, Viewport, clip_on_cpu};

    use super::*;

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
