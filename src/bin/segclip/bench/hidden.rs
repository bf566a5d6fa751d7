//! Hidden-line removal, on the adapter and on the CPU.

use anyhow::{Result, ensure};
use segclip::{Clipped, CpuJob, Gpu, HiddenJob, Mesh, Pieces, View, verify_hidden};

use super::{Contender, timer::Timer};

pub enum Hider {
    Gpu(Box<HiddenJob>),
    Cpu(CpuJob),
}

pub struct Hiding<'a> {
    pub gpu: &'a Gpu,
    pub mesh: &'a Mesh,
    pub view: View,
    pub hider: Hider,
}

impl Contender for Hiding<'_> {
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()> {
        match &mut self.hider {
            Hider::Gpu(job) => timer.submit(|encoder| job.encode(encoder, &self.view)),
            Hider::Cpu(job) => Ok(job.hide(self.mesh, &self.view, Pieces::Visible).map(drop)?),
        }
    }

    fn verify(&mut self, _: &Clipped) -> Result<u32> {
        let clipped: Clipped = match &self.hider {
            Hider::Gpu(job) => job.output().read_blocking(self.gpu.queue())?,
            Hider::Cpu(job) => job.clipped().clone(),
        };
        ensure!(clipped.unfinished() == 0, "one frame left {} lines unfinished", clipped.unfinished());
        verify_hidden(self.mesh, &self.view, Pieces::Visible, &clipped)?;
        Ok(clipped.visible())
    }
}
