//! Hidden-line removal in f32, on all cores.
//!
//! It mirrors `shaders/hidden`, except that it traverses with a stack, and keeps a list of all of a line's visible
//! spans.

mod oriented_box;
mod posed_face;
mod screen_bvh;
mod visible_spans;
mod wedge;

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering},
};

use fearless_simd::{Level, dispatch, prelude::*};
use glam::Vec3A;

use self::{
    oriented_box::span_behind_box,
    posed_face::PosedFace,
    screen_bvh::{ScreenLine, ScreenNode8},
    visible_spans::VisibleSpans,
    wedge::Wedge,
};
use super::{CpuJob, lanes::set_bits};
use crate::{
    geometry::{Clipped, Detail, Record},
    mesh::{
        Mesh, MeshGeometry, Pieces,
        edges::candidate::{DrawMode, DrawRule},
        face_tree::{FaceNode, NodeTest, OrientedBox},
        hidden_frame::{GpuPose, HiddenFrame, PosedPart},
    },
    reference::clipped_line::{ClippedLine, LineSpan},
    view::{OcclusionUniform, View, ViewError},
    workers,
};

/// How many candidate lines a worker takes at a time.
const CHUNK_SIZE: usize = 1024;

/// One thread's scratch space and results.
#[derive(Default)]
struct HiddenWorker {
    visible: VisibleSpans,
    spans: Vec<LineSpan>,
    /// The nodes that are still to be visited.
    stack: Vec<u32>,
    pieces: Vec<(Record, Detail)>,
}

/// A face tree, with the screen bounds of its nodes in this view.
struct ScreenBvh<'a> {
    geometry: &'a MeshGeometry,
    screen_nodes: Vec<ScreenNode8>,
}

/// What all workers share during one frame.
struct CpuFrame<'a> {
    frame: &'a HiddenFrame<'a>,
    level: Level,
    pieces: Pieces,
    max_coordinate: f64,
    occlusion: OcclusionUniform,
    parts: Vec<GpuPose>,
    group_boxes: Vec<OrientedBox>,
    bvhs: Vec<ScreenBvh<'a>>,
}

