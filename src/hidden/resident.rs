//! A mesh's body on the device, or that of its cut, in pieces that each take one dispatch.

use std::ops::Range;

use bytemuck::cast_slice;

use super::kernel::{LevelRow, NODE_BYTES, NODES_PER_BRANCH, NONE, RunRow, StrokeRow, TASK_BYTES};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, tuning::MIN_WORKGROUP},
    mesh::{Body, Face, branches::BRANCHING},
};

/// With the steps that each may take, this bounds the time of a dispatch.
const MOST_STROKES: usize = 1 << 17;
const GROUP: usize = MIN_WORKGROUP as usize;

#[derive(Clone, Debug)]
pub(super) struct Level {
    pub row: wgpu::Buffer,
    pub workgroups: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Batch {
    pub strokes: wgpu::Buffer,
    pub runs: wgpu::Buffer,
    pub run_count: u32,
    pub stroke_count: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Resident {
    pub faces: wgpu::Buffer,
    pub branches: wgpu::Buffer,
    /// From the bottom up.
    pub levels: Vec<Level>,
    pub batches: Vec<Batch>,
    /// Its places among a job's nodes, and where a walk that takes it in starts.
    pub nodes: Range<u32>,
    pub first_node: u32,
}

/// Refuses `count` things that would not fit one binding.
pub(super) fn require_room(clipper: &Clipper, what: &'static str, count: usize, bytes: usize) -> Result<(), Error> {
    if bytes as u64 <= clipper.limits.binding_bytes {
        return Ok(());
    }
    let most: u64 = (count as f64 * clipper.limits.binding_bytes as f64 / bytes as f64) as u64;
    let needed: String =
        format!("at most {most} on this device; raise its max_storage_buffer_binding_size, or use CpuJob::hide");
    Err(Error::out_of_range(ErrorKind::CapacityExceeded, what, count as f64, needed))
}

impl Resident {
    /// `parts` gives the number and the strokes of each. It follows `earlier`, and `put` makes a buffer of some bytes.
    pub fn new(
        clipper: &Clipper,
        body: &Body,
        parts: impl Iterator<Item = (usize, Range<usize>)>,
        earlier: Option<&Self>,
        mut put: impl FnMut(&[u8]) -> Result<wgpu::Buffer, Error>,
    ) -> Result<Self, Error> {
        let mut put = |bytes: &[u8]| if bytes.is_empty() { Ok(clipper.placeholders.read.clone()) } else { put(bytes) };
        let (first, exit): (u32, u32) = earlier.map_or((0, NONE), |earlier| (earlier.nodes.end, earlier.first_node));
        let end: usize = first as usize + NODES_PER_BRANCH * body.branches.all.len();
        let placed = body.branches.all.iter().filter(|branch| branch.is_twig()).map(|twig| twig.children().len());
        require_room(clipper, "the triangle count", body.faces.len(), body.faces.len() * size_of::<Face>())?;
        require_room(clipper, "the triangle count, with copies", placed.sum(), end * NODE_BYTES)?;
        let mut resident = Self {
            faces: put(cast_slice(&body.faces))?,
            branches: put(cast_slice(&body.branches.all))?,
            levels: Vec::new(),
            batches: Vec::new(),
            nodes: first..end as u32,
            first_node: if body.faces.is_empty() { exit } else { first },
        };
        let most_groups = clipper.limits.workgroups as usize;
        for branches in
            body.branches.levels.iter().rev().flat_map(|level| pieces(level.clone(), most_groups * GROUP / BRANCHING))
        {
            let row = LevelRow { first: branches.start as u32, end: branches.end as u32, first_node: first, exit };
            resident.levels.push(Level {
                row: put(cast_slice(&[row]))?,
                workgroups: (branches.len() * BRANCHING).div_ceil(GROUP) as u32,
            });
        }

        // A run stays within one buffer of strokes, and one part.
        let most_runs: usize =
            (clipper.limits.binding_bytes as usize / TASK_BYTES / GROUP).min(most_groups).min(MOST_STROKES / GROUP);
        let step: usize = most_runs * GROUP;
        let mut runs: Vec<Vec<RunRow>> = vec![Vec::new(); body.strokes.len().div_ceil(step)];
        for (part, strokes) in parts {
            for (buffer, runs) in
                runs.iter_mut().enumerate().take(strokes.end.div_ceil(step)).skip(strokes.start / step)
            {
                let own: Range<usize> =
                    strokes.start.saturating_sub(buffer * step)..step.min(strokes.end - buffer * step);
                let run = |run: Range<usize>| RunRow {
                    first: run.start as u32,
                    count: run.len() as u32,
                    part: part as u32,
                    batch: 0,
                };
                runs.extend(pieces(own, GROUP).map(run));
            }
        }
        for (strokes, mut runs) in body.strokes.chunks(step).zip(runs) {
            let rows: Vec<StrokeRow> = strokes.iter().map(|stroke| StrokeRow::new(stroke, &body.vertices)).collect();
            let strokes: wgpu::Buffer = put(cast_slice(&rows))?;
            for runs in runs.chunks_mut(most_runs) {
                let batch: usize = earlier.map_or(0, |earlier| earlier.batches.len()) + resident.batches.len();
                runs.iter_mut().for_each(|run| run.batch = batch as u32);
                let stroke_count: u32 = runs.iter().map(|run| run.count).sum();
                resident.batches.push(Batch {
                    strokes: strokes.clone(),
                    runs: put(cast_slice(runs))?,
                    run_count: runs.len() as u32,
                    stroke_count,
                });
            }
        }
        Ok(resident)
    }
}

fn pieces(range: Range<usize>, most: usize) -> impl Iterator<Item = Range<usize>> {
    let end: usize = range.end;
    range.step_by(most).map(move |start| start..end.min(start + most))
}
