//! Adds one glTF primitive to the model: its vertices are morphed, skinned and transformed, and then joined as its mode
//! says.

use anyhow::{Result, bail, ensure};
use glam::{DAffine3, DVec3};

use super::{
    data::{Accessor, GltfData},
    document::{DracoExtension, GltfMaterial, GltfPrimitive},
    json::{JsonUint, lookup},
    surfaces::SurfaceCounter,
};
use crate::files::{
    ReadNoticeKind,
    builder::{ModelBuilder, WeldMap},
    draco,
};

/// How a primitive's vertices are joined.
#[derive(Clone, Copy, PartialEq)]
enum PrimitiveMode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

fn mode(primitive: &GltfPrimitive) -> Result<PrimitiveMode> {
    Ok(match primitive.mode.map(|code| code.0) {
        Some(0) => PrimitiveMode::Points,
        Some(1) => PrimitiveMode::Lines,
        Some(2) => PrimitiveMode::LineLoop,
        Some(3) => PrimitiveMode::LineStrip,
        Some(4) | None => PrimitiveMode::Triangles,
        Some(5) => PrimitiveMode::TriangleStrip,
        Some(6) => PrimitiveMode::TriangleFan,
        _ => bail!("its mode is unknown"),
    })
}

/// The primitive's Draco data, unless it also has uncompressed data, which is more precise.
fn required_draco<'a>(primitive: &'a GltfPrimitive, data: &GltfData<'_>) -> Result<Option<&'a DracoExtension>> {
    let mut accessors = [primitive.attributes.get("POSITION")?, primitive.indices].into_iter().flatten();
    let is_uncompressed: bool = primitive.attributes.get("POSITION")?.is_some()
        && accessors.all(|accessor| data.is_stored(accessor).unwrap_or(false));
    if is_uncompressed || mode(primitive)? == PrimitiveMode::Points { Ok(None) } else { primitive.draco() }
}

/// About how many segments a mesh has, judged from its counts.
#[derive(Clone, Copy, Default)]
pub struct SegmentEstimate {
    /// The segments of line primitives.
    pub lines: f64,
    /// The edges of triangles, assuming that two triangles share each.
    pub edges: f64,
}

impl SegmentEstimate {
    pub fn of(primitives: &[GltfPrimitive], data: &GltfData<'_>) -> Result<Self> {
        let mut size = Self::default();
        for primitive in primitives.iter().filter(|primitive| !matches!(mode(primitive), Ok(PrimitiveMode::Points))) {
            if let Some(draco) = required_draco(primitive, data)? {
                size.edges += 1.5 * data.draco(draco)?.num_faces() as f64;
                continue;
            }
            let accessor: Option<JsonUint> = primitive.indices.or(primitive.attributes.get("POSITION")?);
            let corners: f64 = accessor.map_or(Ok(0), |accessor| data.count(accessor))? as f64;
            match mode(primitive)? {
                PrimitiveMode::Points => {}
                PrimitiveMode::Lines => size.lines += corners / 2.0,
                PrimitiveMode::LineLoop => size.lines += corners,
                PrimitiveMode::LineStrip => size.lines += (corners - 1.0).max(0.0),
                PrimitiveMode::Triangles => size.edges += corners / 2.0,
                PrimitiveMode::TriangleStrip | PrimitiveMode::TriangleFan => size.edges += corners * 1.5,
            }
        }
        Ok(size)
    }
}

/// The transform, morph weights and skin that a node applies to its mesh.
#[derive(Clone, Copy)]
pub struct MeshPose<'a> {
    pub world_from_mesh: DAffine3,
    pub morph_weights: &'a [f64],
    /// From the mesh to the world, for each joint. They replace the node's own transform.
    pub joints: Option<&'a [DAffine3]>,
}

/// An offset for each vertex, and the weight with which it is applied.
struct MorphTarget<'a> {
    weight: f64,
    offsets: Accessor<'a, 3>,
}

