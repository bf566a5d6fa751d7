//! Tests one variant of the kernels under several random cameras.

use std::fmt;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use super::{
    input::{InputKind, RandomInput, UploadedInput},
    layer, layer_meshes, layer_pictures, layer_sources,
};
use crate::{
    Clipped, Clipper, Gpu, HiddenJob, JobOptions, Order, Pieces, Tuning, View,
    cases::{Optics, RandomCamera, RandomMesh},
    trials::compare::{cracks, order::require_source_order, packed},
    verify, verify_hidden,
};

const CAMERAS: usize = 6;

/// Which records a variant asks its job for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RecordOption {
    Plain,
    Detailed,
    Packed,
}

/// One combination of the kernels' options. It is one line of the report.
#[derive(Clone, Copy, Debug)]
pub struct CheckVariant {
    pub tuning: Tuning,
    pub input: InputKind,
    pub order: Order,
    pub optics: Optics,
    /// The number of section planes.
    pub sections: usize,
    pub records: RecordOption,
}

impl fmt::Display for CheckVariant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { tuning, input, order, optics, sections, records } = self;
        let records: &str = match records {
            RecordOption::Plain => "",
            RecordOption::Detailed => ", details",
            RecordOption::Packed => ", packed",
        };
        let also: &str = if self.tests_layers_and_hidden_lines() { ", a layer, and hidden lines" } else { "" };
        write!(f, "{tuning:?} tuning, {input:?}, {order:?} order, {optics:?}, {sections} sections{records}{also}")
    }
}

impl CheckVariant {
    /// Runs all of this variant's cases, and fails at the first wrong result.
    pub async fn run(&self, gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
        let mut shared_vertices: usize = 0;
        for index in 0..CAMERAS {
            let camera = RandomCamera::new(rng, self.optics, self.sections);
            let input = RandomInput::new(self.input, &camera, rng);
            shared_vertices += self
                .check_clipping(gpu, clipper, &camera.view, &input)
                .await
                .with_context(|| format!("camera {index}, with its eye at {}", camera.eye))?;
        }
        ensure!(shared_vertices > 0, "no shared vertex was visible, so too little was tested");
        if self.tests_layers_and_hidden_lines() {
            self.check_layers_and_hidden_lines(gpu, clipper, rng).await?;
        }
        // One variant of each tuning has this input.
        if self.input == InputKind::Scene {
            self.check_buffers_trails_and_levels(gpu, clipper, rng).await?;
            layer_meshes::check_records(gpu, clipper, self.optics, self.sections, rng)
                .await
                .context("a mesh's edges")?;
            layer_meshes::check_pictures(gpu, clipper).await?;
        }
        Ok(())
    }

    /// Layers and hidden lines do not depend on the kind of input or on the order, so only a few variants test them.
    fn tests_layers_and_hidden_lines(&self) -> bool {
        matches!(self.input, InputKind::Scene | InputKind::LongTrack)
    }

    /// Clips one input and verifies the output. Returns how many shared vertices it compared.
    async fn check_clipping(&self, gpu: &Gpu, clipper: &Clipper, view: &View, input: &RandomInput) -> Result<usize> {
        let uploaded: UploadedInput = input.upload(gpu, clipper).await?;
        let plain = JobOptions::default().with_order(self.order);
        let options: JobOptions = if self.records == RecordOption::Detailed { plain.with_details() } else { plain };
        let clipped: Clipped = uploaded.clip(gpu, options, view).await?;
        verify(input.lines()?, view, &clipped)?;
        if self.order == Order::Source {
            require_source_order(&clipped)?;
        }
        if self.records == RecordOption::Packed {
            packed::require_same(&uploaded.clip(gpu, plain.with_packed_records(), view).await?, &clipped)?;
        }
        cracks::require_none(input.lines()?, &clipped)
    }

    async fn check_layers_and_hidden_lines(&self, gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
        layer_pictures::check_order(gpu, clipper, rng).await?;
        let mut shared_vertices: usize = 0;
        for index in 0..CAMERAS {
            let camera = RandomCamera::new(rng, Optics::ALL[index % 3], self.sections);
            shared_vertices +=
                layer::check_records(gpu, clipper, &camera, rng).await.with_context(|| format!("layer {index}"))?;
            let RandomMesh { mesh, view, .. } = RandomMesh::new(rng, self.optics, self.sections);
            for pieces in [Pieces::Visible, Pieces::Hidden] {
                let mut job =
                    HiddenJob::new(clipper, gpu.queue(), &mesh, pieces, JobOptions::default().with_details())?;
                verify_hidden(&mesh, &view, pieces, &job.run_async(gpu.queue(), &view).await?)
                    .with_context(|| format!("the {pieces:?} pieces of mesh {index}"))?;
            }
        }
        ensure!(shared_vertices > 0, "no layer showed a shared vertex, so too little was tested");
        Ok(())
    }

    async fn check_buffers_trails_and_levels(&self, gpu: &Gpu, clipper: &Clipper, rng: &mut Rng) -> Result<()> {
        layer_pictures::check_buffer_attributes(gpu, clipper, rng).await.context("a buffer's attributes")?;
        layer_pictures::check_dense_polyline(gpu, clipper).await?;
        let mut shared_in_buffers: usize = 0;
        let mut shared_in_trails: usize = 0;
        for index in 0..CAMERAS {
            let camera = RandomCamera::new(rng, Optics::ALL[index % 3], self.sections);
            let describe = || format!("camera {index}, with its eye at {}", camera.eye);
            shared_in_buffers +=
                layer_sources::check_buffers(gpu, clipper, &camera, rng).await.with_context(describe)?;
            shared_in_trails += layer_sources::check_trails(gpu, clipper, &camera, rng).await.with_context(describe)?;
        }
        ensure!(shared_in_buffers > 0, "no buffer showed a shared vertex, so too little was tested");
        ensure!(shared_in_trails > 0, "no trail showed a shared vertex, so too little was tested");
        Ok(())
    }
}
