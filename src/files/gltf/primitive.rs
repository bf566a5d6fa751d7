//! One primitive's vertices, morphed and skinned, and the lines or faces between them.

use anyhow::{Result, bail, ensure};
use glam::{DAffine3, DVec3};

use super::{
    data::{Accessor, Data},
    document::{Draco, Material, Primitive},
    json::{Whole, lookup},
};
use crate::files::{
    ReadNoticeKind,
    builder::{ModelBuilder, Welded},
    draco,
};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

fn mode(primitive: &Primitive) -> Result<Mode> {
    use Mode::{LineLoop, LineStrip, Lines, Points, TriangleFan, TriangleStrip, Triangles};
    match [Points, Lines, LineLoop, LineStrip, Triangles, TriangleStrip, TriangleFan]
        .get(primitive.mode.map_or(4, |code| code.0))
    {
        Some(&mode) => Ok(mode),
        None => bail!("its mode is unknown"),
    }
}

/// Where Draco is optional, the plain data is there too, and is sharper.
fn compressed<'a>(primitive: &'a Primitive, data: &Data<'_>) -> Result<Option<&'a Draco>> {
    let mut parts = [primitive.attributes.get("POSITION")?, primitive.indices].into_iter().flatten();
    let is_plain: bool =
        primitive.attributes.get("POSITION")?.is_some() && parts.all(|part| data.is_stored(part).unwrap_or(false));
    if is_plain || mode(primitive)? == Mode::Points { Ok(None) } else { primitive.draco() }
}

/// How many segments some primitives give.
#[derive(Clone, Copy, Default)]
pub struct Size {
    pub lines: f64,
    /// If each is shared by two faces where it can be.
    pub edges: f64,
}

impl Size {
    pub fn of(primitives: &[Primitive], data: &Data<'_>) -> Result<Self> {
        let mut size = Self::default();
        for primitive in primitives.iter().filter(|primitive| !matches!(mode(primitive), Ok(Mode::Points))) {
            if let Some(draco) = compressed(primitive, data)? {
                size.edges += 1.5 * data.draco(draco)?.num_faces() as f64;
                continue;
            }
            let accessor: Option<Whole> = primitive.indices.or(primitive.attributes.get("POSITION")?);
            let corners: f64 = accessor.map_or(Ok(0), |accessor| data.count(accessor))? as f64;
            match mode(primitive)? {
                Mode::Points => {}
                Mode::Lines => size.lines += corners / 2.0,
                Mode::LineLoop => size.lines += corners,
                Mode::LineStrip => size.lines += (corners - 1.0).max(0.0),
                Mode::Triangles => size.edges += corners / 2.0,
                Mode::TriangleStrip | Mode::TriangleFan => size.edges += corners * 1.5,
            }
        }
        Ok(size)
    }
}

/// What a node does to its mesh.
#[derive(Clone, Copy)]
pub struct Posture<'a> {
    pub world_from_mesh: DAffine3,
    pub morph_weights: &'a [f64],
    /// From the mesh to the world, for each joint. They replace the node's own transform.
    pub joints: Option<&'a [DAffine3]>,
}

struct Morph<'a> {
    weight: f64,
    offsets: Accessor<'a, 3>,
}

struct Influence<'a> {
    joints: Accessor<'a, 4>,
    weights: Accessor<'a, 4>,
}

struct Vertices<'a> {
    positions: Accessor<'a, 3>,
    morphs: Vec<Morph<'a>>,
    influences: Vec<Influence<'a>>,
    posture: Posture<'a>,
}

fn attribute<'a, const N: usize>(
    primitive: &Primitive,
    name: &str,
    data: &'a Data<'_>,
) -> Result<Option<Accessor<'a, N>>> {
    let Some(accessor) = primitive.attributes.get(name)? else { return Ok(None) };
    let Some(draco) = compressed(primitive, data)? else { return data.accessor(accessor).map(Some) };
    match draco.attributes.get(name)? {
        Some(id) => data.decoded(draco, id, accessor).map(Some),
        None if data.is_stored(accessor)? => data.accessor(accessor).map(Some),
        None => bail!("its Draco data has no {name}"),
    }
}

