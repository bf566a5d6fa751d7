//! A model, and drawings of it: on the GPU where that works, and otherwise on the CPU.

use anyhow::Result;
use segclip::{
    Clipped, CpuJob, Edges, Error, Gpu, HiddenJob, JobOptions, Mesh, Pieces, View, Viewport,
    files::Model,
    glam::DVec3,
    sheet::{Format, Sheet, SheetOptions},
};
use web_time::Instant;

use crate::{advice, camera::{Camera, Shot}};

/// What the controls say.
#[derive(Clone, Copy)]
pub struct Settings {
    pub viewport: Viewport,
    pub pieces: Pieces,
    pub has_all_edges: bool,
    pub is_parallel: bool,
    pub up: DVec3,
    pub section_axis: Option<usize>,
    /// How far the plane is through the model, from 0 to 1.
    pub section_share: f64,
}

pub struct Studio {
    pub name: String,
    pub camera: Camera,
    model: Model,
    built: Option<(Edges, Mesh)>,
    job: Option<(Pieces, HiddenJob)>,
    /// Why the GPU was given up for this model.
    failure: Option<Error>,
}

pub struct Drawing {
    sheet: Sheet,
    pub summary: String,
    pub notices: Vec<String>,
    /// The command that draws the same.
    pub command: String,
}

impl Drawing {
    pub fn file(&self, format: Format) -> Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.sheet.write(format, &mut bytes)?;
        Ok(bytes)
    }
}

impl Studio {
    pub fn new(name: String, model: Model) -> Self {
        Self { name, camera: Camera::around(model.segments()), model, built: None, job: None, failure: None }
    }

    fn mesh(&mut self, edges: Edges) -> Result<Mesh> {
        let mesh: Mesh = match self.built.take() {
            Some((own, mesh)) if own == edges => mesh,
            _ => {
                self.job = None;
                self.model.clone().into_builder().build(edges)?
            }
        };
        Ok(self.built.insert((edges, mesh)).1.clone())
    }

    async fn hide_on(&mut self, gpu: &Gpu, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Clipped, Error> {
        let job: HiddenJob = match self.job.take() {
            Some((own, job)) if own == pieces => job,
            _ => HiddenJob::new(gpu.clipper(), gpu.queue(), mesh, pieces, JobOptions::default())?,
        };
        self.job.insert((pieces, job)).1.run_async(gpu.queue(), view).await
    }

    pub async fn draw(&mut self, gpu: Option<&Gpu>, settings: Settings) -> Result<Drawing> {
        let (edges, edge_flag): (Edges, &str) = if settings.has_all_edges {
            (Edges::ALL, "all")
        } else {
            (
                Edges::NONE.with_silhouettes().with_creases(30f64.to_radians()).with_boundaries(),
                "silhouette,crease,boundary",
            )
        };
        let (mesh, Shot { view, flags }) = (self.mesh(edges.with_caps())?, self.camera.shoot(&settings)?);
        let start: Instant = Instant::now();
        let mut on_gpu: Option<Clipped> = None;
        if let Some(gpu) = gpu.filter(|_| self.failure.is_none()) {
            match self.hide_on(gpu, &mesh, &view, settings.pieces).await {
                Ok(clipped) => on_gpu = Some(clipped),
                Err(error) => (self.job, self.failure) = (None, Some(error)),
            }
        }
        let place: &str = if on_gpu.is_some() { "with WebGPU" } else { "on the CPU" };
        let clipped: Clipped = on_gpu.map_or_else(|| CpuJob::new().hide(&mesh, &view, settings.pieces).cloned(), Ok)?;
        let (count, milliseconds): (usize, u128) =
            (clipped.records().iter().filter(|piece| piece.instance() == 0).count(), start.elapsed().as_millis());
        let reason: String = self.failure.as_ref().map_or(String::new(), |error| format!(", as {error}"));

        let options: SheetOptions = SheetOptions::default().with_title(&self.name).with_pieces(settings.pieces);
        let mut sheet: Sheet = Sheet::new(&view, options.with_hatching())?;
        sheet.add(0, &clipped, Some(&mesh))?;
        let hidden: &str = if settings.pieces == Pieces::Visible { "remove" } else { "dashed" };
        let name: String = self.name.replace('\'', r"'\''");
        let folder: &str = if name.starts_with('-') { "./" } else { "" };
        let mut notices: Vec<String> = self.model.typed_notices().iter().map(advice::describe_notice).collect();
        if !mesh.legend(&view)?.open_parts().is_empty() {
            notices.push("the cut has no cap where the surface is not closed".into());
        }
        Ok(Drawing {
            notices: notices.iter().map(|notice| format!("{}: {notice}", self.name)).collect(),
            sheet,
            summary: format!("{}: {count} visible in {milliseconds} ms {place}{reason}", self.name),
            command: format!(
                "segclip clip '{folder}{name}' --hidden {hidden} --edges {edge_flag} {flags} -o drawing.svg"
            ),
        })
    }
}
