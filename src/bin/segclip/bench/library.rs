//! The library's own rows.

use anyhow::{Result, ensure};
use segclip::{
    Clipped, Gpu, Job, JobOptions, Lines, Order, Output, Record, Scene, SceneJob, Segments, Topology, View, verify,
};

use super::{Contender, scenes::Parts, timer::Timer};
use crate::{adapters::submit, check::packed};

pub enum Work {
    Plain(Job, Order),
    Packed(Job, Segments),
    Scene(SceneJob, Scene),
}

pub struct Library<'a> {
    pub gpu: &'a Gpu,
    pub lines: Lines<'a>,
    pub parts: Option<&'a Parts>,
    pub view: View,
    pub work: Work,
}

impl Contender for Library<'_> {
    fn frame(&mut self, timer: &mut Timer<'_>) -> Result<()> {
        timer.submit(|encoder| match &mut self.work {
            Work::Plain(job, _) | Work::Packed(job, _) => job.encode(encoder, &self.view),
            Work::Scene(job, scene) => job.encode(encoder, scene, &self.view),
        })
    }

    fn verify(&mut self, _: &Clipped) -> Result<u32> {
        let output: &Output = match &self.work {
            Work::Plain(job, _) | Work::Packed(job, _) => job.output(),
            Work::Scene(job, _) => job.output(),
        };
        let mut clipped: Clipped = output.read_blocking(self.gpu.queue())?;
        if let Work::Packed(_, segments) = &self.work {
            let mut job: Job = Job::new(segments, JobOptions::default())?;
            submit(self.gpu, |encoder| job.encode(encoder, &self.view))?;
            let full: Clipped = job.output().read_blocking(self.gpu.queue())?;
            packed::require_same(&clipped, &full)?;
            clipped = full;
        }
        match (&self.work, self.parts) {
            (Work::Scene(..), Some(parts)) => verify_parts(parts, &self.view, &mut clipped)?,
            _ => verify(self.lines, &self.view, &clipped)?,
        }
        if let Work::Plain(_, Order::Source) = self.work {
            ensure!(clipped.records().is_sorted_by_key(|record| record.source), "the records are not in source order");
        }
        Ok(clipped.visible())
    }
}

fn verify_parts(parts: &Parts, view: &View, clipped: &mut Clipped) -> Result<()> {
    clipped.sort();
    let mut rest: &[Record] = clipped.records();
    for (instance, &transform) in (0..).zip(&parts.transforms) {
        let own: &[Record];
        (own, rest) = rest.split_at(rest.partition_point(|record| record.instance() == instance));
        verify(
            Lines::new(Topology::List, &parts.vertices)?,
            &view.with_model(transform)?,
            &Clipped::from_records(own.into()),
        )?;
    }
    ensure!(rest.is_empty(), "{} records are of no instance", rest.len());
    Ok(())
}
