//! Hidden-line removal in f32 on all cores: the twin of `hide.wgsl`. With memory at hand, it keeps a list of open spans.

mod wedge;

use std::sync::atomic::{AtomicUsize, Ordering};

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{Vec2, Vec3A};

use self::wedge::{Fence, Shadow, WEDGE_ROUNDING, Wedge};
use super::{CpuJob, lanes::set_bits, workers};
use crate::{
    geometry::{
        Clipped, Detail, Mesh, Pieces, Record,
        mesh::{Stroke, tree::Branch},
    },
    reference::seen::{Seen, Span},
    view::{Sight, SightUniform, View, ViewError, Volume},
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
    chunks: Vec<Chunk>,
}

struct Chunk {
    number: usize,
    records: Vec<(Record, Detail)>,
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
        let branches: &[Branch] = if pieces == Pieces::All { &[] } else { mesh.shared.tree.branches() };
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
        let sections: Vec<Stroke> = mesh.section_strokes(&view);
        let own_chunks: usize = mesh.stroke_count().div_ceil(CHUNK);
        let all_chunks: usize = own_chunks + sections.len().div_ceil(CHUNK);

        let untaken: AtomicUsize = AtomicUsize::new(0);
        let mut workers: Vec<Worker> =
            std::iter::repeat_with(Worker::default).take(workers::count(all_chunks)).collect();
        workers::each(&mut workers, |worker| {
            for number in std::iter::repeat_with(|| untaken.fetch_add(1, Ordering::Relaxed))
                .take_while(|&number| number < all_chunks)
            {
                let places = |first: usize, count: usize| first * CHUNK..count.min((first + 1) * CHUNK);
                let mut records: Vec<(Record, Detail)> = Vec::new();
                let draw = |stroke: Stroke| worker.draw(&frame, &stroke, &mut records);
                match number.checked_sub(own_chunks) {
                    None => mesh.strokes(places(number, mesh.stroke_count())).for_each(draw),
                    Some(later) => sections[places(later, sections.len())].iter().copied().for_each(draw),
                }
                worker.chunks.push(Chunk { number, records });
            }
        });

        let mut chunks: Vec<Chunk> = workers.into_iter().flat_map(|worker| worker.chunks).collect();
        chunks.sort_unstable_by_key(|chunk| chunk.number);
        self.resize(0);
        for Chunk { records, .. } in chunks {
            self.clipped.records.extend(records.iter().map(|(record, _)| record));
            self.clipped
                .details
                .iter_mut()
                .for_each(|details| details.extend(records.iter().map(|(_, detail)| detail)));
        }
        self.clipped.visible = self.clipped.records.len() as u32;
        Ok(&self.clipped)
    }
}

impl Worker {
    fn draw(&mut self, frame: &Frame<'_>, stroke: &Stroke, records: &mut Vec<(Record, Detail)>) {
        if !stroke.is_drawn(&frame.sight, WEDGE_ROUNDING.into()) {
            return;
        }
        let Some(seen) = Seen::new(&frame.volume, frame.max_coordinate, stroke) else { return };
        let step: Option<Vec3A> =
            (!seen.is_dot()).then(|| (seen.far.position - seen.near.position).truncate().as_vec3a());
        let wedge: Wedge<'_> = Wedge::new(&frame.rounded, seen.near.position.truncate().as_vec3a(), step);
        dispatch!(frame.level, simd => self.walk(simd, frame, &wedge));
        self.spans.clear();
        self.spans.extend(self.open.iter().map(|open| Span { start: open.span.x.into(), end: open.span.y.into() }));
        seen.pieces(&frame.volume, &self.spans, frame.pieces, records);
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
            self.stack.extend(set_bits(reached & !branch.leaves).map(|child| branch.children[child]));
            for child in set_bits(reached & branch.leaves) {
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
