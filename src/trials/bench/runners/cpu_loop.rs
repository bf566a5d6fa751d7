//! The baseline of the CPU path: a plain homogeneous Liang-Barsky loop, written with glam and run on all cores.

use anyhow::Result;
use glam::{Mat4, Vec3, Vec3A, Vec4};
use rayon::prelude::*;

use super::ndc_segment::{NdcSegment, verify_loosely};
use crate::{
    Clipped, Topology,
    trials::bench::{
        runner::{KernelRunner, VerifyFuture},
        scenes::Workload,
        timer::FrameTimer,
    },
};

/// The size of the input of one parallel task.
const CHUNK_SEGMENTS: usize = 1 << 14;

/// Clips with the plain loop.
pub struct CpuLoopRunner<'a> {
    workload: &'a Workload,
    /// The visible segments of each chunk. The allocations are reused from frame to frame.
    outputs: Vec<Vec<NdcSegment>>,
}

impl<'a> CpuLoopRunner<'a> {
    pub fn new(workload: &'a Workload) -> Self {
        Self { workload, outputs: vec![Vec::new(); workload.segment_count().div_ceil(CHUNK_SEGMENTS)] }
    }
}

/// Clips a segment whose endpoints are in clip space. `low` and `high` are an endpoint's signed distances from the
/// frustum's lower and upper plane on each axis.
fn clip(source: u32, ends: [Vec4; 2]) -> Option<NdcSegment> {
    let [start_low, end_low]: [Vec3A; 2] = ends.map(|end| Vec3A::from_vec4(end) + Vec3A::new(end.w, end.w, 0.0));
    let [start_high, end_high]: [Vec3A; 2] = ends.map(|end| end.w - Vec3A::from_vec4(end));
    if start_low.max(end_low).min(start_high.max(end_high)).min_element() < 0.0 {
        return None;
    }
    let [mut start, mut end]: [Vec4; 2] = ends;
    if start_low.min(end_low).min(start_high.min(end_high)).min_element() < 0.0 {
        let t_low: Vec3A = start_low / (start_low - end_low);
        let t_high: Vec3A = start_high / (start_high - end_high);
        let if_outside =
            |distance: Vec3A, t: Vec3A, otherwise: Vec3A| Vec3A::select(distance.cmplt(Vec3A::ZERO), t, otherwise);
        let t0: f32 =
            if_outside(start_low, t_low, Vec3A::ZERO).max(if_outside(start_high, t_high, Vec3A::ZERO)).max_element();
        let t1: f32 =
            if_outside(end_low, t_low, Vec3A::ONE).min(if_outside(end_high, t_high, Vec3A::ONE)).min_element();
        if t0 > t1 {
            return None;
        }
        [start, end] = [t0, t1].map(|t| ends[0].lerp(ends[1], t));
    }
    Some(NdcSegment { start: (start / start.w).truncate(), source, end: (end / end.w).truncate(), padding: 0 })
}

impl KernelRunner for CpuLoopRunner<'_> {
    fn run_frame(&mut self, _: &mut FrameTimer<'_>) -> Result<()> {
        let clip_from_world: Mat4 = self.workload.clip_from_world;
        let vertices: &[Vec3] = &self.workload.vertices;
        self.outputs.par_iter_mut().enumerate().for_each(|(chunk_index, output)| {
            let first: usize = chunk_index * CHUNK_SEGMENTS;
            let sources = (first as u32..).take(CHUNK_SEGMENTS);
            let to_clip_space = |vertex: Vec3| clip_from_world * vertex.extend(1.0);
            output.clear();
            if self.workload.topology == Topology::Strip {
                // Each vertex of a strip is transformed only once.
                let mut previous: Vec4 = to_clip_space(vertices[first]);
                output.extend(sources.zip(&vertices[first + 1..]).filter_map(|(source, &vertex)| {
                    let ends: [Vec4; 2] = [previous, to_clip_space(vertex)];
                    previous = ends[1];
                    clip(source, ends)
                }));
            } else {
                let segments = sources.zip(&vertices.as_chunks::<2>().0[first..]);
                output.extend(segments.filter_map(|(source, ends)| clip(source, ends.map(to_clip_space))));
            }
        });
        Ok(())
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> VerifyFuture<'a> {
        Box::pin(async move { verify_loosely(&self.outputs.concat(), expected) })
    }
}

#[cfg(test)]
mod tests {
    use super::{clip, verify_loosely};
    use crate::{clip_on_cpu, trials::bench::BenchScene};

    /// In `parts`, one box has a corner 0.003 beyond the far plane.
    #[test]
    fn segments_just_beyond_the_far_plane_are_rejected() {
        for segments in [3001, 10_000, 100_000] {
            let workload = BenchScene::Parts.generate(segments).unwrap();
            let ends = workload.vertices.as_chunks::<2>().0.iter();
            let in_clip_space = ends.map(|ends| ends.map(|end| workload.clip_from_world * end.extend(1.0)));
            let clipped: Vec<_> = (0..).zip(in_clip_space).filter_map(|(source, ends)| clip(source, ends)).collect();
            let expected = clip_on_cpu(workload.lines().unwrap(), &workload.view);
            assert_eq!(verify_loosely(&clipped, &expected).unwrap(), expected.visible());
        }
    }
}
