//! The library's own rows.

use anyhow::{Result, ensure};
use segclip::{Clipped, Gpu, Job, JobOptions, Lines, Order, Output, Scene, SceneJob, Segments, View, verify};

use super::{Contender, objects::Objects, timer::Timer};
use crate::{
    adapters::submit,
    check::{instances, packed},
};

pub enum Work {
    Plain(Job, Order),
    Packed(Job, Segments),
    Scene(Box<SceneJob>, Scene),
}

pub struct Library<'a> {
    pub gpu: &'a Gpu,
    pub lines: Lines<'a>,
    pub objects: Option<&'a Objects>,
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
        match (&self.work, self.objects) {
            (Work::Scene(..), Some(objects)) => verify_objects(objects, &self.view, &clipped)?,
            _ => verify(self.lines, &self.view, &clipped)?,
        }
        if let Work::Plain(_, Order::Source) = self.work {
            ensure!(clipped.records().is_sorted_by_key(|record| record.source), "the records are not in source order");
        }
        Ok(clipped.visible())
    }
}

pub fn verify_objects(objects: &Objects, view: &View, clipped: &Clipped) -> Result<()> {
    let mut expected: Vec<instances::Expected<'_>> = Vec::new();
    for (instance, object) in (0..).zip(&objects.all) {
        expected.push(instances::Expected {
            instance,
            lines: objects.lines(object.shape)?,
            transform: object.transform,
        });
    }
    instances::verify(&expected, view, clipped).map(drop)
}
