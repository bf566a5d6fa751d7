//! Finds the instances of a mesh that can be stored as a transformed copy of an earlier one, which saves memory and
//! time.
//!
//! A copy must change neither the drawing nor its source indices. So it must be undeformed, have the same shape as its
//! original, lie near it, and share no edge with another instance.

use std::hash::BuildHasher;

use anyhow::Result;
use glam::{DAffine3, DMat3, DVec3};
use hashbrown::{DefaultHashBuilder, HashMap};

use super::{MeshInstance, data::GltfData};
use crate::{files::builder::ModelBuilder, geometry::PointKey};

/// A mesh with fewer segments than this is not worth sharing.
const MIN_SEGMENTS: usize = 100;
/// A copy is transformed in f32, so it must lie within this many times its own size of its original.
const MAX_RELATIVE_DISTANCE: f64 = 100.0;
/// How many of a mesh's most recent originals are tried for each instance.
const MAX_CANDIDATES: usize = 64;

/// The distinct vertices of an instance.
#[derive(Default)]
struct VertexSet {
    points: Vec<DVec3>,
    /// The greatest distance from the first vertex to another.
    size: f64,
    /// Whether the mesh has enough segments to be worth sharing.
    is_large: bool,
}

impl VertexSet {
    fn new(instance: &MeshInstance<'_>, data: &GltfData<'_>) -> Result<Self> {
        let mut builder = ModelBuilder::default();
        instance.add(data, &mut builder)?;
        let mut points: Vec<DVec3> = builder.finish()?.segments.into_flattened();
        let is_large: bool = points.len() >= 2 * MIN_SEGMENTS;
        points.sort_unstable_by_key(|&point| PointKey::new(point));
        points.dedup();
        points.shrink_to_fit();
        Ok(Self { size: points.iter().map(|point| point.distance(points[0])).fold(0.0, f64::max), points, is_large })
    }
}

/// How to draw an instance from the geometry of an earlier one.
#[derive(Clone, Copy)]
pub struct InstanceCopy {
    /// The index of the earlier instance.
    pub original: usize,
    pub copy_from_original: DAffine3,
}

/// For each instance, how it is a copy of an earlier one, if it can be.
pub fn find(instances: &[MeshInstance<'_>], data: &GltfData<'_>) -> Result<Vec<Option<InstanceCopy>>> {
    let mut copies: Vec<Option<InstanceCopy>> = vec![None; instances.len()];
    let mut instances_per_mesh: HashMap<usize, usize> = HashMap::new();
    for instance in instances.iter().filter(|instance| instance.is_undeformed) {
        *instances_per_mesh.entry(instance.mesh).or_default() += 1;
    }
    if instances_per_mesh.values().all(|&count| count < 2) {
        return Ok(copies);
    }
    let mut vertex_sets: HashMap<usize, VertexSet> = HashMap::new();
    let shared_counts: Vec<usize> = count_shared_vertices(instances, data, &mut vertex_sets)?;

    let mut originals_per_mesh: HashMap<usize, Vec<usize>> = HashMap::new();
    for (index, instance) in instances.iter().enumerate() {
        // An instance that shares two vertices with others may share an edge, which must get only one source index.
        if !instance.is_undeformed || shared_counts[index] >= 2 {
            continue;
        }
        let VertexSet { points, size, is_large: true } = &vertex_sets[&instance.mesh] else { continue };
        let world_from_mesh: DAffine3 = instance.pose.world_from_mesh;
        let max_distance: f64 = MAX_RELATIVE_DISTANCE * size * world_from_mesh.matrix3.determinant().abs().cbrt();
        let copy_of = |&original: &usize| {
            let world_from_original: DAffine3 = instances[original].pose.world_from_mesh;
            let distance: f64 =
                world_from_mesh.transform_point3(points[0]).distance(world_from_original.transform_point3(points[0]));
            let copy_from_original: DAffine3 = world_from_mesh * world_from_original.inverse();
            let is_usable: bool = is_moderate_similarity(copy_from_original.matrix3) && distance <= max_distance;
            is_usable.then_some(InstanceCopy { original, copy_from_original })
        };
        let originals: &mut Vec<usize> = originals_per_mesh.entry(instance.mesh).or_default();
        copies[index] = originals.iter().rev().take(MAX_CANDIDATES).find_map(copy_of);
        if copies[index].is_none() {
            originals.push(index);
        }
    }
    Ok(copies)
}

/// For each instance, how many of its vertices coincide with another vertex of the scene. `vertex_sets` is filled with the
/// untransformed vertices of each mesh that has an undeformed instance.
fn count_shared_vertices(
    instances: &[MeshInstance<'_>],
    data: &GltfData<'_>,
    vertex_sets: &mut HashMap<usize, VertexSet>,
) -> Result<Vec<usize>> {
    let hasher = DefaultHashBuilder::default();
    // The hash of each vertex in the world, and the index of its instance.
    let mut hashes: Vec<(u64, usize)> = Vec::new();
    for (index, instance) in instances.iter().enumerate() {
        let entry = |point: DVec3| (hasher.hash_one(PointKey::new(point)), index);
        if !instance.is_undeformed {
            hashes.extend(VertexSet::new(instance, data)?.points.into_iter().map(entry));
            continue;
        }
        if !vertex_sets.contains_key(&instance.mesh) {
            vertex_sets.insert(instance.mesh, VertexSet::new(&instance.untransformed(), data)?);
        }
        let world_from_mesh: DAffine3 = instance.pose.world_from_mesh;
        let points: &[DVec3] = &vertex_sets[&instance.mesh].points;
        hashes.extend(points.iter().map(|&point| entry(world_from_mesh.transform_point3(point))));
    }
    hashes.sort_unstable();
    let mut counts: Vec<usize> = vec![0; instances.len()];
    for &(_, index) in hashes.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1).flatten() {
        counts[index] += 1;
    }
    Ok(counts)
}

/// Whether the matrix preserves angles, and scales by at most ten either way, so that seams weld as in the original.
fn is_moderate_similarity(matrix: DMat3) -> bool {
    let scale: f64 = matrix.x_axis.length_squared();
    (0.01..=100.0).contains(&scale) && (matrix.transpose() * matrix / scale).abs_diff_eq(DMat3::IDENTITY, 1e-5)
}
