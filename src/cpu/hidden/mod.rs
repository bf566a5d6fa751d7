//! Hidden-line removal in f32 on all cores: the twin of `hide.wgsl`. With memory at hand, it keeps a list of open spans.

mod wedge;

use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{Vec2, Vec3A};

use self::wedge::{Fence, Shadow, WEDGE_ROUNDING, Wedge};
use super::{CpuJob, lanes::set_bits};
use crate::{
    geometry::{
        Clipped, Detail, Mesh, Pieces, Record,
        mesh::{Stroke, tree::Branch},
    },
    reference::seen::{Seen, Span},
    view::{Sight, SightUniform, View, ViewError, Volume},
    workers,
};

/// The strokes that a worker takes at a time.
const CHUNK: usize = 1024;

/// A span that is still open, and the part of it that no shadow leaves in doubt.
#[derive(Clone, Copy)]
struct Open {
    span: Vec2,
    sure: Vec2,
}

#[derive(Default)]
struct Worker {
    /// In order.
    open: Vec<Open>,
    spans: Vec<Span>,
    /// The branches that are still to be visited.
    stack: Vec<u32>,
    pieces: Vec<(Record, Detail)>,
}

struct Frame<'a> {
    mesh: &'a Mesh,
    level: Level,
    branches: &'a [Branch],
    pieces: Pieces,
    volume: Volume,
    max_coordinate: f64,
    sight: Sight,
    rounded: SightUniform,
}

impl CpuJob {
    /// Replaces the last result with these `pieces` of the lines of `mesh`, in order of source and then of `t0`.
    pub fn hide(&mut self, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<&Clipped, ViewError> {
        let view: View = mesh.local_view(view)?;
        let volume: Volume = view.volume();
        let sight: Sight = Sight::new(&volume);
        let branches: &[Branch] =
            if pieces == Pieces::All { &[] } else { mesh.shared.tree.branches(&mesh.shared.faces) };
        let frame: Frame<'_> = Frame {
            mesh,
            level: self.level,
            branches,
            pieces,
            max_coordinate: volume.max_coordinate(),
            volume,
            rounded: sight.uniform(),
            sight,
        };
        let mut strokes: Vec<Stroke> =
            mesh.strokes_by_place(|stroke| stroke.is_drawn(&frame.sight, WEDGE_ROUNDING.into()));
        strokes.extend(mesh.section_strokes(&view));

        let untaken: AtomicUsize = AtomicUsize::new(0);
        let mut workers: Vec<Worker> =
            std::iter::repeat_with(Worker::default).take(workers::count(strokes.len().div_ceil(CHUNK))).collect();
        workers::each(&mut workers, |worker| {
            while let Some(chunk) = strokes.chunks(CHUNK).nth(untaken.fetch_add(1, Ordering::Relaxed)) {
                chunk.iter().for_each(|stroke| worker.draw(&frame, stroke));
            }
        });

        let mut pieces: Vec<&(Record, Detail)> = workers.iter().flat_map(|worker| &worker.pieces).collect();
        // It is stable, and the pieces of one line are in order already.
        pieces.sort_by_cached_key(|(record, _)| record.source);
        self.resize(0);
        self.clipped.records.extend(pieces.iter().map(|(record, _)| record));
        if let Some(details) = &mut self.clipped.details {
            details.extend(pieces.iter().map(|(_, detail)| detail));
        }
        self.clipped.visible = self.clipped.records.len() as u32;
        Ok(&self.clipped)
    }
}

impl Worker {
    fn draw(&mut self, frame: &Frame<'_>, stroke: &Stroke) {
        let Some(seen) = Seen::new(&frame.volume, frame.max_coordinate, stroke) else { return };
        let step: Option<Vec3A> =
            (!seen.is_dot()).then(|| (seen.far.position - seen.near.position).truncate().as_vec3a());
        let wedge: Wedge<'_> = Wedge::new(&frame.rounded, seen.near.position.truncate().as_vec3a(), step);
        dispatch!(frame.level, simd => self.walk(simd, frame, &wedge));
        self.spans.clear();
        self.spans.extend(self.open.iter().map(|open| Span { start: open.span.x.into(), end: open.span.y.into() }));
        seen.pieces(&frame.volume, &self.spans, frame.pieces, &mut self.pieces);
    }

    #[inline(always)]
    fn walk<S: Simd>(&mut self, simd: S, frame: &Frame<'_>, wedge: &Wedge<'_>) {
        self.open.clear();
        self.open.push(Open { span: Vec2::Y, sure: Vec2::Y });
        self.stack.clear();
        self.stack.extend((frame.branches.len() as u32).checked_sub(1));
        let mut fence: Fence = wedge.fence(Vec2::Y);
        while let Some(branch) = self.stack.pop().map(|place| &frame.branches[place as usize]) {
            let reached: u64 = fence.reached(simd, branch);
            let (leaves, waiting): (u64, usize) = (reached & branch.leaves, self.stack.len());
            self.stack.extend(set_bits(reached & !branch.leaves).map(|child| branch.children[child]));
            // A line that is hidden is soonest done with from the eye's side, before its own neighbours are tried.
            if fence.leads_away(branch.drift) {
                self.stack[waiting..].reverse();
            }
            for child in set_bits(if leaves == 0 { 0 } else { leaves & wedge.behind(simd, branch) }) {
                let Some(shadow) = wedge.shadow(&frame.mesh.shared.faces[branch.children[child] as usize]) else {
                    continue;
                };
                self.subtract(shadow);
                let Some((first, last)) = self.open.first().zip(self.open.last()) else { return };
                fence = wedge.fence(Vec2::new(first.span.x, last.span.y));
            }
        }
    }

    fn subtract(&mut self, Shadow { span, wide }: Shadow) {
        let first: usize = self.open.partition_point(|open| open.span.y <= span.x);
        let end: usize = self.open.partition_point(|open| open.span.x < span.y);
        if first < end {
            let (low, high): (Open, Open) = (self.open[first], self.open[end - 1]);
            let before: Open = Open { span: low.span.with_y(span.x), sure: low.sure.with_y(low.sure.y.min(wide.x)) };
            let after: Open = Open { span: high.span.with_x(span.y), sure: high.sure.with_x(high.sure.x.max(wide.y)) };
            self.open.splice(first..end, [before, after].into_iter().filter(|open| open.sure.x < open.sure.y));
        }
    }
}
