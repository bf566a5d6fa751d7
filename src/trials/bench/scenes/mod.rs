//! The benchmark's scenes. Each is generated from a fixed seed, as a [`Workload`] that every kernel can read.

mod assembly;
mod objects;
mod random;
mod shafts;

use std::{f64::consts::TAU, fmt, sync::OnceLock};

use anyhow::Result;
use fastrand::Rng;
use glam::{DMat4, DVec2, DVec3, Mat4, Vec2, Vec3};

use self::{
    assembly::PART_CREASES,
    objects::STRIP_SEGMENTS,
    random::{SEED, point_in_cube},
    shafts::{SHAFT_EDGES, shafts},
};
pub use self::{
    assembly::part_mesh,
    objects::{BOX_EDGES, BenchObject, BenchObjects},
};
use crate::{
    Edges, Lens, Lines, LinesError, Mesh, MeshBuilder, Style, Topology, View, Viewport,
    cases::{knot, look_at, perspective},
};

pub const VIEWPORT: Viewport = Viewport::new(1920, 1080);
/// The width of the plain style.
pub const LINE_WIDTH_PIXELS: f32 = 2.0;
const FOV_RADIANS: f64 = 1.0;
const NEAR: f64 = 0.1;
const FAR: f64 = 100.0;
/// The side of the city's square at its default number of segments. About 1% of it is then in view.
const CITY_SIDE: f32 = 985.0;
/// The track stays in a cube about the eye with this half side. About a tenth of it is in view.
const TRACK_HALF_SIDE: f32 = 84.0;

/// A set of segments and a camera to time the kernels on. [`description`](Self::description) says what each is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BenchScene {
    Inside,
    Mixed,
    Outside,
    City,
    Tracks,
    Parts,
    Crowd,
    Knot,
    Shafts,
    Dense,
    Assembly,
}

impl fmt::Display for BenchScene {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl BenchScene {
    /// Every scene, in the order of the report.
    pub const ALL: [Self; 11] = [
        Self::Inside,
        Self::Mixed,
        Self::Outside,
        Self::City,
        Self::Tracks,
        Self::Parts,
        Self::Crowd,
        Self::Knot,
        Self::Shafts,
        Self::Dense,
        Self::Assembly,
    ];

    /// The name by which the scene is selected and reported.
    pub fn name(self) -> &'static str {
        match self {
            Self::Inside => "inside",
            Self::Mixed => "mixed",
            Self::Outside => "outside",
            Self::City => "city",
            Self::Tracks => "tracks",
            Self::Parts => "parts",
            Self::Crowd => "crowd",
            Self::Knot => "knot",
            Self::Shafts => "shafts",
            Self::Dense => "dense",
            Self::Assembly => "assembly",
        }
    }

