//! Chooses the instances that can share another's geometry, with no change to the drawing or to its sources.

use std::hash::BuildHasher;

use anyhow::Result;
use glam::{DAffine3, DMat3, DVec3};
use hashbrown::{DefaultHashBuilder, HashMap};

use super::{Instance, data::Data};
use crate::files::builder::ModelBuilder;

/// A mesh with fewer segments costs little more than its instance does.
const LEAST_SEGMENTS: usize = 100;
/// A copy is placed in f32, so it stays within this many of its own sizes from its original.
const MOST_DISTANCE: f64 = 100.0;
/// This many of a mesh's latest originals are tried.
const MOST_TRIED: usize = 64;

/// A mesh's vertices, each once.
#[derive(Default)]
struct Cloud {
    points: Vec<DVec3>,
    size: f64,
    is_large: bool,
}

impl Cloud {
    fn new(instance: &Instance<'_>, data: &Data<'_>) -> Result<Self> {
        let mut builder = ModelBuilder::default();
        instance.add(data, &mut builder)?;
        let mut points: Vec<DVec3> = builder.finish()?.segments.into_flattened();
        let is_large: bool = points.len() >= 2 * LEAST_SEGMENTS;
        points.sort_unstable_by_key(|&point| bits(point));
        points.dedup();
        points.shrink_to_fit();
        Ok(Self { size: points.iter().map(|point| point.distance(points[0])).fold(0.0, f64::max), points, is_large })
    }
}

fn bits(point: DVec3) -> [u64; 3] {
    (point + 0.0).to_array().map(f64::to_bits)
}

/// For each instance, the earlier one that it is a copy of, and the transform from that.
pub fn find(instances: &[Instance<'_>], data: &Data<'_>) -> Result<Vec<Option<(usize, DAffine3)>>> {
    let mut copies: Vec<Option<(usize, DAffine3)>> = vec![None; instances.len()];
    let mut counts: HashMap<usize, usize> = HashMap::new();
    instances
        .iter()
        .filter(|instance| instance.is_plain)
        .for_each(|instance| *counts.entry(instance.mesh).or_default() += 1);
    if counts.values().all(|&count| count < 2) {
        return Ok(copies);
    }
    // Instances with two vertices in common may have an edge in common, which is numbered only once.
    let (mut clouds, hasher): (HashMap<usize, Cloud>, DefaultHashBuilder) = Default::default();
    let mut places: Vec<(u64, usize)> = Vec::new();
    for (number, instance) in instances.iter().enumerate() {
        let place = |point: DVec3| (hasher.hash_one(bits(point)), number);
        if !instance.is_plain {
            places.extend(Cloud::new(instance, data)?.points.into_iter().map(place));
            continue;
        }
        if !clouds.contains_key(&instance.mesh) {
            clouds.insert(instance.mesh, Cloud::new(&instance.at_rest(), data)?);
        }
        let placement: DAffine3 = instance.posture.world_from_mesh;
        places.extend(clouds[&instance.mesh].points.iter().map(|&point| place(placement.transform_point3(point))));
    }
    places.sort_unstable();
    let mut shared: Vec<usize> = vec![0; instances.len()];
    places
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|same| same.len() > 1)
        .flatten()
        .for_each(|&(_, number)| shared[number] += 1);

    let mut originals: HashMap<usize, Vec<usize>> = HashMap::new();
    for (number, instance) in
        instances.iter().enumerate().filter(|&(number, instance)| instance.is_plain && shared[number] < 2)
    {
        let Cloud { points, size, is_large: true } = &clouds[&instance.mesh] else { continue };
        let own: DAffine3 = instance.posture.world_from_mesh;
        let copy_of = |&original: &usize| {
            let theirs: DAffine3 = instances[original].posture.world_from_mesh;
            let distance: f64 = own.transform_point3(points[0]).distance(theirs.transform_point3(points[0]));
            let transform: DAffine3 = own * theirs.inverse();
            (keeps_angles(transform.matrix3)
                && distance <= MOST_DISTANCE * size * own.matrix3.determinant().abs().cbrt())
            .then_some((original, transform))
        };
        let originals: &mut Vec<usize> = originals.entry(instance.mesh).or_default();
        copies[number] = originals.iter().rev().take(MOST_TRIED).find_map(copy_of);
        originals.extend(copies[number].is_none().then_some(number));
    }
    Ok(copies)
}

/// And scales by no more than ten, so that seams close alike.
fn keeps_angles(matrix: DMat3) -> bool {
    let scale: f64 = matrix.x_axis.length_squared();
    (0.01..=100.0).contains(&scale) && (matrix.transpose() * matrix / scale).abs_diff_eq(DMat3::IDENTITY, 1e-5)
}
