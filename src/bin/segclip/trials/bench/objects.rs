//! The scenes of many objects: instances of a box, and a crowd in which each has its own lines.

use fastrand::Rng;
use segclip::{
    Lines, LinesError, Style, Topology,
    cases::{between, rotation},
    glam::{DAffine3, DVec3, Vec3},
};

use super::scenes::in_cube;

pub const BOX_EDGES: u32 = 12;
pub const STRIP_SEGMENTS: u32 = 24;
/// The view holds a tenth of a cube that reaches this far around the eye.
const PARTS_REACH: f32 = 82.0;
/// It holds half of one that reaches this far around a point as far ahead.
const CROWD_REACH: f32 = 43.0;

pub struct Object {
    /// Its place among the shapes.
    pub shape: usize,
    pub transform: DAffine3,
    pub style: Style,
}

pub struct Objects {
    topology: Topology,
    pub shapes: Vec<Vec<Vec3>>,
    pub all: Vec<Object>,
}

impl Objects {
    /// One object that stands at the origin.
    pub fn alone(topology: Topology, vertices: Vec<Vec3>, style: Style) -> Self {
        Self { topology, shapes: vec![vertices], all: vec![Object { shape: 0, transform: DAffine3::IDENTITY, style }] }
    }

    pub fn parts(rng: &mut Rng, eye: DVec3, segments: u32, style: Style) -> Self {
        let corner = |bits: usize| Vec3::from([0, 1, 2].map(|axis| (bits >> axis & 1) as f32 - 0.5));
        let edges = (0..8).flat_map(|bits| [1, 2, 4].map(|step| [bits, bits | step])).filter(|[from, to]| from != to);
        let mut transform = || {
            let scale: DVec3 = [(); 3].map(|()| between(rng, 0.1..0.6)).into();
            DAffine3::from_scale_rotation_translation(scale, rotation(rng), eye + in_cube(rng, PARTS_REACH).as_dvec3())
        };
        Self {
            topology: Topology::List,
            shapes: vec![edges.flatten().map(corner).collect()],
            all: (0..segments.div_ceil(BOX_EDGES))
                .map(|_| Object { shape: 0, transform: transform(), style })
                .collect(),
        }
    }

    pub fn crowd(rng: &mut Rng, eye: DVec3, sight: DVec3, segments: u32) -> Self {
        let mut crowd = Self { topology: Topology::Strip, shapes: Vec::new(), all: Vec::new() };
        for shape in 0..segments.div_ceil(STRIP_SEGMENTS) as usize {
            let (mut point, mut heading): (Vec3, Vec3) = (Vec3::ZERO, Vec3::X);
            let mut step = || -> Vec3 {
                heading = (heading + in_cube(rng, 0.5)).normalize();
                point += 0.08 * heading;
                point
            };
            crowd.shapes.push((0..=STRIP_SEGMENTS).map(|_| step()).collect());
            let place: DVec3 = eye + sight * f64::from(CROWD_REACH) + in_cube(rng, CROWD_REACH).as_dvec3();
            let style = Style::new(1.0 + 2.0 * rng.f32(), [rng.f32(), rng.f32(), rng.f32(), 1.0]);
            crowd.all.push(Object {
                shape,
                transform: DAffine3::from_rotation_translation(rotation(rng), place),
                style,
            });
        }
        crowd
    }

    pub fn lines(&self, shape: usize) -> Result<Lines<'_>, LinesError> {
        Lines::new(self.topology, &self.shapes[shape])
    }

    /// As one list, in the world.
    pub fn flattened(&self) -> Result<Vec<Vec3>, LinesError> {
        let mut vertices: Vec<Vec3> = Vec::new();
        for Object { shape, transform, .. } in &self.all {
            let lines: Lines<'_> = self.lines(*shape)?;
            let ends = (0..lines.segment_count()).filter_map(|source| lines.segment(source)).flatten();
            vertices.extend(ends.map(|end| transform.transform_point3(end).as_vec3()));
        }
        Ok(vertices)
    }
}
