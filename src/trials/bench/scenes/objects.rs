//! The scenes of many objects: `parts` and `assembly`, which have instances of one shape, and `crowd`, where each object has its own lines.

use anyhow::Result;
use fastrand::Rng;
use glam::{DAffine3, DVec3, Vec3};

use super::{
    assembly::{PART_CREASES, part_creases},
    random::point_in_cube,
};
use crate::{
    Clipped, Lines, LinesError, Style, Topology, View,
    cases::{between, rotation},
    trials::compare::instances::{self, ExpectedInstance},
};

pub const BOX_EDGES: u32 = 12;
/// The length of each object's strip in `crowd`.
pub const STRIP_SEGMENTS: u32 = 24;
/// The boxes fill a cube about the eye with this half side. A tenth of it is in view.
const PARTS_HALF_SIDE: f32 = 82.0;
/// The crowd fills a cube with this half side, centred the same distance ahead of the eye. Half of it is in view.
const CROWD_HALF_SIDE: f32 = 43.0;

/// One placed and styled use of a geometry.
pub struct BenchObject {
    /// An index into [`BenchObjects::geometries`].
    pub geometry_index: usize,
    pub transform: DAffine3,
    pub style: Style,
}

/// A scene as objects, for the kernels that support instances.
pub struct BenchObjects {
    pub topology: Topology,
    /// The vertices of each distinct geometry, in object space.
    pub geometries: Vec<Vec<Vec3>>,
    pub instances: Vec<BenchObject>,
}

impl BenchObjects {
    /// A single object with the identity transform.
    pub fn single(topology: Topology, vertices: Vec<Vec3>, style: Style) -> Self {
        let object = BenchObject { geometry_index: 0, transform: DAffine3::IDENTITY, style };
        Self { topology, geometries: vec![vertices], instances: vec![object] }
    }

    /// Enough randomly scaled and posed boxes to have this many segments.
    pub fn parts(rng: &mut Rng, eye: DVec3, segments: u32, style: Style) -> Self {
        let mut instances: Vec<BenchObject> = Vec::new();
        for _ in 0..segments.div_ceil(BOX_EDGES) {
            let scale = DVec3::from_array(std::array::from_fn(|_| between(rng, 0.1..0.6)));
            let transform = DAffine3::from_scale_rotation_translation(
                scale,
                rotation(rng),
                eye + point_in_cube(rng, PARTS_HALF_SIDE).as_dvec3(),
            );
            instances.push(BenchObject { geometry_index: 0, transform, style });
        }
        Self { topology: Topology::List, geometries: vec![unit_box_edges()], instances }
    }

    /// Enough short random walks, each with its own pose and style, to have this many segments.
    pub fn crowd(rng: &mut Rng, eye: DVec3, forward: DVec3, segments: u32) -> Self {
        let center: DVec3 = eye + forward * f64::from(CROWD_HALF_SIDE);
        let mut crowd = Self { topology: Topology::Strip, geometries: Vec::new(), instances: Vec::new() };
        for geometry_index in 0..segments.div_ceil(STRIP_SEGMENTS) as usize {
            crowd.geometries.push(short_walk(rng));
            let position: DVec3 = center + point_in_cube(rng, CROWD_HALF_SIDE).as_dvec3();
            let style = Style::new(1.0 + 2.0 * rng.f32(), [rng.f32(), rng.f32(), rng.f32(), 1.0]);
            let transform = DAffine3::from_rotation_translation(rotation(rng), position);
            crowd.instances.push(BenchObject { geometry_index, transform, style });
        }
        crowd
    }

    /// Enough instances of the assembly's part to have this many creases. They fill the same space as the crowd.
    pub fn assembly(rng: &mut Rng, eye: DVec3, forward: DVec3, segments: u32, style: Style) -> Self {
        let center: DVec3 = eye + forward * f64::from(CROWD_HALF_SIDE);
        let mut instances: Vec<BenchObject> = Vec::new();
        for _ in 0..segments.div_ceil(PART_CREASES) {
            let position: DVec3 = center + point_in_cube(rng, CROWD_HALF_SIDE).as_dvec3();
            let transform = DAffine3::from_rotation_translation(rotation(rng), position);
            instances.push(BenchObject { geometry_index: 0, transform, style });
        }
        Self { topology: Topology::List, geometries: vec![part_creases()], instances }
    }

    pub fn lines(&self, geometry_index: usize) -> Result<Lines<'_>, LinesError> {
        Lines::new(self.topology, &self.geometries[geometry_index])
    }

    /// The segments of all instances, as one line list in world space.
    pub fn flattened(&self) -> Result<Vec<Vec3>, LinesError> {
        let mut vertices: Vec<Vec3> = Vec::new();
        for object in &self.instances {
            let lines: Lines<'_> = self.lines(object.geometry_index)?;
            let endpoints = (0..lines.segment_count()).filter_map(|source| lines.segment(source)).flatten();
            vertices.extend(endpoints.map(|point| object.transform.transform_point3(point).as_vec3()));
        }
        Ok(vertices)
    }

    /// Verifies the output of a kernel that numbers these instances in their order here.
    pub fn verify(&self, view: &View, clipped: &Clipped) -> Result<()> {
        let mut expected: Vec<ExpectedInstance<'_>> = Vec::new();
        for (instance, object) in (0..).zip(&self.instances) {
            let lines: Lines<'_> = self.lines(object.geometry_index)?;
            expected.push(ExpectedInstance { instance, lines, transform: object.transform });
        }
        instances::verify(&expected, view, clipped)?;
        Ok(())
    }
}

/// The edges of a unit cube about the origin, as a line list.
fn unit_box_edges() -> Vec<Vec3> {
    // A corner's index has one bit for each axis.
    let position = |corner: usize| Vec3::from([0, 1, 2].map(|axis| (corner >> axis & 1) as f32 - 0.5));
    let mut vertices: Vec<Vec3> = Vec::new();
    for corner in 0..8 {
        for axis_bit in [1, 2, 4] {
            if corner & axis_bit == 0 {
                vertices.extend([position(corner), position(corner | axis_bit)]);
            }
        }
    }
    vertices
}

/// A strip that starts near the origin and turns at random.
fn short_walk(rng: &mut Rng) -> Vec<Vec3> {
    let mut point = Vec3::ZERO;
    let mut heading = Vec3::X;
    let mut step = || -> Vec3 {
        heading = (heading + point_in_cube(rng, 0.5)).normalize();
        point += 0.08 * heading;
        point
    };
    (0..=STRIP_SEGMENTS).map(|_| step()).collect()
}