    /// One line that says what the scene is, for a list in the order of [`ALL`](Self::ALL).
    pub fn description(self) -> &'static str {
        match self {
            Self::Inside => "Short segments, all visible",
            Self::Mixed => "In random order: about 3% whole, 11% cut, and the rest rejected",
            Self::Outside => "Short segments in random order, under 1% visible",
            Self::City => "A street-level view of a large plan in random order, about 1% visible",
            Self::Tracks => "One strip of short steps in its natural order, about 10% visible",
            Self::Parts => "100,000 instances of a box, about 10% visible",
            Self::Crowd => "10,000 objects, each with its own 24 segments, transform and style, about half visible",
            Self::Knot => "The edges of a knotted tube of 100,000 triangles, which hides two thirds of them",
            Self::Shafts => {
                "100 shafts with long thin faces, and the fine rings on them, all of which move in each frame"
            }
            Self::Dense => "One smooth strip that is sampled far more finely than the screen, all visible",
            Self::Assembly => "The creases of 10,000 instances of a part of 576 triangles, about half visible",
        }
    }

    pub(super) fn has_faces(self) -> bool {
        matches!(self, Self::Knot | Self::Shafts)
    }

    pub(super) fn default_segments(self) -> u32 {
        match self {
            Self::City => 1 << 22,
            Self::Parts => 100_000 * BOX_EDGES,
            Self::Crowd => 10_000 * STRIP_SEGMENTS,
            Self::Knot => 150_000,
            Self::Shafts => 100 * SHAFT_EDGES,
            Self::Dense => 1 << 20,
            Self::Assembly => 10_000 * PART_CREASES,
            _ => 1 << 21,
        }
    }

    /// Generates the scene with this many segments. A scene of objects or faces rounds the number to suit them.
    pub(super) fn generate(self, segments: u32) -> Result<Workload> {
        let eye = if self.has_faces() { DVec3::new(-2.7, 0.45, 9.0) } else { DVec3::new(0.3, 1.7, 0.2) };
        let target: DVec3 = eye + DVec3::new(0.3, -0.05, -1.0);
        let eye_f32: Vec3 = eye.as_vec3();
        let forward: Vec3 = (target - eye).normalize().as_vec3();
        let rng: &mut Rng = &mut Rng::with_seed(SEED);
        let mut objects: Option<BenchObjects> = None;
        let mut faces: Option<MeshBuilder> = None;
        let vertices: Vec<Vec3> = match self {
            Self::Inside => scatter(rng, segments, eye_f32 + forward * 60.0, 14.0, 0.2),
            Self::Mixed => scatter(rng, segments, eye_f32, 95.0, 50.0),
            Self::Outside => scatter(rng, segments, eye_f32, 250.0, 0.2),
            Self::City => city(rng, segments),
            Self::Tracks => track(rng, eye_f32, segments),
            Self::Parts => objects.insert(BenchObjects::parts(rng, eye, segments, plain_style())).flattened()?,
            Self::Crowd => objects.insert(BenchObjects::crowd(rng, eye, forward.as_dvec3(), segments)).flattened()?,
            Self::Knot => edge_list(faces.insert(knot(segments / 3 * 2))),
            Self::Shafts => edge_list(faces.insert(shafts(segments.div_ceil(SHAFT_EDGES))?)),
            Self::Dense => torus_knot(eye + forward.as_dvec3() * 60.0, segments),
            Self::Assembly => objects
                .insert(BenchObjects::assembly(rng, eye, forward.as_dvec3(), segments, plain_style()))
                .flattened()?,
        };
        let aspect = f64::from(VIEWPORT.width) / f64::from(VIEWPORT.height);
        // Depth is reversed. Otherwise the far plane is w - z, which cancels in f32 and misplaces the plane by up to 1e-4
        // of its distance. The plain clippers would then keep segments that lie just beyond it.
        let clip_from_world: DMat4 = perspective(FOV_RADIANS, aspect, FAR, NEAR) * look_at(eye, target, DVec3::Y);
        Ok(Workload {
            topology: if matches!(self, Self::Tracks | Self::Dense) { Topology::Strip } else { Topology::List },
            vertices,
            objects,
            single_object: OnceLock::new(),
            mesh: faces.map(|faces| faces.build(Edges::ALL)).transpose()?,
            view: View::look_at(eye, target, DVec3::Y, Lens::perspective(FOV_RADIANS, NEAR..FAR), VIEWPORT)?,
            clip_from_world: clip_from_world.as_mat4(),
        })
    }
}

/// A generated scene: its geometry in each form that a kernel may need, and its camera.
pub struct Workload {
    pub topology: Topology,
    /// The vertices of all segments, in world space.
    pub vertices: Vec<Vec3>,
    /// The objects that were flattened into `vertices`, in a scene that has many.
    pub objects: Option<BenchObjects>,
    /// A copy of `vertices` as one object, made on demand in the other scenes.
    single_object: OnceLock<BenchObjects>,
    /// The mesh whose edges are in `vertices`, in a scene that has faces.
    pub mesh: Option<Mesh>,
    pub view: View,
    /// The same camera as `view`, with reversed depth, for the kernels that do not use the library.
    pub clip_from_world: Mat4,
}

impl Workload {
    pub fn lines(&self) -> Result<Lines<'_>, LinesError> {
        Lines::new(self.topology, &self.vertices)
    }

    pub fn segment_count(&self) -> usize {
        if self.topology == Topology::Strip { self.vertices.len() - 1 } else { self.vertices.len() / 2 }
    }

    /// The scene's objects if it has many, and otherwise all its segments as one object.
    pub fn as_objects(&self) -> &BenchObjects {
        if let Some(objects) = &self.objects {
            return objects;
        }
        self.single_object.get_or_init(|| BenchObjects::single(self.topology, self.vertices.clone(), plain_style()))
    }
}

/// Opaque white, for the lines that have no style of their own.
pub fn plain_style() -> Style {
    Style::new(LINE_WIDTH_PIXELS, [1.0; 4])
}

