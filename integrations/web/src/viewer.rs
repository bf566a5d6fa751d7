//! Draws the open model with its hidden lines removed or dashed: on the GPU where that works, and otherwise on the CPU.

use anyhow::Result;
use segclip::{
    Clipped, CpuJob, Edges, Error, Gpu, HiddenJob, JobOptions, Mesh, Pieces, View, Viewport,
    files::Model,
    glam::DVec3,
    sheet::{Format, Sheet, SheetOptions},
};
use web_time::Instant;

use crate::{
    advice,
    camera::{OrbitCamera, ViewAndFlags},
};

/// The values of the page's controls.
#[derive(Clone, Copy)]
pub struct Controls {
    pub viewport: Viewport,
    pub pieces: Pieces,
    pub has_all_edges: bool,
    pub is_parallel: bool,
    pub up: DVec3,
    pub section_axis: Option<usize>,
    /// How far the section plane is through the model, from 0 to 1.
    pub section_fraction: f64,
}

/// A model and its camera, with the mesh and the GPU job that are kept between drawings.
pub struct ModelViewer {
    pub name: String,
    pub camera: OrbitCamera,
    model: Model,
    cached_mesh: Option<CachedMesh>,
    job: Option<CachedJob>,
    /// The error after which the GPU is no longer tried for this model.
    gpu_failure: Option<Error>,
}

/// The model's mesh, and the edges that it was built with.
struct CachedMesh {
    edges: Edges,
    mesh: Mesh,
}

/// The GPU job for the cached mesh, and the pieces that it outputs.
struct CachedJob {
    pieces: Pieces,
    job: HiddenJob,
}

/// A drawing that is ready to show or download, and the text that goes with it.
pub struct FinishedDrawing {
    sheet: Sheet,
    pub summary: String,
    pub notices: Vec<String>,
    /// The command line that makes the same drawing.
    pub command: String,
}

impl FinishedDrawing {
    pub fn file(&self, format: Format) -> Result<Vec<u8>> {
        let mut bytes: Vec<u8> = Vec::new();
        self.sheet.write(format, &mut bytes)?;
        Ok(bytes)
    }
}

impl ModelViewer {
    pub fn new(name: String, model: Model) -> Self {
        Self {
            name,
            camera: OrbitCamera::around(model.segments()),
            model,
            cached_mesh: None,
            job: None,
            gpu_failure: None,
        }
    }

    fn mesh(&mut self, edges: Edges) -> Result<Mesh> {
        let mesh: Mesh = match self.cached_mesh.take() {
            Some(cached) if cached.edges == edges => cached.mesh,
            _ => {
                self.job = None;
                self.model.clone().into_builder().build(edges)?
            }
        };
        Ok(self.cached_mesh.insert(CachedMesh { edges, mesh }).mesh.clone())
    }

    async fn hide_on_gpu(&mut self, gpu: &Gpu, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<Clipped, Error> {
        let job: HiddenJob = match self.job.take() {
            Some(cached) if cached.pieces == pieces => cached.job,
            _ => HiddenJob::new(gpu.clipper(), gpu.queue(), mesh, pieces, JobOptions::default())?,
        };
        self.job.insert(CachedJob { pieces, job }).job.run_async(gpu.queue(), view).await
    }

    pub async fn draw(&mut self, gpu: Option<&Gpu>, controls: Controls) -> Result<FinishedDrawing> {
        let (edges, edge_flag): (Edges, &str) = if controls.has_all_edges {
            (Edges::ALL, "all")
        } else {
            (
                Edges::NONE.with_silhouettes().with_creases(30f64.to_radians()).with_boundaries(),
                "silhouette,crease,boundary",
            )
        };
        let mesh: Mesh = self.mesh(edges.with_caps())?;
        let ViewAndFlags { view, flags } = self.camera.view(&controls)?;
        let start = Instant::now();
        let mut on_gpu: Option<Clipped> = None;
        if let Some(gpu) = gpu.filter(|_| self.gpu_failure.is_none()) {
            match self.hide_on_gpu(gpu, &mesh, &view, controls.pieces).await {
                Ok(clipped) => on_gpu = Some(clipped),
                Err(error) => {
                    self.job = None;
                    self.gpu_failure = Some(error);
                }
            }
        }
        let processor: &str = if on_gpu.is_some() { "with WebGPU" } else { "on the CPU" };
        let clipped: Clipped = match on_gpu {
            Some(clipped) => clipped,
            None => CpuJob::new().hide(&mesh, &view, controls.pieces)?.clone(),
        };
        let count: usize = clipped.records().iter().filter(|piece| piece.instance() == 0).count();
        let milliseconds: u128 = start.elapsed().as_millis();
        let reason: String = self.gpu_failure.as_ref().map_or(String::new(), |error| format!(", as {error}"));

        let options = SheetOptions::default().with_title(&self.name).with_pieces(controls.pieces);
        let mut sheet = Sheet::new(&view, options.with_hatching())?;
        sheet.add(0, &clipped, Some(&mesh))?;
        let hidden: &str = if controls.pieces == Pieces::Visible { "remove" } else { "dashed" };
        let name: String = self.name.replace('\'', r"'\''");
        let folder: &str = if name.starts_with('-') { "./" } else { "" };
        let mut notices: Vec<String> = self.model.typed_notices().iter().map(advice::describe_notice).collect();
        if !mesh.legend(&view)?.open_parts().is_empty() {
            notices.push("the cut has no cap where the surface is not closed".into());
        }
        Ok(FinishedDrawing {
            notices: notices.iter().map(|notice| format!("{}: {notice}", self.name)).collect(),
            sheet,
            summary: format!("{}: {count} visible in {milliseconds} ms {processor}{reason}", self.name),
            command: format!(
                "segclip clip '{folder}{name}' --hidden {hidden} --edges {edge_flag} {flags} -o drawing.svg"
            ),
        })
    }
}
