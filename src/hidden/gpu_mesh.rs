//! Uploads the geometry of a mesh, or of its sections, split into ranges that each take one dispatch.

use std::{borrow::Cow, ops::Range};

use bytemuck::cast_slice;

use super::kernel::{
    BLOCK_BYTES, BLOCK_LINES, CandidateRun, EntryOffsets, GpuCandidate, GpuFaceNode, NODE_BYTES, NODE_STRIDE, NONE,
    RefitParams,
};
use crate::{
    Error, ErrorKind,
    gpu::{Clipper, tuning::MIN_WORKGROUP},
    mesh::{
        MeshGeometry,
        face_tree::{BRANCHING, OrientedBox},
    },
};

/// With more lines in a dispatch, each would get too few of its steps.
const MAX_BATCH_CANDIDATES: usize = 1 << 17;
const WORKGROUP_SIZE: usize = MIN_WORKGROUP as usize;

/// One refit dispatch: a level of the face tree, or a part of a large level.
#[derive(Clone, Debug)]
pub(super) struct RefitLevel {
    pub params: wgpu::Buffer,
    pub workgroups: u32,
}

/// The candidate lines that one dispatch selects from, and that are then traversed together.
#[derive(Clone, Debug)]
pub(super) struct CandidateBatch {
    pub candidates: wgpu::Buffer,
    pub runs: wgpu::Buffer,
    pub run_count: u32,
    pub candidate_count: u32,
}

/// The faces, the face tree and the candidate lines of a [`MeshGeometry`], in GPU buffers.
#[derive(Clone, Debug)]
pub(super) struct GpuMesh {
    /// The oriented boxes are in this buffer too.
    pub faces: wgpu::Buffer,
    pub face_nodes: wgpu::Buffer,
    /// From the leaves up to the root.
    pub levels: Vec<RefitLevel>,
    pub batches: Vec<CandidateBatch>,
    /// Its range in a job's buffer of screen nodes.
    pub nodes: Range<u32>,
    /// Where a traversal starts that covers both this geometry and the one before it.
    pub first_node: u32,
}

/// Fails if `count` items, which take `bytes` in all, do not fit one storage binding.
pub(super) fn require_binding_fits(
    clipper: &Clipper,
    what: &'static str,
    count: usize,
    bytes: usize,
) -> Result<(), Error> {
    if bytes as u64 <= clipper.limits.binding_bytes {
        return Ok(());
    }
    let max_count = (count as f64 * clipper.limits.binding_bytes as f64 / bytes as f64) as u64;
    let needed =
        format!("at most {max_count} on this device; raise its max_storage_buffer_binding_size, or use CpuJob::hide");
    Err(Error::out_of_range(ErrorKind::CapacityExceeded, what, count as f64, needed))
}

