//! Clipping as people write it for themselves: the CPU loop, and the check of it and of the baseline.

use anyhow::{Result, ensure};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use segclip::{
    Clipped, Record, Topology,
    glam::{Mat4, Vec2, Vec3, Vec3A, Vec4},
};

use super::{
    Contender, Verifying,
    scenes::{VIEWPORT, Workload},
    timer::Timer,
};

const CHUNK_SEGMENTS: usize = 1 << 14;

/// `Survivor` in `baseline.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Survivor {
    pub head: Vec3,
    pub source: u32,
    pub tail: Vec3,
    pub padding: u32,
}

pub struct CpuLoop<'a> {
    workload: &'a Workload,
    /// One list for each chunk, kept from frame to frame.
    survivors: Vec<Vec<Survivor>>,
}

impl<'a> CpuLoop<'a> {
    pub fn new(workload: &'a Workload) -> Self {
        Self { workload, survivors: vec![Vec::new(); workload.segments().div_ceil(CHUNK_SEGMENTS)] }
    }
}

fn clip(source: u32, ends: [Vec4; 2]) -> Option<Survivor> {
    let [head_low, tail_low]: [Vec3A; 2] = ends.map(|end| Vec3A::from_vec4(end) + Vec3A::new(end.w, end.w, 0.0));
    let [head_high, tail_high]: [Vec3A; 2] = ends.map(|end| end.w - Vec3A::from_vec4(end));
    if head_low.max(tail_low).min(head_high.max(tail_high)).min_element() < 0.0 {
        return None;
    }
    let [mut head, mut tail]: [Vec4; 2] = ends;
    if head_low.min(tail_low).min(head_high.min(tail_high)).min_element() < 0.0 {
        let (t_low, t_high): (Vec3A, Vec3A) = (head_low / (head_low - tail_low), head_high / (head_high - tail_high));
        let if_outside =
            |value: Vec3A, t: Vec3A, otherwise: Vec3A| Vec3A::select(value.cmplt(Vec3A::ZERO), t, otherwise);
        let t0: f32 =
            if_outside(head_low, t_low, Vec3A::ZERO).max(if_outside(head_high, t_high, Vec3A::ZERO)).max_element();
        let t1: f32 =
            if_outside(tail_low, t_low, Vec3A::ONE).min(if_outside(tail_high, t_high, Vec3A::ONE)).min_element();
        if t0 > t1 {
            return None;
        }
        [head, tail] = [t0, t1].map(|t| ends[0].lerp(ends[1], t));
    }
    Some(Survivor { head: (head / head.w).truncate(), source, tail: (tail / tail.w).truncate(), padding: 0 })
}

impl Contender for CpuLoop<'_> {
    fn frame(&mut self, _: &mut Timer<'_>) -> Result<()> {
        let (matrix, vertices): (Mat4, &[Vec3]) = (self.workload.clip_from_world, &self.workload.vertices);
        self.survivors.par_iter_mut().enumerate().for_each(|(number, survivors)| {
            let first: usize = number * CHUNK_SEGMENTS;
            let sources = (first as u32..).take(CHUNK_SEGMENTS);
            let place = |vertex: Vec3| matrix * vertex.extend(1.0);
            survivors.clear();
            if self.workload.topology == Topology::Strip {
                let mut last: Vec4 = place(vertices[first]);
                survivors.extend(
                    sources
                        .zip(&vertices[first + 1..])
                        .filter_map(|(source, &end)| clip(source, [std::mem::replace(&mut last, place(end)), last])),
                );
            } else {
                let segments = sources.zip(&vertices.as_chunks::<2>().0[first..]);
                survivors.extend(segments.filter_map(|(source, ends)| clip(source, ends.map(place))));
            }
        });
        Ok(())
    }

    fn verify<'a>(&'a mut self, expected: &'a Clipped) -> Verifying<'a> {
        Box::pin(async move { compare(&self.survivors.concat(), expected) })
    }
}

/// Plain f32 clipping does not keep the guarantees, so one result in a thousand may be a pixel off, or absent.
pub fn compare(survivors: &[Survivor], expected: &Clipped) -> Result<u32> {
    let records: &[Record] = expected.records();
    let half = Vec2::new(VIEWPORT.width as f32, VIEWPORT.height as f32) / 2.0;
    let is_near =
        |ndc: Vec3, pixel: [f32; 3]| (half + half * Vec2::new(ndc.x, -ndc.y)).distance(Vec2::from_slice(&pixel)) <= 1.0;
    let agrees = |survivor: &&Survivor| {
        records.binary_search_by_key(&survivor.source, |record| record.source).is_ok_and(|place| {
            is_near(survivor.head, records[place].start) && is_near(survivor.tail, records[place].end)
        })
    };
    let wrong: usize = survivors.len().max(records.len()) - survivors.par_iter().filter(agrees).count();
    ensure!(wrong <= 1 + records.len() / 1000, "{wrong} of {} results differ from the CPU reference", records.len());
    Ok(survivors.len() as u32)
}
