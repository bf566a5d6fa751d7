//! An object that has been sorted into clusters, in the form that the kernel reads, before it is stored in a slab.

use glam::{DVec3, IVec3};

use super::{
    grid::Grid,
    partition::{ClusterLeaf, Partition, length, median},
    weld::{Weld, Welder},
};
use crate::geometry::{Bounds, Ends, Lines, Positions};

/// Up to 256 segments that lie close together.
#[derive(Debug)]
pub(super) struct Cluster {
    /// Six coordinates for each segment, then a source for each, padded to an even count.
    pub words: Vec<u32>,
    pub count: u32,
    pub cell: IVec3,
    /// Of the stored coordinates, and like them measured from the cell.
    pub bounds: Bounds,
    pub starts_group: bool,
}

/// The clusters of one object.
#[derive(Debug)]
pub(super) struct SortedObject {
    pub grid: Grid,
    pub clusters: Vec<Cluster>,
    /// The segments that were kept, and the number that were given.
    pub segment_count: u32,
    pub source_count: u32,
}

impl SortedObject {
    pub fn new(lines: Lines<'_>) -> Self {
        let partition = Partition::new(lines);
        let leaves: &[ClusterLeaf] = &partition.leaves;
        let middle: DVec3 = partition.middle;
        let mut grid: Grid = match lines.positions {
            Positions::F32(_) => {
                let reach = leaves.iter().map(|leaf| leaf.bounds.max_offset_from(DVec3::ZERO).max_element());
                Grid::with_one_origin(DVec3::ZERO, reach.fold(0.0, f64::max))
            }
            Positions::F64(_) => {
                let cluster_size: Option<f64> = median(leaves.iter().map(|leaf| leaf.bounds.size().max_element()));
                // The grid need only touch each cluster, so huge segments do not make it coarse.
                let nearest = leaves.iter().map(|leaf| {
                    middle.clamp(leaf.bounds.min, leaf.bounds.max).clamp(-leaf.max_origin, leaf.max_origin)
                });
                Grid::around(middle, Bounds::of(nearest.chain([middle])), cluster_size.unwrap_or(0.0))
            }
        };
        if let [only] = leaves {
            let origin: DVec3 = grid.point(grid.cluster_cell(only));
            grid = Grid::with_one_origin(origin, only.bounds.max_offset_from(origin).max_element());
        }
        let welds: Vec<Weld> = if grid.has_one_origin { Vec::new() } else { find_welds(&partition, &grid) };
        let mut welds = welds.into_iter().chain(std::iter::repeat(Weld::EXACT));
        let clusters: Vec<Cluster> =
            leaves.iter().map(|leaf| Cluster::new(&partition, leaf, &grid, &mut welds)).collect();
        let segment_count: u32 = clusters.iter().map(|cluster| cluster.count).sum();
        Self { grid, clusters, segment_count, source_count: lines.segment_count() }
    }
}

/// A weld for each end of each segment, cluster by cluster.
fn find_welds(partition: &Partition<'_>, grid: &Grid) -> Vec<Weld> {
    let mut welder = Welder::default();
    for leaf in &partition.leaves {
        let origin: DVec3 = grid.point(grid.cluster_cell(leaf));
        // Gathered first, so that the scattered reads overlap.
        for ends in partition.segments(leaf).map(|(_, ends)| ends).collect::<Vec<Ends<DVec3>>>() {
            for vertex in ends.both() {
                welder.add(vertex, origin, length(ends).max(partition.typical_length));
            }
        }
    }
    welder.finish()
}

impl Cluster {
    fn new(partition: &Partition<'_>, leaf: &ClusterLeaf, grid: &Grid, welds: impl Iterator<Item = Weld>) -> Self {
        let cell: IVec3 = grid.cluster_cell(leaf);
        let (sources, ends): (Vec<u32>, Vec<Ends<DVec3>>) = partition.segments(leaf).unzip();
        let offsets: Vec<glam::Vec3> = ends
            .into_iter()
            .flat_map(Ends::both)
            .zip(welds)
            .map(|(vertex, weld)| (weld.round(vertex) - grid.point(cell)).as_vec3())
            .collect();
        let padding: &[u32] = &[0][..sources.len() % 2];
        Self {
            words: [bytemuck::cast_slice(&offsets), &sources[..], padding].concat(),
            count: sources.len() as u32,
            cell,
            bounds: Bounds::of(offsets.iter().map(|offset| offset.as_dvec3())),
            starts_group: leaf.starts_group,
        }
    }
}