/// Four joints and their weights for each vertex: one pair of `JOINTS_n` and `WEIGHTS_n` attributes.
struct SkinInfluence<'a> {
    joints: Accessor<'a, 4>,
    weights: Accessor<'a, 4>,
}

/// Computes a primitive's vertices in the world, on demand.
struct PosedVertices<'a> {
    positions: Accessor<'a, 3>,
    morphs: Vec<MorphTarget<'a>>,
    influences: Vec<SkinInfluence<'a>>,
    pose: MeshPose<'a>,
}

fn attribute<'a, const N: usize>(
    primitive: &GltfPrimitive,
    name: &str,
    data: &'a GltfData<'_>,
) -> Result<Option<Accessor<'a, N>>> {
    let Some(accessor) = primitive.attributes.get(name)? else { return Ok(None) };
    let Some(draco) = required_draco(primitive, data)? else { return data.accessor(accessor).map(Some) };
    match draco.attributes.get(name)? {
        Some(id) => data.decoded(draco, id, accessor).map(Some),
        None if data.is_stored(accessor)? => data.accessor(accessor).map(Some),
        None => bail!("its Draco data has no {name}"),
    }
}

impl<'a> PosedVertices<'a> {
    fn new(primitive: &GltfPrimitive, pose: MeshPose<'a>, data: &'a GltfData<'_>) -> Result<Option<Self>> {
        let Some(positions) = attribute(primitive, "POSITION", data)? else { return Ok(None) };
        let mut vertices = Self { positions, morphs: Vec::new(), influences: Vec::new(), pose };
        for (index, &weight) in pose.morph_weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            if index < primitive.targets.items("its list of morph targets")?.len()
                && let Some(offsets) = primitive.targets.at(index, "morph target")?.get("POSITION")?
            {
                vertices.morphs.push(MorphTarget { weight, offsets: data.accessor(offsets)? });
            }
        }
        if pose.joints.is_none() {
            return Ok(Some(vertices));
        }
        for index in 0.. {
            let set = |name: &str| attribute(primitive, &format!("{name}_{index}"), data);
            let Some((joints, weights)) = set("JOINTS")?.zip(set("WEIGHTS")?) else { break };
            vertices.influences.push(SkinInfluence { joints, weights });
        }
        Ok(Some(vertices))
    }

    fn get(&self, index: usize) -> Result<DVec3> {
        let mut point: DVec3 = self.positions.get(index)?.into();
        for MorphTarget { weight, offsets } in &self.morphs {
            point += DVec3::from(offsets.get(index)?) * *weight;
        }
        let mut sum = DVec3::ZERO;
        let mut total: f64 = 0.0;
        for SkinInfluence { joints, weights } in &self.influences {
            for (joint, weight) in
                joints.get(index)?.into_iter().zip(weights.get(index)?).filter(|&(_, weight)| weight != 0.0)
            {
                sum += lookup(self.pose.joints.unwrap_or_default(), joint as usize, "joint")?.transform_point3(point)
                    * weight;
                total += weight;
            }
        }
        Ok(if total == 0.0 { self.pose.world_from_mesh.transform_point3(point) } else { sum / total })
    }
}

