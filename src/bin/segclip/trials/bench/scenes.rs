//! The benchmark's seeded scenes.

use fastrand::Rng;
use segclip::{
    Edges, Lens, Lines, LinesError, Mesh, MeshBuilder, Style, Topology, View, Viewport,
    cases::{knot, look_at, perspective},
    glam::{DMat4, DVec3, Mat4, Vec2, Vec3},
};

use super::{
    hidden::{SHAFT_EDGES, shafts},
    objects::{BOX_EDGES, Objects, STRIP_SEGMENTS},
};

pub const VIEWPORT: Viewport = Viewport::new(1920, 1080);
/// Of the lines in a frame, where objects have no style of their own.
pub const WIDTH: f32 = 2.0;
const FOV: f64 = 1.0;
const NEAR: f64 = 0.1;
const FAR: f64 = 100.0;
/// The side of the city's plan at its default size. The view then holds about 1% of it.
const CITY_SIDE: f32 = 985.0;
/// The view holds about a tenth of a cube that reaches this far around the eye.
const TENTH_IN_SIGHT: f32 = 84.0;

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum SceneName {
    /// Short segments, all visible
    Inside,
    /// In random order: about 3% whole, 11% cut, and the rest rejected
    Mixed,
    /// Short segments in random order, under 1% visible
    Outside,
    /// A street-level view of a large plan in random order, about 1% visible
    City,
    /// One strip of short steps in its natural order, about 10% visible
    Tracks,
    /// 100,000 instances of a box, about 10% visible
    Parts,
    /// 10,000 objects, each with its own 24 segments, transform and style, about half visible
    Crowd,
    /// The edges of a knotted tube of 100,000 triangles, which hides two thirds of them
    Knot,
    /// 100 shafts with long thin faces, and the fine rings on them, all of which move in each frame
    Shafts,
}

pub struct Workload {
    pub topology: Topology,
    pub vertices: Vec<Vec3>,
    /// Where the vertices are those of many objects, flattened.
    pub objects: Option<Objects>,
    /// Where they are the edges of faces.
    pub mesh: Option<Mesh>,
    pub view: View,
    /// The same camera, as people give it to a kernel of their own.
    pub clip_from_world: Mat4,
}

impl Workload {
    pub fn lines(&self) -> Result<Lines<'_>, LinesError> {
        Lines::new(self.topology, &self.vertices)
    }

    pub fn segments(&self) -> usize {
        if self.topology == Topology::Strip { self.vertices.len() - 1 } else { self.vertices.len() / 2 }
    }
}

/// A walk that turns a little at each step, and bounces off the walls of a cube around the eye.
fn track(rng: &mut Rng, eye: Vec3, steps: u32) -> Vec<Vec3> {
    let (mut offset, mut heading): (Vec3, Vec3) = (Vec3::ZERO, Vec3::NEG_Z);
    let mut step = || -> Vec3 {
        heading = (heading + in_cube(rng, 0.1)).normalize();
        heading = Vec3::select(offset.abs().cmpgt(Vec3::splat(TENTH_IN_SIGHT)), heading.copysign(-offset), heading);
        offset += 0.05 * heading;
        eye + offset
    };
    (0..=steps).map(|_| step()).collect()
}

pub fn plain_style() -> Style {
    Style::new(WIDTH, [1.0; 4])
}

pub fn in_cube(rng: &mut Rng, reach: f32) -> Vec3 {
    Vec3::from([(); 3].map(|()| (2.0 * rng.f32() - 1.0) * reach))
}

impl SceneName {
    pub fn has_faces(self) -> bool {
        matches!(self, Self::Knot | Self::Shafts)
    }

    pub fn default_segments(self) -> u32 {
        match self {
            Self::City => 1 << 22,
            Self::Parts => 100_000 * BOX_EDGES,
            Self::Crowd => 10_000 * STRIP_SEGMENTS,
            Self::Knot => 150_000,
            Self::Shafts => 100 * SHAFT_EDGES,
            _ => 1 << 21,
        }
    }

