//! Hidden-line removal, on the adapter and on the CPU.

use anyhow::{Result, ensure};
use segclip::{
    Clipped, CpuJob, Gpu, HiddenJob, Mesh, MeshBuilder, Pieces, View,
    cases::Rng,
    glam::{DAffine3, DQuat, DVec3},
    verify_hidden,
};

use super::{
    Contender, Verifying,
    scenes::in_cube,
    timer::{Timer, witness},
};

use crate::trials::submit;

const MOST_RESUMES: u32 = 100;
const SIDES: u32 = 48;
/// The radius and the height of each ring of a shaft's outline.
const PROFILE: [[f64; 2]; 6] = [[0.05, -1.0], [0.05, 0.9], [0.12, 0.9], [0.13, 0.92], [0.13, 0.98], [0.12, 1.0]];
/// Those of its rings, of the quads between them, and of the fans at its ends.
pub const SHAFT_EDGES: u32 = (2 * PROFILE.len() as u32 + 1) * SIDES;

/// Copies of one turned part, with fans for its ends as CAD programs write them, in a heap.
pub fn shafts(count: u32) -> Result<MeshBuilder> {
    let point = |[radius, height]: [f64; 2], side: u32| {
        DQuat::from_rotation_y(std::f64::consts::TAU * f64::from(side % SIDES) / f64::from(SIDES))
            * DVec3::new(radius, height, 0.0)
    };
    let mut builder = MeshBuilder::new();
    for side in 0..SIDES {
        for rings in PROFILE.windows(2) {
            builder.add_face(&[
                point(rings[0], side),
                point(rings[0], side + 1),
                point(rings[1], side + 1),
                point(rings[1], side),
            ]);
        }
        for end in [PROFILE[0], PROFILE[PROFILE.len() - 1]] {
            builder.add_face(&[DVec3::Y * end[1], point(end, side), point(end, side + 1)]);
        }
    }
    let mut rng: Rng = Rng::with_seed(2010);
    for _ in 1..count {
        let [turn, place]: [DVec3; 2] = [3.0, 3.5].map(|reach| in_cube(&mut rng, reach).as_dvec3());
        builder.add_copy("", 0, DAffine3::from_rotation_translation(DQuat::from_scaled_axis(turn), place))?;
    }
    Ok(builder)
}

pub enum Hider {
    Gpu(Box<HiddenJob>),
    Cpu(CpuJob),
}

pub struct Hiding<'a> {
    pub gpu: &'a Gpu,
    pub mesh: Mesh,
    pub view: View,
    pub hider: Hider,
    /// Whether the parts are at the far end of their stroke.
    pub is_out: bool,
    /// How often a frame must resume to finish its lines. Verifying the first frame finds that.
    pub resumes: u32,
}

impl Contender for Hiding<'_> {
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()> {
        self.is_out ^= true;
        let (count, stroke): (usize, f64) = (self.mesh.part_names().len(), if self.is_out { 0.2 } else { 0.1 });
        // A lone part stays still.
        let mut moves = (0..count)
            .filter(|_| count > 1)
            .map(|part| (part, DAffine3::from_translation(DVec3::X * stroke * (part as f64).sin())));
        match &mut self.hider {
            Hider::Gpu(job) => timer.record(|encoder| {
                moves.try_for_each(|(part, transform)| job.set_transform(part, transform))?;
                job.encode(encoder, &self.view)?;
                (0..self.resumes).try_for_each(|_| job.resume(encoder)).map(|()| witness(job.output()))
            }),
            Hider::Cpu(job) => {
                moves.try_for_each(|(part, transform)| self.mesh.set_transform(part, transform))?;
                Ok(job.hide(&self.mesh, &self.view, Pieces::Visible).map(drop)?)
            }
        }
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            let (clipped, mesh): (Clipped, &Mesh) = match &mut self.hider {
                Hider::Gpu(job) => loop {
                    let clipped: Clipped = job.output().read_async(self.gpu.queue()).await?;
                    if clipped.unfinished() == 0 || self.resumes == MOST_RESUMES {
                        // One to spare, since the parts move.
                        self.resumes += self.resumes.min(1);
                        break (clipped, job.mesh());
                    }
                    submit(self.gpu, |encoder| job.resume(encoder)).await?;
                    self.resumes += 1;
                },
                Hider::Cpu(job) => (job.clipped().clone(), &self.mesh),
            };
            ensure!(clipped.unfinished() == 0, "a frame left {} lines unfinished", clipped.unfinished());
            verify_hidden(mesh, &self.view, Pieces::Visible, &clipped)?;
            Ok(clipped.visible())
        })
    }
}