pub fn add(
    primitive: &GltfPrimitive,
    pose: MeshPose<'_>,
    data: &GltfData<'_>,
    surfaces: &mut SurfaceCounter,
    builder: &mut ModelBuilder,
) -> Result<()> {
    let mode: PrimitiveMode = mode(primitive)?;
    if mode == PrimitiveMode::Points {
        builder.point_count += primitive
            .attributes
            .get("POSITION")
            .ok()
            .flatten()
            .and_then(|positions| data.count(positions).ok())
            .unwrap_or(0);
        return Ok(());
    }
    let Some(vertices) = PosedVertices::new(primitive, pose, data)? else {
        builder.add_notice(ReadNoticeKind::SkippedGeometry, "primitives with no POSITION are left out");
        return Ok(());
    };
    let count: usize = vertices.positions.count;
    builder.point_count += count;
    let material: Option<&GltfMaterial> =
        primitive.material.valid().and_then(|index| data.document.materials.at(index.0, "").ok());
    builder.is_transparent = material.is_some_and(GltfMaterial::is_transparent);
    if builder.is_transparent {
        builder.add_notice(ReadNoticeKind::TransparentFaces, "faces that are wholly transparent hide nothing");
    }
    if matches!(mode, PrimitiveMode::Triangles | PrimitiveMode::TriangleStrip | PrimitiveMode::TriangleFan) {
        surfaces.start_next(builder);
    }
    if let Some(draco) = required_draco(primitive, data)? {
        ensure!(
            matches!(mode, PrimitiveMode::Triangles | PrimitiveMode::TriangleStrip),
            "Draco holds triangles, but its mode is another"
        );
        return add_run(PrimitiveMode::Triangles, &draco::corners(data.draco(draco)?), &vertices, surfaces, builder);
    }
    let mut accessors = [primitive.attributes.get("POSITION")?, primitive.indices].into_iter().flatten();
    if !accessors.all(|accessor| data.is_stored(accessor).unwrap_or(true)) {
        builder.add_notice(
            ReadNoticeKind::SkippedGeometry,
            "some primitives have no data, so they are all zeros; they may be compressed in a way that is not read",
        );
    }
    let indices: Option<Accessor<'_, 1>> = primitive.indices.map(|indices| data.accessor(indices)).transpose()?;
    let mut run: Vec<u32> = Vec::new();
    for position in 0..indices.as_ref().map_or(count, |indices| indices.count) {
        let [index]: [f64; 1] = indices.as_ref().map_or(Ok([position as f64]), |indices| indices.get(position))?;
        ensure!(index >= 0.0 && index.fract() == 0.0, "{index} is not an index");
        // The type's greatest index is a primitive restart, unless there is a vertex with that index.
        if index as usize >= count && indices.as_ref().and_then(|indices| indices.integer_max) == Some(index) {
            add_run(mode, &run, &vertices, surfaces, builder)?;
            run.clear();
        } else {
            if index as usize >= count {
                // This reports that the index is out of range.
                vertices.get(index as usize)?;
            }
            run.push(index as u32);
        }
    }
    add_run(mode, &run, &vertices, surfaces, builder)
}

/// Adds the lines or faces of a run of indices that has no primitive restart.
fn add_run(
    mode: PrimitiveMode,
    indices: &[u32],
    vertices: &PosedVertices<'_>,
    surfaces: &mut SurfaceCounter,
    builder: &mut ModelBuilder,
) -> Result<()> {
    let count: usize = indices.len();
    let point = |index: u32| vertices.get(index as usize);
    let require_multiple_of = |size: usize| -> Result<()> {
        ensure!(count.is_multiple_of(size), "it has {count} vertices, which is not a multiple of {size}");
        Ok(())
    };
    if mode == PrimitiveMode::Triangles {
        require_multiple_of(3)?;
        let mut weld_map = WeldMap::default();
        for (index, surface) in surfaces.split(indices).into_iter().enumerate() {
            if index > 0 {
                surfaces.start_next(builder);
            }
            builder.add_indexed_faces(surface, 3, &mut weld_map, point)?;
        }
        return Ok(());
    }
    let points: Vec<DVec3> = indices.iter().copied().map(point).collect::<Result<_>>()?;
    match (mode, &points[..]) {
        (PrimitiveMode::Points | PrimitiveMode::Triangles, _) | (_, []) => Ok(()),
        (PrimitiveMode::Lines, all) => {
            require_multiple_of(2)?;
            all.chunks(2).try_for_each(|ends| builder.add_polyline(ends))
        }
        (PrimitiveMode::LineStrip, all) => builder.add_polyline(all),
        (PrimitiveMode::LineLoop, all @ [first, ..]) => builder.add_polyline(&[all, &[*first]].concat()),
        (PrimitiveMode::TriangleStrip, all) => builder.add_triangle_strip(all),
        (PrimitiveMode::TriangleFan, [hub, rim @ ..]) => {
            rim.windows(2).try_for_each(|pair| builder.add_face(&[*hub, pair[0], pair[1]]))
        }
    }
}
