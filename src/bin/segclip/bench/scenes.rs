//! The benchmark's seeded scenes.

use fastrand::Rng;
use segclip::{
    Lens, View, ViewError, Viewport,
    glam::{DMat4, DVec3, Mat4, Vec2, Vec3},
};

use super::matrices::{look_at, perspective};

pub const VIEWPORT: Viewport = Viewport::new(1920, 1080);
const FOV: f64 = 1.0;
const NEAR: f64 = 0.1;
const FAR: f64 = 100.0;
/// The side of the city's plan at its default size. The view then holds about 1% of it.
const CITY_SIDE: f32 = 985.0;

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
}

pub struct Workload {
    /// Two for each segment.
    pub vertices: Vec<Vec3>,
    pub view: View,
    /// The same camera, as people give it to a kernel of their own.
    pub clip_from_world: Mat4,
}

fn in_cube(rng: &mut Rng, reach: f32) -> Vec3 {
    Vec3::from([(); 3].map(|()| (2.0 * rng.f32() - 1.0) * reach))
}

impl SceneName {
    pub fn default_segments(self) -> u32 {
        if self == Self::City { 1 << 22 } else { 1 << 21 }
    }

    pub fn generate(self, segments: u32) -> Result<Workload, ViewError> {
        let eye: DVec3 = DVec3::new(0.3, 1.7, 0.2);
        let target: DVec3 = eye + DVec3::new(0.3, -0.05, -1.0);
        let (eye_f32, sight): (Vec3, Vec3) = (eye.as_vec3(), (target - eye).normalize().as_vec3());
        let city_side: f32 = CITY_SIDE * (segments as f32 / self.default_segments() as f32).sqrt();
        let mut rng: Rng = Rng::with_seed(2010);
        let mut segment = || -> [Vec3; 2] {
            let [start, step]: [Vec3; 2] = match self {
                Self::Inside => [eye_f32 + sight * 60.0 + in_cube(&mut rng, 14.0), in_cube(&mut rng, 0.2)],
                Self::Mixed => [eye_f32 + in_cube(&mut rng, 95.0), in_cube(&mut rng, 50.0)],
                Self::Outside => [eye_f32 + in_cube(&mut rng, 250.0), in_cube(&mut rng, 0.2)],
                Self::City => {
                    let lot: Vec2 = (Vec2::new(rng.f32(), rng.f32()) - 0.5) * city_side;
                    let wall: Vec3 = Vec3::AXES[rng.usize(..3)] * (0.5 + 1.5 * rng.f32());
                    [Vec3::new(lot.x, 3.0 * rng.u32(..3) as f32, lot.y), wall]
                }
            };
            [start, start + step]
        };
        let aspect: f64 = f64::from(VIEWPORT.width) / f64::from(VIEWPORT.height);
        let matrix: DMat4 = perspective(FOV, aspect, NEAR, FAR) * look_at(eye, target, DVec3::Y);
        Ok(Workload {
            vertices: (0..segments).flat_map(|_| segment()).collect(),
            view: View::look_at(eye, target, DVec3::Y, Lens::perspective(FOV, NEAR..FAR), VIEWPORT)?,
            clip_from_world: matrix.as_mat4(),
        })
    }
}

#[cfg(test)]
mod tests {
    use segclip::{Lines, Topology, clip_on_cpu};

    use super::SceneName;

    /// How many segments are whole, and how many cut.
    fn counts(scene: SceneName, segments: u32) -> [usize; 2] {
        let workload = scene.generate(segments).unwrap();
        let clipped = clip_on_cpu(Lines::new(Topology::List, &workload.vertices).unwrap(), &workload.view);
        [true, false].map(|whole| clipped.records().iter().filter(|record| (record.tag == 0) == whole).count())
    }

    #[test]
    fn scenes_have_the_shares_that_they_promise() {
        assert_eq!(counts(SceneName::Inside, 100_000), [100_000, 0]);
        assert_eq!(counts(SceneName::Mixed, 100_000).map(|count| (count + 500) / 1000), [3, 11]);
        assert!((100..1000).contains(&counts(SceneName::Outside, 100_000).iter().sum::<usize>()));
        for segments in [1 << 19, 1 << 20] {
            assert!((40_000..44_000).contains(&counts(SceneName::City, segments).iter().sum::<usize>()));
        }
    }
}