impl<'a> Vertices<'a> {
    fn new(primitive: &Primitive, posture: Posture<'a>, data: &'a Data<'_>) -> Result<Option<Self>> {
        let Some(positions) = attribute(primitive, "POSITION", data)? else { return Ok(None) };
        let mut vertices = Self { positions, morphs: Vec::new(), influences: Vec::new(), posture };
        for (number, &weight) in posture.morph_weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0) {
            if number < primitive.targets.items("its list of morph targets")?.len()
                && let Some(offsets) = primitive.targets.at(number, "morph target")?.get("POSITION")?
            {
                vertices.morphs.push(Morph { weight, offsets: data.accessor(offsets)? });
            }
        }
        for number in (0..).take_while(|_| posture.joints.is_some()) {
            let set = |name: &str| attribute(primitive, &format!("{name}_{number}"), data);
            let Some((joints, weights)) = set("JOINTS")?.zip(set("WEIGHTS")?) else { break };
            vertices.influences.push(Influence { joints, weights });
        }
        Ok(Some(vertices))
    }

    fn get(&self, index: usize) -> Result<DVec3> {
        let mut point: DVec3 = self.positions.get(index)?.into();
        for Morph { weight, offsets } in &self.morphs {
            point += DVec3::from(offsets.get(index)?) * *weight;
        }
        let (mut sum, mut total): (DVec3, f64) = (DVec3::ZERO, 0.0);
        for Influence { joints, weights } in &self.influences {
            for (joint, weight) in
                joints.get(index)?.into_iter().zip(weights.get(index)?).filter(|&(_, weight)| weight != 0.0)
            {
                sum += lookup(self.posture.joints.unwrap_or_default(), joint as usize, "joint")?
                    .transform_point3(point)
                    * weight;
                total += weight;
            }
        }
        Ok(if total == 0.0 { self.posture.world_from_mesh.transform_point3(point) } else { sum / total })
    }
}

pub fn add(primitive: &Primitive, posture: Posture<'_>, data: &Data<'_>, builder: &mut ModelBuilder) -> Result<()> {
    let mode: Mode = mode(primitive)?;
    if mode == Mode::Points {
        builder.points +=
            primitive.attributes.get("POSITION").ok().flatten().and_then(|all| data.count(all).ok()).unwrap_or(0);
        return Ok(());
    }
    let Some(vertices) = Vertices::new(primitive, posture, data)? else {
        builder.notice(ReadNoticeKind::SkippedGeometry, "primitives with no POSITION are left out");
        return Ok(());
    };
    let count: usize = vertices.positions.count;
    builder.points += count;
    let material: Option<&Material> =
        primitive.material.sound().and_then(|number| data.document.materials.at(number.0, "").ok());
    builder.is_clear = material.is_some_and(Material::is_clear);
    if builder.is_clear {
        builder.notice(ReadNoticeKind::TransparentFaces, "faces that are wholly transparent hide nothing");
    }
    if let Some(draco) = compressed(primitive, data)? {
        ensure!(
            matches!(mode, Mode::Triangles | Mode::TriangleStrip),
            "Draco holds triangles, but its mode is another"
        );
        return add_run(Mode::Triangles, &draco::corners(data.draco(draco)?), &vertices, builder);
    }
    let mut parts = [primitive.attributes.get("POSITION")?, primitive.indices].into_iter().flatten();
    if !parts.all(|part| data.is_stored(part).unwrap_or(true)) {
        builder.notice(
            ReadNoticeKind::SkippedGeometry,
            "some primitives have no data, so they are all zeros; they may be compressed in a way that is not read",
        );
    }
    let indices: Option<Accessor<'_, 1>> = primitive.indices.map(|indices| data.accessor(indices)).transpose()?;
    let mut run: Vec<u32> = Vec::new();
    for place in 0..indices.as_ref().map_or(count, |indices| indices.count) {
        let [index]: [f64; 1] = indices.as_ref().map_or(Ok([place as f64]), |indices| indices.get(place))?;
        ensure!(index >= 0.0 && index.fract() == 0.0, "{index} is not an index");
        // The greatest index restarts a strip, unless there is such a vertex.
        if index as usize >= count && indices.as_ref().and_then(|indices| indices.full) == Some(index) {
            add_run(mode, &run, &vertices, builder)?;
            run.clear();
        } else {
            if index as usize >= count {
                vertices.get(index as usize)?;
            }
            run.push(index as u32);
        }
    }
    add_run(mode, &run, &vertices, builder)
}

fn add_run(mode: Mode, indices: &[u32], vertices: &Vertices<'_>, builder: &mut ModelBuilder) -> Result<()> {
    let (count, point) = (indices.len(), |index: u32| vertices.get(index as usize));
    let groups = |size: usize| -> Result<std::slice::Chunks<'_, u32>> {
        ensure!(count.is_multiple_of(size), "it has {count} vertices, which is not a multiple of {size}");
        Ok(indices.chunks(size))
    };
    if mode == Mode::Triangles {
        return groups(3).and_then(|_| builder.indexed_faces(indices, 3, &mut Welded::default(), point));
    }
    let points: Vec<DVec3> = indices.iter().copied().map(point).collect::<Result<_>>()?;
    match (mode, &points[..]) {
        (Mode::Points | Mode::Triangles, _) | (_, []) => Ok(()),
        (Mode::Lines, all) => groups(2).and_then(|_| all.chunks(2).try_for_each(|ends| builder.polyline(ends))),
        (Mode::LineStrip, all) => builder.polyline(all),
        (Mode::LineLoop, all @ [first, ..]) => builder.polyline(&[all, &[*first]].concat()),
        (Mode::TriangleStrip, all) => builder.triangle_strip(all),
        (Mode::TriangleFan, [hub, rim @ ..]) => {
            rim.windows(2).try_for_each(|pair| builder.face(&[*hub, pair[0], pair[1]]))
        }
    }
}
