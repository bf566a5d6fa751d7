//! Hidden-line removal in f32, on all cores.
//!
//! It mirrors `shaders/hidden`, except that it traverses with a stack, and keeps a list of all of a line's visible
//! spans.

mod posed_face;
mod screen_bvh;
mod wedge;

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering},
};

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{Vec2, Vec3A};

use self::{
    posed_face::PosedFace,
    screen_bvh::{ScreenLine, ScreenNode8},
    wedge::{HiddenSpan, Wedge},
};
use super::{CpuJob, lanes::set_bits};
use crate::{
    geometry::{Clipped, Detail, Record},
    mesh::{
        Mesh, MeshGeometry, Pieces,
        edges::candidate::DrawMode,
        face_tree::FaceNode,
        hidden_frame::{GpuPose, HiddenFrame, PosedPart},
    },
    reference::clipped_line::{ClippedLine, LineSpan},
    view::{OcclusionUniform, View, ViewError},
    workers,
};

/// How many candidate lines a worker takes at a time.
const CHUNK_SIZE: usize = 1024;

/// A range of the line parameter `s` that no face has hidden so far.
#[derive(Clone, Copy)]
struct VisibleSpan {
    span: Vec2,
    /// The part of `span` that is visible even allowing for rounding. If this is empty, the span is a crack between
    /// faces.
    certain: Vec2,
}

/// One thread's scratch space and results.
#[derive(Default)]
struct HiddenWorker {
    /// The visible spans of the current line, in order.
    visible: Vec<VisibleSpan>,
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
        let context = CpuFrame { frame: &frame, level: self.level, pieces, max_coordinate, occlusion, parts, bvhs };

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
        let mode: DrawMode = candidate.draw_mode(occlusion, 1.0, posed.culls_back_faces);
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
        self.spans.extend(
            self.visible.iter().map(|visible| LineSpan { start: visible.span.x.into(), end: visible.span.y.into() }),
        );
        line.push_pieces(volume, &self.spans, wanted, &mut self.pieces);
    }

    /// Subtracts from the line what each face hides, which leaves the rest in `self.visible`. `own_part` is the line's
    /// part if the line is on a front face of it, since a convex part cannot hide such a line.
    #[inline(always)]
    fn traverse<S: Simd>(&mut self, simd: S, context: &CpuFrame<'_>, wedge: &Wedge<'_>, own_part: Option<u32>) {
        self.visible.clear();
        self.visible.push(VisibleSpan { span: Vec2::Y, certain: Vec2::Y });
        let mut screen_line = ScreenLine::new(&context.occlusion, wedge);
        for ScreenBvh { geometry, screen_nodes } in &context.bvhs {
            self.stack.clear();
            self.stack.push(0);
            while let Some(index) = self.stack.pop() {
                let face_node: &FaceNode = &geometry.face_tree.nodes[index as usize];
                let screen_node: &ScreenNode8 = &screen_nodes[index as usize];
                let face = |face: usize| PosedFace::new(&geometry.faces[face], &context.parts[face_node.part as usize]);
                let may_hide: bool = match face_node.plane_face {
                    FaceNode::NO_FACE => true,
                    FaceNode::CONVEX => own_part != Some(face_node.part),
                    plane_face => wedge.is_behind(&face(plane_face as usize)),
                };
                if !may_hide {
                    continue;
                }
                let children = set_bits(screen_line.children_in_front(simd, screen_node));
                if !face_node.is_leaf() {
                    // The nearest child is visited first, since it is the likeliest to hide the whole line and end the
                    // search.
                    let first_pushed: usize = self.stack.len();
                    let mut nearest_rank: usize = 0;
                    let mut nearest_depth = f32::MAX;
                    for (rank, child) in children.enumerate() {
                        self.stack.push(face_node.first + child as u32);
                        if screen_node.depth(child) < nearest_depth {
                            nearest_rank = rank;
                            nearest_depth = screen_node.depth(child);
                        }
                    }
                    if self.stack.len() > first_pushed + 1 {
                        let last: usize = self.stack.len() - 1;
                        self.stack.swap(first_pushed + nearest_rank, last);
                    }
                    continue;
                }
                for child in children {
                    let Some(hidden) = wedge.hidden_span(&face(face_node.first as usize + child)) else { continue };
                    self.subtract(hidden);
                    let Some((first, last)) = self.visible.first().zip(self.visible.last()) else { return };
                    screen_line.narrow(Vec2::new(first.span.x, last.span.y));
                }
            }
        }
    }

    fn subtract(&mut self, HiddenSpan { span, padded }: HiddenSpan) {
        let first: usize = self.visible.partition_point(|visible| visible.span.y <= span.x);
        let end: usize = self.visible.partition_point(|visible| visible.span.x < span.y);
        if first < end {
            let low: VisibleSpan = self.visible[first];
            let high: VisibleSpan = self.visible[end - 1];
            let before =
                VisibleSpan { span: low.span.with_y(span.x), certain: low.certain.with_y(low.certain.y.min(padded.x)) };
            let after = VisibleSpan {
                span: high.span.with_x(span.y),
                certain: high.certain.with_x(high.certain.x.max(padded.y)),
            };
            self.visible.splice(
                first..end,
                [before, after].into_iter().filter(|visible| visible.certain.x < visible.certain.y),
            );
        }
    }
}