impl CpuJob {
    /// Replaces the last result with these `pieces` of the lines of `mesh`, in the order of [`Clipped::sort`].
    pub fn hide(&mut self, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<&Clipped, ViewError> {
        let frame = HiddenFrame::new(mesh, view)?;
        let posed_parts: Vec<PosedPart<'_>> = frame.posed_parts().collect();
        let occlusion: OcclusionUniform = frame.occlusion.uniform();
        let parts: Vec<GpuPose> = posed_parts.iter().map(PosedPart::gpu_pose).collect();
        // A cap usually hides a lot, so the section geometry is tested first.
        let geometries = [&frame.section.geometry, &mesh.shared.geometry]
            .into_iter()
            .filter(|geometry| pieces != Pieces::All && !geometry.faces.is_empty());
        let bvhs: Vec<ScreenBvh<'_>> = geometries
            .map(|geometry| ScreenBvh { geometry, screen_nodes: screen_bvh::refit(geometry, &parts, &occlusion) })
            .collect();
        let max_coordinate: f64 = frame.volume.max_coordinate();
        let group_boxes: Vec<OrientedBox> = frame.group_boxes();
        let context =
            CpuFrame { frame: &frame, level: self.level, pieces, max_coordinate, occlusion, parts, group_boxes, bvhs };

        let chunks = posed_parts.iter().flat_map(|posed| {
            posed
                .candidates
                .clone()
                .step_by(CHUNK_SIZE)
                .map(move |first| (posed, first..posed.candidates.end.min(first + CHUNK_SIZE)))
        });
        let chunks: Vec<(&PosedPart<'_>, Range<usize>)> = chunks.collect();
        let next_chunk = AtomicUsize::new(0);
        let mut workers: Vec<HiddenWorker> =
            std::iter::repeat_with(HiddenWorker::default).take(workers::count(chunks.len())).collect();
        workers::for_each(&mut workers, |worker| {
            while let Some((posed, indices)) = chunks.get(next_chunk.fetch_add(1, Ordering::Relaxed)) {
                for index in indices.clone() {
                    worker.process_candidate(&context, posed, index);
                }
            }
        });

        let mut pieces: Vec<(u64, &(Record, Detail))> =
            Vec::with_capacity(workers.iter().map(|worker| worker.pieces.len()).sum());
        let rank = |(record, _): &(Record, Detail)| u64::from(record.instance()) << 32 | u64::from(record.source);
        pieces.extend(workers.iter().flat_map(|worker| &worker.pieces).map(|piece| (rank(piece), piece)));
        pieces.sort_unstable_by(|(a, (_, first)), (b, (_, second))| {
            a.cmp(b).then_with(|| first.t0.total_cmp(&second.t0).then(first.t1.total_cmp(&second.t1)))
        });
        self.resize(0);
        self.clipped.records.extend(pieces.iter().map(|(_, (record, _))| record));
        if let Some(details) = &mut self.clipped.details {
            details.extend(pieces.iter().map(|(_, (_, detail))| detail));
        }
        self.clipped.visible = self.clipped.records.len() as u32;
        Ok(&self.clipped)
    }
}

impl HiddenWorker {
    /// Selects and clips one candidate line, removes what is hidden, and appends the wanted pieces.
    fn process_candidate(&mut self, context: &CpuFrame<'_>, posed: &PosedPart<'_>, index: usize) {
        let HiddenFrame { volume, occlusion, .. } = context.frame;
        let Some(candidate) = context.frame.candidate(posed, index) else { return };
        let mode: DrawMode = if candidate.rule == DrawRule::EXPLICIT {
            DrawMode::Draw
        } else {
            candidate.draw_mode(occlusion, 1.0, posed.culls_back_faces)
        };
        let Some(wanted) = mode.pieces(context.pieces) else { return };
        let Some(line) = ClippedLine::new(volume, context.max_coordinate, &candidate) else { return };
        if let Some(visible) = mode.known_visible_spans(wanted) {
            line.push_pieces(volume, visible, wanted, &mut self.pieces);
            return;
        }
        let step: Option<Vec3A> =
            (!line.is_dot()).then(|| (line.far.position - line.near.position).truncate().as_vec3a());
        let wedge = Wedge::new(&context.occlusion, line.near.position.truncate().as_vec3a(), step);
        dispatch!(context.level, simd => self.traverse(simd, context, &wedge, (mode == DrawMode::FrontFacing).then_some(posed.part)));
        self.spans.clear();
        self.spans.extend(self.visible.iter());
        if self.spans.is_empty() && wanted == Pieces::Visible {
            return;
        }
        line.push_pieces(volume, &self.spans, wanted, &mut self.pieces);
    }

    /// Subtracts from the line what each face hides, which leaves the rest in `self.visible`. `own_part` is the line's
    /// part if the line is on a front face of it, since a convex part cannot hide such a line.
    #[inline(always)]
    fn traverse<S: Simd>(&mut self, simd: S, context: &CpuFrame<'_>, wedge: &Wedge<'_>, own_part: Option<u32>) {
        self.visible.reset();
        let mut screen_line = ScreenLine::new(&context.occlusion, wedge);
        for ScreenBvh { geometry, screen_nodes } in &context.bvhs {
            self.stack.clear();
            self.stack.push(0);
            while let Some(index) = self.stack.pop() {
                let face_node: &FaceNode = &geometry.face_tree.nodes[index as usize];
                let screen_node: &ScreenNode8 = &screen_nodes[index as usize];
                let lanes: u64 = screen_line.children_in_front(simd, screen_node);
                if lanes == 0
                    || face_node.is_convex && own_part == Some(face_node.part)
                    || !self.passes_test(context, geometry, face_node, wedge)
                {
                    continue;
                }
                if !face_node.is_leaf {
                    for lane in set_bits(lanes) {
                        self.stack.push(face_node.first + u32::from(screen_node.children[lane]));
                    }
                    continue;
                }
                let pose: &GpuPose = &context.parts[face_node.part as usize];
                let mut has_changed: bool = false;
                for lane in set_bits(lanes) {
                    let face = PosedFace::new(&geometry.faces[face_node.first as usize + lane], pose);
                    let Some(hidden) = wedge.hidden_span(&face) else { continue };
                    self.visible.subtract(hidden);
                    if self.visible.range().is_none() {
                        return;
                    }
                    has_changed = true;
                }
                if has_changed && let Some(range) = self.visible.range() {
                    screen_line.narrow(range, self.visible.longest_gap);
                }
            }
        }
    }

    /// Whether the line passes a node's [`NodeTest`].
    #[inline(always)]
    fn passes_test(&self, context: &CpuFrame<'_>, geometry: &MeshGeometry, node: &FaceNode, wedge: &Wedge<'_>) -> bool {
        let pose: &GpuPose = &context.parts[node.part as usize];
        let bounds: &OrientedBox = match node.test {
            NodeTest::None => return true,
            NodeTest::Plane(face) => return wedge.is_behind(&PosedFace::new(&geometry.faces[face as usize], pose)),
            NodeTest::Box(index) => &geometry.face_tree.boxes[index as usize],
            NodeTest::GroupBox(index) => &context.group_boxes[index as usize],
        };
        span_behind_box(&context.occlusion, wedge, bounds, pose).is_some_and(|span| self.visible.overlap(span))
    }
}
