//! Bounding boxes for the tiles of plain segments. With them, a frame rejects or accepts a tile without testing its
//! segments.

use std::ops::Range;

use glam::DVec3;
use wgpu::BufferUsages;

use super::{
    chunks::{ChunkedInput, InputChunk},
    programs::MEASURE_GROUP,
};
use crate::{
    Error,
    geometry::{Bounds, Containment, Ends, Lines},
    gpu::{Clipper, device::begin_compute_pass, staging::Staging},
    view::Volume,
};

/// The size of `Bounds` in `bounds.wgsl`.
pub(crate) const BOUNDS_BYTES: u64 = 32;

/// The device buffers of tile bounds, and the pipeline that computes them.
#[derive(Debug)]
pub(super) struct TileBounds {
    /// One for each chunk.
    pub buffers: Vec<wgpu::Buffer>,
    groups: Vec<wgpu::BindGroup>,
    first_tile: wgpu::Buffer,
    measure: wgpu::ComputePipeline,
}

impl TileBounds {
    /// Allocates the bounds. It returns `None` if the input is empty, or if a tile's vertices may span several
    /// bindings.
    pub fn new(clipper: &Clipper, input: &ChunkedInput) -> Result<Option<Self>, Error> {
        if input.chunks.first().is_none_or(|chunk| chunk.bind_groups.len() != 1) {
            return Ok(None);
        }
        let first_tile: wgpu::Buffer =
            clipper.device.buffer("first tile", 16, BufferUsages::UNIFORM | BufferUsages::COPY_DST)?;
        let buffer = |chunk: &InputChunk| {
            clipper.device.buffer("bounds", u64::from(chunk.tiles) * BOUNDS_BYTES, BufferUsages::STORAGE)
        };
        let buffers: Vec<wgpu::Buffer> = input.chunks.iter().map(buffer).collect::<Result<_, _>>()?;
        let group = |buffer: &wgpu::Buffer| {
            clipper.device.bind(MEASURE_GROUP, [buffer, &first_tile].map(wgpu::Buffer::as_entire_binding))
        };
        let groups: Vec<wgpu::BindGroup> = buffers.iter().map(group).collect::<Result<_, _>>()?;
        Ok(Some(Self { buffers, groups, first_tile, measure: clipper.pipeline(&input.access.measure_kernel())? }))
    }

    /// Measures the tiles that hold these segments.
    pub fn refresh(
        &self,
        input: &ChunkedInput,
        staging: &mut Staging,
        encoder: &mut wgpu::CommandEncoder,
        sources: Range<u32>,
    ) -> Result<(), Error> {
        for (chunk, group) in input.chunks.iter().zip(&self.groups) {
            let overlap: Range<u32> = sources.start.max(chunk.sources.start)..sources.end.min(chunk.sources.end);
            if overlap.is_empty() {
                continue;
            }
            let first: u32 = (overlap.start - chunk.sources.start) / input.tile_length;
            let end: u32 = (overlap.end - chunk.sources.start).div_ceil(input.tile_length);
            staging.write(encoder, &self.first_tile, 0, bytemuck::bytes_of(&first))?;
            let mut pass: wgpu::ComputePass<'_> = begin_compute_pass(encoder);
            pass.set_pipeline(&self.measure);
            pass.set_bind_group(0, &chunk.bind_groups[0], &[]);
            pass.set_bind_group(1, group, &[]);
            pass.dispatch_workgroups(end - first, 1, 1);
        }
        Ok(())
    }
}

/// An estimate of the input's spatial coherence, which decides whether culling is worth its dispatches. It never
/// affects the results.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Coherence {
    /// Consecutive segments lie close together.
    Coherent,
    /// Each tile spans most of this box, so culling decides either all tiles or none.
    Scattered(Bounds),
}

impl Coherence {
    /// Estimates coherence by comparing the bounds of samples within a tile to those of as many samples across tiles.
    pub fn of(lines: Lines<'_>, tile_length: u32) -> Self {
        const SAMPLES: u32 = 32;
        let tiles: u32 = lines.segment_count() / tile_length;
        let sample = |tile: u32, sample_index: u32| {
            let source: u32 = tile * tiles / SAMPLES * tile_length + sample_index * tile_length / SAMPLES;
            lines.ends(source).into_iter().flat_map(Ends::both)
        };
        let sizes = |bounds_of: &dyn Fn(u32) -> Bounds| -> DVec3 {
            (0..SAMPLES).map(|index| bounds_of(index).size().max(DVec3::ZERO)).sum::<DVec3>() + f64::MIN_POSITIVE
        };
        let within = |tile: u32| Bounds::of((0..SAMPLES).flat_map(|sample_index| sample(tile, sample_index)));
        let across = |sample_index: u32| Bounds::of((0..SAMPLES).flat_map(|tile| sample(tile, sample_index)));
        let all: Bounds = (0..SAMPLES).map(within).fold(Bounds::EMPTY, Bounds::union);
        // Input with no extent is a placeholder for updates.
        if (sizes(&within) / sizes(&across)).element_product() < 0.5 || all.size().max_element() <= 0.0 {
            Self::Coherent
        } else {
            Self::Scattered(all)
        }
    }

    pub fn favours_culling(self, volume: &Volume) -> bool {
        match self {
            Self::Coherent => true,
            Self::Scattered(all) => all.classify(volume) != Containment::Intersecting,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Topology;

    #[test]
    fn a_walk_is_coherent_until_it_is_shuffled() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point = DVec3::ZERO;
        let mut points = vec![point; 50_000];
        let is_coherent = |points: &[DVec3]| {
            matches!(Coherence::of(Lines::new(Topology::Strip, points).unwrap(), 256), Coherence::Coherent)
        };
        assert!(is_coherent(&points));
        points.fill_with(|| {
            point += DVec3::new(rng.f64() - 0.5, rng.f64() - 0.5, 0.0);
            point
        });
        assert!(is_coherent(&points));
        rng.shuffle(&mut points);
        assert!(!is_coherent(&points));
    }
}