/// A line list whose segments start in a cube about `center`, and extend up to `max_extent` along each axis.
fn scatter(rng: &mut Rng, segments: u32, center: Vec3, half_side: f32, max_extent: f32) -> Vec<Vec3> {
    let mut segment = || -> [Vec3; 2] {
        let start: Vec3 = center + point_in_cube(rng, half_side);
        [start, start + point_in_cube(rng, max_extent)]
    };
    (0..segments).flat_map(|_| segment()).collect()
}

/// A line list of short axis-aligned segments on three floors. The area grows with their number, at a constant density.
fn city(rng: &mut Rng, segments: u32) -> Vec<Vec3> {
    let side: f32 = CITY_SIDE * (segments as f32 / BenchScene::City.default_segments() as f32).sqrt();
    let mut segment = || -> [Vec3; 2] {
        let ground: Vec2 = (Vec2::new(rng.f32(), rng.f32()) - 0.5) * side;
        let extent: Vec3 = Vec3::AXES[rng.usize(..3)] * (0.5 + 1.5 * rng.f32());
        let start = Vec3::new(ground.x, 3.0 * rng.u32(..3) as f32, ground.y);
        [start, start + extent]
    };
    (0..segments).flat_map(|_| segment()).collect()
}

/// A strip that turns a little at each step, and bounces off the walls of a cube about the eye.
fn track(rng: &mut Rng, eye: Vec3, segments: u32) -> Vec<Vec3> {
    let mut offset = Vec3::ZERO;
    let mut heading = Vec3::NEG_Z;
    let mut step = || -> Vec3 {
        heading = (heading + point_in_cube(rng, 0.1)).normalize();
        heading = Vec3::select(offset.abs().cmpgt(Vec3::splat(TRACK_HALF_SIDE)), heading.copysign(-offset), heading);
        offset += 0.05 * heading;
        eye + offset
    };
    (0..=segments).map(|_| step()).collect()
}

/// A strip that winds 11 times around a torus, and 37 times through it.
fn torus_knot(center: DVec3, segments: u32) -> Vec<Vec3> {
    let point = |step: u32| -> Vec3 {
        let angle: f64 = TAU * f64::from(step) / f64::from(segments);
        let tube: DVec2 = 7.0 * DVec2::from_angle(37.0 * angle);
        (center + ((18.0 + tube.x) * DVec2::from_angle(11.0 * angle)).extend(tube.y)).as_vec3()
    };
    (0..=segments).map(point).collect()
}

/// The edges of the faces, as a line list.
fn edge_list(faces: &MeshBuilder) -> Vec<Vec3> {
    faces.segments().flatten().map(DVec3::as_vec3).collect()
}

#[cfg(test)]
mod tests {
    use super::BenchScene;
    use crate::clip_on_cpu;

    /// How many segments are whole, and how many cut.
    fn counts(scene: BenchScene, segments: u32) -> [usize; 2] {
        let workload = scene.generate(segments).unwrap();
        let clipped = clip_on_cpu(workload.lines().unwrap(), &workload.view);
        [true, false].map(|whole| clipped.records().iter().filter(|record| (record.tag == 0) == whole).count())
    }

    #[test]
    fn scenes_have_the_visible_fractions_that_their_descriptions_give() {
        assert_eq!(counts(BenchScene::Inside, 100_000), [100_000, 0]);
        assert_eq!(counts(BenchScene::Dense, 100_000), [100_000, 0]);
        assert_eq!(counts(BenchScene::Mixed, 100_000).map(|count| (count + 500) / 1000), [3, 11]);
        assert!((100..1000).contains(&counts(BenchScene::Outside, 100_000).iter().sum::<usize>()));
        for segments in [1 << 20, 1 << 21] {
            assert!(
                (9..=11).contains(&((counts(BenchScene::Tracks, segments)[0] as u32 * 100 + segments / 2) / segments))
            );
        }
        assert!((22_000..26_000).contains(&counts(BenchScene::Parts, 240_000).iter().sum::<usize>()));
        assert!((110_000..130_000).contains(&counts(BenchScene::Crowd, 240_000).iter().sum::<usize>()));
        assert!((33_000..39_000).contains(&counts(BenchScene::Assembly, 72_000).iter().sum::<usize>()));
        for segments in [1 << 19, 1 << 20] {
            assert!((40_000..44_000).contains(&counts(BenchScene::City, segments).iter().sum::<usize>()));
        }
    }
}
