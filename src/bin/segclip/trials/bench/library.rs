//! The library's own rows.

use anyhow::{Result, ensure};
use segclip::{Clipped, Gpu, Job, JobOptions, Lines, Order, Output, Scene, SceneJob, Segments, View, verify};

use super::{
    Contender, Verifying,
    objects::Objects,
    timer::{Timer, witness},
};
use crate::trials::{
    check::{instances, packed},
    submit,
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
        timer.record(|encoder| match &mut self.work {
            Work::Plain(job, _) | Work::Packed(job, _) => {
                job.encode(encoder, &self.view).map(|()| witness(job.output()))
            }
            Work::Scene(job, scene) => job.encode(encoder, scene, &self.view).map(|()| witness(job.output())),
        })
    }

    fn verify<'a>(&'a mut self, _: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move {
            let output: &Output = match &self.work {
                Work::Plain(job, _) | Work::Packed(job, _) => job.output(),
                Work::Scene(job, _) => job.output(),
            };
            let mut clipped: Clipped = output.read_async(self.gpu.queue()).await?;
            if let Work::Packed(_, segments) = &self.work {
                let mut job = Job::new(segments, JobOptions::default())?;
                submit(self.gpu, |encoder| job.encode(encoder, &self.view)).await?;
                let full: Clipped = job.output().read_async(self.gpu.queue()).await?;
                packed::require_same(&clipped, &full)?;
                clipped = full;
            }
            match (&self.work, self.objects) {
                (Work::Scene(..), Some(objects)) => verify_objects(objects, &self.view, &clipped)?,
                _ => verify(self.lines, &self.view, &clipped)?,
            }
            if let Work::Plain(_, Order::Source) = self.work {
                ensure!(
                    clipped.records().is_sorted_by_key(|record| record.source),
                    "the records are not in source order"
                );
            }
            Ok(clipped.visible())
        })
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
