//! Stores the edges of a mesh with their faces, from which `edges.wgsl` chooses those to draw in each frame.

use std::sync::Arc;

use glam::{DVec3, IVec3, Vec3};

use super::{
    grid::Grid,
    partition::CLUSTER_SEGMENTS,
    slab::{Precision, SlabStorage},
    sorted::{Cluster, SortedObject},
    stored::{ClusterGroup, StoredObject},
};
use crate::{
    geometry::Bounds,
    mesh::edge_sets::{EDGE_INDEX_BITS, EdgeSet, SetEdge},
};

/// `points` are the ends of `edges`, the first of which has the index `first`.
fn cluster_of(first: u32, points: &[[f32; 3]], edges: &[SetEdge]) -> Cluster {
    let mut words: Vec<u32> = Vec::with_capacity(edges.len() * Precision::SingleWithWings.segment_words() as usize);
    words.extend_from_slice(bytemuck::cast_slice(points));
    words.extend((first..).zip(edges).map(|(index, edge)| index | edge.flags << EDGE_INDEX_BITS));
    words.extend(edges.iter().flat_map(|edge| bytemuck::cast::<[Vec3; 2], [u32; 6]>(edge.wings)));
    let bounds: Bounds = Bounds::of(points.iter().map(|&point| Vec3::from(point).as_dvec3()));
    Cluster { words, count: edges.len() as u32, cell: IVec3::ZERO, bounds, starts_group: false }
}

impl StoredObject {
    /// Puts a set of edges into the open slabs. A mesh keeps neighbours together, so they need no sorting.
    pub fn of_edges(storage: &Arc<SlabStorage>, set: &EdgeSet) -> Self {
        let chunks = set.points.chunks(2 * CLUSTER_SEGMENTS).zip(set.edges.chunks(CLUSTER_SEGMENTS));
        let clusters: Vec<Cluster> = (0..)
            .step_by(CLUSTER_SEGMENTS)
            .zip(chunks)
            .map(|(first, (points, edges))| cluster_of(first, points, edges))
            .collect();
        let reach = clusters.iter().map(|cluster| cluster.bounds.max_offset_from(DVec3::ZERO).max_element());
        let grid = Grid::with_one_origin(DVec3::ZERO, reach.fold(0.0, f64::max));
        let count = set.edges.len() as u32;
        let object = SortedObject { grid, clusters, segment_count: count, source_count: count };

        let precision = Precision::SingleWithWings;
        let cluster_bytes: u64 = 4 * u64::from(precision.segment_words()) * CLUSTER_SEGMENTS as u64;
        let per_group: u32 = storage.group_clusters.min((storage.clipper.limits.binding_bytes / cluster_bytes) as u32);
        let insert = |clusters: &[Cluster]| ClusterGroup::sorted(storage.insert(precision, clusters), clusters, &grid);
        let mut stored =
            Self::of_sorted_groups(storage, &object, object.clusters.chunks(per_group as usize).map(insert).collect());
        stored.precision = precision;
        stored
    }
}