impl GpuMesh {
    /// `parts` gives the index of each part and its range of candidate lines, and `upload` puts bytes into a buffer.
    ///
    /// If there is an `earlier` mesh, the nodes and batches are numbered after its own, and a traversal continues into
    /// it. The `group_boxes` are those of that mesh, which change in each frame as section geometry does.
    pub fn new(
        clipper: &Clipper,
        geometry: &MeshGeometry,
        parts: impl Iterator<Item = (usize, Range<usize>)>,
        earlier: Option<&Self>,
        group_boxes: &[OrientedBox],
        mut upload: impl FnMut(&[u8]) -> Result<wgpu::Buffer, Error>,
    ) -> Result<Self, Error> {
        let mut upload =
            |bytes: &[u8]| if bytes.is_empty() { Ok(clipper.placeholders.read.clone()) } else { upload(bytes) };
        let first: u32 = earlier.map_or(0, |earlier| earlier.nodes.end);
        let exit: u32 = earlier.map_or(NONE, |earlier| earlier.first_node);
        let end: usize = first as usize + NODE_STRIDE * geometry.face_tree.nodes.len();
        let leaf_sizes = geometry.face_tree.nodes.iter().filter(|node| node.is_leaf).map(|leaf| leaf.children().len());
        let [groups, faces, boxes]: [&[u8]; 3] =
            [cast_slice(group_boxes), cast_slice(&geometry.faces), cast_slice(&geometry.face_tree.boxes)];
        require_binding_fits(clipper, "the triangle count", geometry.faces.len(), groups.len() + faces.len())?;
        require_binding_fits(clipper, "the triangle count, with copies", leaf_sizes.sum(), end * NODE_BYTES)?;
        // Boxes only save time, so a mesh that fills the binding does without them.
        let has_room: bool = (groups.len() + faces.len() + boxes.len()) as u64 <= clipper.limits.binding_bytes;
        let boxes: &[u8] = if has_room { boxes } else { &[] };
        let entries: Cow<'_, [u8]> =
            if groups.is_empty() && boxes.is_empty() { faces.into() } else { [groups, faces, boxes].concat().into() };
        let first_face = group_boxes.len() as u32;
        let offsets =
            EntryOffsets { first_face, first_box: has_room.then_some(first_face + geometry.faces.len() as u32) };
        let face_nodes: Vec<GpuFaceNode> =
            geometry.face_tree.nodes.iter().map(|node| GpuFaceNode::new(node, offsets)).collect();
        let mut mesh = Self {
            faces: upload(&entries)?,
            face_nodes: upload(cast_slice(&face_nodes))?,
            levels: Vec::new(),
            batches: Vec::new(),
            nodes: first..end as u32,
            first_node: if geometry.faces.is_empty() { exit } else { first },
        };
        let max_workgroups = clipper.limits.workgroups as usize;
        let max_nodes: usize = max_workgroups * WORKGROUP_SIZE / BRANCHING;
        for nodes in geometry.face_tree.levels.iter().rev().flat_map(|level| split_range(level.clone(), max_nodes)) {
            let params = RefitParams { first: nodes.start as u32, end: nodes.end as u32, first_node: first, exit };
            mesh.levels.push(RefitLevel {
                params: upload(cast_slice(&[params]))?,
                workgroups: (nodes.len() * BRANCHING).div_ceil(WORKGROUP_SIZE) as u32,
            });
        }

        // A run never spans two buffers of candidates, or two parts.
        let max_runs: usize = (clipper.limits.binding_bytes as usize / BLOCK_BYTES * BLOCK_LINES / WORKGROUP_SIZE)
            .min(max_workgroups)
            .min(MAX_BATCH_CANDIDATES / WORKGROUP_SIZE);
        let buffer_len: usize = max_runs * WORKGROUP_SIZE;
        let mut runs: Vec<Vec<CandidateRun>> = vec![Vec::new(); geometry.candidates.len().div_ceil(buffer_len)];
        for (part, candidates) in parts {
            for (buffer, runs) in runs
                .iter_mut()
                .enumerate()
                .take(candidates.end.div_ceil(buffer_len))
                .skip(candidates.start / buffer_len)
            {
                let own: Range<usize> = candidates.start.saturating_sub(buffer * buffer_len)
                    ..buffer_len.min(candidates.end - buffer * buffer_len);
                let run = |run: Range<usize>| CandidateRun {
                    first: run.start as u32,
                    count: run.len() as u32,
                    part: part as u32,
                    batch: 0,
                };
                runs.extend(split_range(own, WORKGROUP_SIZE).map(run));
            }
        }
        for (candidates, mut runs) in geometry.candidates.chunks(buffer_len).zip(runs) {
            let rows: Vec<GpuCandidate> =
                candidates.iter().map(|candidate| GpuCandidate::new(candidate, &geometry.vertices)).collect();
            let candidates: wgpu::Buffer = upload(cast_slice(&rows))?;
            for runs in runs.chunks_mut(max_runs) {
                let batch: usize = earlier.map_or(0, |earlier| earlier.batches.len()) + mesh.batches.len();
                for run in runs.iter_mut() {
                    run.batch = batch as u32;
                }
                let candidate_count: u32 = runs.iter().map(|run| run.count).sum();
                mesh.batches.push(CandidateBatch {
                    candidates: candidates.clone(),
                    runs: upload(cast_slice(runs))?,
                    run_count: runs.len() as u32,
                    candidate_count,
                });
            }
        }
        Ok(mesh)
    }
}

fn split_range(range: Range<usize>, max_len: usize) -> impl Iterator<Item = Range<usize>> {
    let end: usize = range.end;
    range.step_by(max_len).map(move |start| start..end.min(start + max_len))
}
