//! Clips a candidate line to the view, and turns its visible spans into records. The reference and the CPU path share
//! it.

use glam::{DVec2, DVec4};

use super::{
    method::{self, End},
    record_of,
};
use crate::{
    geometry::{Detail, Ends, Record},
    mesh::{Pieces, SLIVER, edges::candidate::CandidateLine},
    view::{Stage, Volume},
};

/// A range of the parameter `s`, which runs in 3D from 0 at a line's near end, where floats are densest, to 1 at its
/// far end.
pub(crate) type LineSpan = Ends<f64>;

/// The part of a candidate line that is in the view, ordered from its near end to its far end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ClippedLine {
    pub source: u32,
    pub near: End,
    pub far: End,
    is_reversed: bool,
    /// The near and the far end on screen.
    pub pixels: [DVec2; 2],
}

impl ClippedLine {
    pub fn new(volume: &Volume, max_coordinate: f64, candidate: &CandidateLine) -> Option<Self> {
        let fits: bool =
            candidate.ends.both().iter().all(|end| end.abs().cmple(glam::DVec3::splat(max_coordinate)).all());
        if !fits {
            return None;
        }
        let [from, to]: [f64; 2] = candidate.span.map(f64::from);
        let Ends { start, end } =
            method::clip(volume, candidate.ends)?.map(|end| End { t: from + end.t * (to - from), ..end });
        let is_reversed: bool = match volume.stage {
            Stage::Parallel => end.point.xyz.z < start.point.xyz.z,
            _ => end.point.a < start.point.a,
        };
        let [near, far]: [End; 2] = if is_reversed { [end, start] } else { [start, end] };
        let line = Self {
            source: candidate.source,
            near,
            far,
            is_reversed,
            pixels: [near, far].map(|end| method::project(volume, &end).truncate()),
        };
        let only_touches: bool = line.is_dot() && (near.cut_by.is_some() || far.cut_by.is_some());
        (candidate.rule.keeps_end_on || !only_touches).then_some(line)
    }

    /// Whether it projects to a dot, which is visible or hidden as its near end is.
    pub fn is_dot(&self) -> bool {
        self.pixels[0].distance(self.pixels[1]) < 2.0 * f64::from(SLIVER)
    }

    /// Its length on screen, in pixels. A dot counts as two slivers long.
    pub fn length(&self) -> f64 {
        self.pixels[0].distance(self.pixels[1]).max(2.0 * f64::from(SLIVER))
    }

    pub fn at(&self, s: f64) -> DVec4 {
        self.near.position + s * (self.far.position - self.near.position)
    }

    /// The screen position that is this many pixels from the near end.
    pub fn pixel_at(&self, pixels: f64) -> DVec2 {
        self.pixels[0].lerp(self.pixels[1], pixels / self.length())
    }

    /// The distance on screen from the near end to the point at `s`.
    pub fn pixels_to(&self, s: f64) -> f64 {
        let toward_far: f64 = s * self.far.point.weight();
        self.length() * toward_far / (toward_far + (1.0 - s) * self.near.point.weight())
    }

    /// The inverse of [`pixels_to`](Self::pixels_to).
    pub fn s_at(&self, pixels: f64) -> f64 {
        let toward_far: f64 = pixels * self.near.point.weight();
        toward_far / (toward_far + (self.length() - pixels) * self.far.point.weight())
    }

    /// Appends the `wanted` pieces to `records`, in the line's original direction. `visible` holds the spans that
    /// nothing hides, in order. Slivers are dropped, and gaps that small are closed, as in `traverse.wgsl`.
    pub fn push_pieces(
        &self,
        volume: &Volume,
        visible: &[LineSpan],
        wanted: Pieces,
        records: &mut Vec<(Record, Detail)>,
    ) {
        let is_long = |start: f64, end: f64| self.pixels_to(end) - self.pixels_to(start) >= SLIVER.into();
        let first: usize = records.len();
        let mut last_piece = LineSpan { start: 0.0, end: 0.0 };
        let mut add = |kind: Pieces, start: f64, end: f64| {
            if let Some(instance) = wanted.instance_of(kind).filter(|_| is_long(start, end)) {
                let (record, detail): (Record, Detail) = self.record(volume, LineSpan { start, end });
                records.push((record.with_instance(instance), detail));
            }
        };
        for &span in
            visible.iter().filter(|span| is_long(span.start, span.end)).chain([&LineSpan { start: 1.0, end: 1.0 }])
        {
            if is_long(last_piece.end, span.start) {
                add(Pieces::Visible, last_piece.start, last_piece.end);
                add(Pieces::Hidden, last_piece.end, span.start);
                last_piece.start = span.start;
            }
            last_piece.end = span.end;
        }
        add(Pieces::Visible, last_piece.start, last_piece.end);
        if self.is_reversed {
            records[first..].reverse();
        }
    }

    fn record(&self, volume: &Volume, span: LineSpan) -> (Record, Detail) {
        let Ends { start, end } = span.map(|s| match s {
            0.0 => self.near,
            1.0 => self.far,
            _ => End {
                point: method::transform(volume, self.at(s)),
                position: self.at(s),
                t: self.near.t + s * (self.far.t - self.near.t),
                cut_by: Some(usize::MAX),
            },
        });
        record_of(
            volume,
            self.source,
            if self.is_reversed { Ends { start: end, end: start } } else { Ends { start, end } },
        )
    }
}
