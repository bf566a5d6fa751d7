//! The library's own rows.

use anyhow::{Result, ensure};
use segclip::{Clipped, Gpu, Job, Lines, Order, Output, Scene, SceneJob, View, verify};

use super::Contender;
use crate::adapters::submit;

pub enum Work {
    Plain(Job, Order),
    Scene(SceneJob, Scene),
}

pub struct Library<'a> {
    pub gpu: &'a Gpu,
    pub lines: Lines<'a>,
    pub view: View,
    pub work: Work,
}

impl Contender for Library<'_> {
    fn frame(&mut self) -> Result<()> {
        submit(self.gpu, |encoder| match &mut self.work {
            Work::Plain(job, _) => job.encode(encoder, &self.view),
            Work::Scene(job, scene) => job.encode(encoder, scene, &self.view),
        })
    }

    fn verify(&self, _: &Clipped) -> Result<u32> {
        let output: &Output = match &self.work {
            Work::Plain(job, _) => job.output(),
            Work::Scene(job, _) => job.output(),
        };
        let clipped: Clipped = output.read_blocking(self.gpu.queue())?;
        verify(self.lines, &self.view, &clipped)?;
        if let Work::Plain(_, Order::Source) = self.work {
            ensure!(clipped.records().is_sorted_by_key(|record| record.source), "the records are not in source order");
        }
        Ok(clipped.visible())
    }
}