    pub fn generate(self, segments: u32) -> anyhow::Result<Workload> {
        let eye: DVec3 = if self.has_faces() { DVec3::new(-2.7, 0.45, 9.0) } else { DVec3::new(0.3, 1.7, 0.2) };
        let target: DVec3 = eye + DVec3::new(0.3, -0.05, -1.0);
        let (eye_f32, sight): (Vec3, Vec3) = (eye.as_vec3(), (target - eye).normalize().as_vec3());
        let city_side: f32 = CITY_SIDE * (segments as f32 / self.default_segments() as f32).sqrt();
        let mut rng: Rng = Rng::with_seed(2010);
        let mut objects: Option<Objects> = None;
        let faces: Option<MeshBuilder> = match self {
            Self::Knot => Some(knot(segments / 3 * 2)),
            Self::Shafts => Some(shafts(segments.div_ceil(SHAFT_EDGES))?),
            _ => None,
        };
        let mut scatter = |start_and_step: &dyn Fn(&mut Rng) -> [Vec3; 2]| -> Vec<Vec3> {
            (0..segments).map(|_| start_and_step(&mut rng)).flat_map(|[start, step]| [start, start + step]).collect()
        };
        let vertices: Vec<Vec3> = match self {
            Self::Inside => scatter(&|rng| [eye_f32 + sight * 60.0 + in_cube(rng, 14.0), in_cube(rng, 0.2)]),
            Self::Mixed => scatter(&|rng| [eye_f32 + in_cube(rng, 95.0), in_cube(rng, 50.0)]),
            Self::Outside => scatter(&|rng| [eye_f32 + in_cube(rng, 250.0), in_cube(rng, 0.2)]),
            Self::City => scatter(&|rng| {
                let lot: Vec2 = (Vec2::new(rng.f32(), rng.f32()) - 0.5) * city_side;
                let wall: Vec3 = Vec3::AXES[rng.usize(..3)] * (0.5 + 1.5 * rng.f32());
                [Vec3::new(lot.x, 3.0 * rng.u32(..3) as f32, lot.y), wall]
            }),
            Self::Tracks => track(&mut rng, eye_f32, segments),
            Self::Parts => objects.insert(Objects::parts(&mut rng, eye, segments, plain_style())).flattened()?,
            Self::Crowd => objects.insert(Objects::crowd(&mut rng, eye, sight.as_dvec3(), segments)).flattened()?,
            Self::Knot | Self::Shafts => {
                faces.iter().flat_map(MeshBuilder::segments).flatten().map(DVec3::as_vec3).collect()
            }
        };
        let aspect = f64::from(VIEWPORT.width) / f64::from(VIEWPORT.height);
        let matrix: DMat4 = perspective(FOV, aspect, NEAR, FAR) * look_at(eye, target, DVec3::Y);
        Ok(Workload {
            topology: if self == Self::Tracks { Topology::Strip } else { Topology::List },
            vertices,
            objects,
            mesh: faces.map(|faces| faces.build(Edges::ALL)).transpose()?,
            view: View::look_at(eye, target, DVec3::Y, Lens::perspective(FOV, NEAR..FAR), VIEWPORT)?,
            clip_from_world: matrix.as_mat4(),
        })
    }
}

#[cfg(test)]
mod tests {
    use segclip::clip_on_cpu;

    use super::SceneName;

    /// How many segments are whole, and how many cut.
    fn counts(scene: SceneName, segments: u32) -> [usize; 2] {
        let workload = scene.generate(segments).unwrap();
        let clipped = clip_on_cpu(workload.lines().unwrap(), &workload.view);
        [true, false].map(|whole| clipped.records().iter().filter(|record| (record.tag == 0) == whole).count())
    }

    #[test]
    fn scenes_have_the_shares_that_they_promise() {
        assert_eq!(counts(SceneName::Inside, 100_000), [100_000, 0]);
        assert_eq!(counts(SceneName::Mixed, 100_000).map(|count| (count + 500) / 1000), [3, 11]);
        assert!((100..1000).contains(&counts(SceneName::Outside, 100_000).iter().sum::<usize>()));
        for segments in [1 << 20, 1 << 21] {
            assert!(
                (9..=11).contains(&((counts(SceneName::Tracks, segments)[0] as u32 * 100 + segments / 2) / segments))
            );
        }
        assert!((22_000..26_000).contains(&counts(SceneName::Parts, 240_000).iter().sum::<usize>()));
        assert!((110_000..130_000).contains(&counts(SceneName::Crowd, 240_000).iter().sum::<usize>()));
        for segments in [1 << 19, 1 << 20] {
            assert!((40_000..44_000).contains(&counts(SceneName::City, segments).iter().sum::<usize>()));
        }
    }
}
