//! Hidden-line removal in f32 on all cores: the twin of `shaders/hidden`. With memory at hand, it keeps a list of open spans.

mod chart;
mod corners;
mod wedge;

use std::{
    ops::Range,
    sync::atomic::{AtomicUsize, Ordering},
};

use fearless_simd::{Level, dispatch, prelude::*};
use glam::{Vec2, Vec3A};

use self::{
    chart::{Fork, Probe},
    corners::Corners,
    wedge::{Shadow, Wedge},
};
use super::{CpuJob, lanes::set_bits};
use crate::{
    geometry::{Clipped, Detail, Record},
    mesh::{
        Body, Mesh, Pieces,
        branches::Branch,
        hidden_frame::{Actor, HiddenFrame, PartRow},
        stroke::Verdict,
    },
    reference::seen::{Seen, Span},
    view::{OcclusionUniform, View, ViewError},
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

/// A body, and what its branches cover in this view.
struct Cover<'a> {
    body: &'a Body,
    forks: Vec<Fork>,
}

struct Frame<'a> {
    setting: &'a HiddenFrame<'a>,
    level: Level,
    pieces: Pieces,
    max_coordinate: f64,
    sight: OcclusionUniform,
    parts: Vec<PartRow>,
    covers: Vec<Cover<'a>>,
}

impl CpuJob {
    /// Replaces the last result with these `pieces` of the lines of `mesh`, in the order of [`Clipped::sort`].
    pub fn hide(&mut self, mesh: &Mesh, view: &View, pieces: Pieces) -> Result<&Clipped, ViewError> {
        let setting = HiddenFrame::new(mesh, view)?;
        let actors: Vec<Actor<'_>> = setting.actors().collect();
        let (sight, parts): (OcclusionUniform, Vec<PartRow>) =
            (setting.sight.uniform(), actors.iter().map(Actor::row).collect());
        // A cap hides much, so it is tried first.
        let bodies = [&setting.cut.body, &mesh.shared.body]
            .into_iter()
            .filter(|body| pieces != Pieces::All && !body.faces.is_empty());
        let covers: Vec<Cover<'_>> =
            bodies.map(|body| Cover { body, forks: chart::refit(body, &parts, &sight) }).collect();
        let max_coordinate: f64 = setting.volume.max_coordinate();
        let frame = Frame { setting: &setting, level: self.level, pieces, max_coordinate, sight, parts, covers };

        let chunks = actors.iter().flat_map(|actor| {
            actor.strokes.clone().step_by(CHUNK).map(move |first| (actor, first..actor.strokes.end.min(first + CHUNK)))
        });
        let chunks: Vec<(&Actor<'_>, Range<usize>)> = chunks.collect();
        let untaken = AtomicUsize::new(0);
        let mut workers: Vec<Worker> =
            std::iter::repeat_with(Worker::default).take(workers::count(chunks.len())).collect();
        workers::each(&mut workers, |worker| {
            while let Some((actor, places)) = chunks.get(untaken.fetch_add(1, Ordering::Relaxed)) {
                places.clone().for_each(|place| worker.draw(&frame, actor, place));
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

impl Worker {
    fn draw(&mut self, frame: &Frame<'_>, actor: &Actor<'_>, place: usize) {
        let HiddenFrame { volume, sight, .. } = frame.setting;
        let Some(stroke) = frame.setting.stroke(actor, place) else { return };
        let verdict: Verdict = stroke.verdict(sight, 1.0, actor.is_intact);
        let Some(wanted) = verdict.pieces(frame.pieces) else { return };
        let Some(seen) = Seen::new(volume, frame.max_coordinate, &stroke) else { return };
        if let Some(open) = verdict.open(wanted) {
            return seen.pieces(volume, open, wanted, &mut self.pieces);
        }
        let step: Option<Vec3A> =
            (!seen.is_dot()).then(|| (seen.far.position - seen.near.position).truncate().as_vec3a());
        let wedge = Wedge::new(&frame.sight, seen.near.position.truncate().as_vec3a(), step);
        dispatch!(frame.level, simd => self.walk(simd, frame, &wedge, (verdict == Verdict::Outermost).then_some(actor.part)));
        self.spans.clear();
        self.spans.extend(self.open.iter().map(|open| Span { start: open.span.x.into(), end: open.span.y.into() }));
        seen.pieces(volume, &self.spans, wanted, &mut self.pieces);
    }

    /// `own` is the part that the line is outermost on.
    #[inline(always)]
    fn walk<S: Simd>(&mut self, simd: S, frame: &Frame<'_>, wedge: &Wedge<'_>, own: Option<u32>) {
        self.open.clear();
        self.open.push(Open { span: Vec2::Y, sure: Vec2::Y });
        let mut probe = Probe::new(&frame.sight, wedge);
        for Cover { body, forks } in &frame.covers {
            self.stack.clear();
            self.stack.push(0);
            while let Some(place) = self.stack.pop() {
                let (branch, fork): (&Branch, &Fork) = (&body.branches.all[place as usize], &forks[place as usize]);
                let face = |face: usize| Corners::new(&body.faces[face], &frame.parts[branch.part as usize]);
                let may_hide: bool = match branch.flat {
                    Branch::NO_FACE => true,
                    Branch::CONVEX => own != Some(branch.part),
                    flat => wedge.is_behind(&face(flat as usize)),
                };
                if !may_hide {
                    continue;
                }
                let reached = set_bits(probe.reached(simd, fork));
                if !branch.is_twig() {
                    // A line that is hidden is soonest done with from the eye's side, before its own neighbours are tried.
                    let (waiting, mut nearest): (usize, (usize, f32)) = (self.stack.len(), (0, f32::MAX));
                    for (rank, child) in reached.enumerate() {
                        self.stack.push(branch.first + child as u32);
                        nearest = if fork.depth(child) < nearest.1 { (rank, fork.depth(child)) } else { nearest };
                    }
                    if let Some(last) = self.stack.len().checked_sub(1).filter(|&last| last > waiting) {
                        self.stack.swap(waiting + nearest.0, last);
                    }
                    continue;
                }
                for child in reached {
                    let Some(shadow) = wedge.shadow(&face(branch.first as usize + child)) else { continue };
                    self.subtract(shadow);
                    let Some((first, last)) = self.open.first().zip(self.open.last()) else { return };
                    probe.narrow(Vec2::new(first.span.x, last.span.y));
                }
            }
        }
    }

    fn subtract(&mut self, Shadow { span, wide }: Shadow) {
        let first: usize = self.open.partition_point(|open| open.span.y <= span.x);
        let end: usize = self.open.partition_point(|open| open.span.x < span.y);
        if first < end {
            let (low, high): (Open, Open) = (self.open[first], self.open[end - 1]);
            let before = Open { span: low.span.with_y(span.x), sure: low.sure.with_y(low.sure.y.min(wide.x)) };
            let after = Open { span: high.span.with_x(span.y), sure: high.sure.with_x(high.sure.x.max(wide.y)) };
            self.open.splice(first..end, [before, after].into_iter().filter(|open| open.sure.x < open.sure.y));
        }
    }
}
