//! The part of a stroke that is in the view, and its pieces as records. Both CPU paths use it.

use glam::{DVec2, DVec4};

use super::{
    method::{self, End},
    record_of,
};
use crate::{
    geometry::{Detail, Ends, Record},
    mesh::{Pieces, SLIVER, stroke::Stroke},
    view::{Stage, Volume},
};

/// A range of shares of the way from a stroke's near end to its far end, in space. Floats are densest at the near end.
pub(crate) type Span = Ends<f64>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Seen {
    pub source: u32,
    pub near: End,
    pub far: End,
    is_reversed: bool,
    /// Where those are on screen.
    pub pixels: [DVec2; 2],
}

impl Seen {
    pub fn new(volume: &Volume, max_coordinate: f64, stroke: &Stroke) -> Option<Self> {
        let fits: bool = stroke.ends.both().iter().all(|end| end.abs().cmple(glam::DVec3::splat(max_coordinate)).all());
        let [from, to]: [f64; 2] = stroke.span.map(f64::from);
        let Ends { start, end } =
            method::clip(volume, fits.then_some(stroke.ends)?)?.map(|end| End { t: from + end.t * (to - from), ..end });
        let is_reversed: bool = match volume.stage {
            Stage::Parallel => end.point.xyz.z < start.point.xyz.z,
            _ => end.point.a < start.point.a,
        };
        let [near, far]: [End; 2] = if is_reversed { [end, start] } else { [start, end] };
        let seen = Self {
            source: stroke.source,
            near,
            far,
            is_reversed,
            pixels: [near, far].map(|end| method::project(volume, &end).truncate()),
        };
        let only_touches: bool = seen.is_dot() && (near.cut_by.is_some() || far.cut_by.is_some());
        (stroke.rule.keeps_dot || !only_touches).then_some(seen)
    }

    /// A dot shows or hides as its near end does.
    pub fn is_dot(&self) -> bool {
        self.pixels[0].distance(self.pixels[1]) < 2.0 * f64::from(SLIVER)
    }

    pub fn length(&self) -> f64 {
        self.pixels[0].distance(self.pixels[1]).max(2.0 * f64::from(SLIVER))
    }

    pub fn at(&self, share: f64) -> DVec4 {
        self.near.position + share * (self.far.position - self.near.position)
    }

    /// This far along the screen from the near end.
    pub fn pixel_at(&self, pixels: f64) -> DVec2 {
        self.pixels[0].lerp(self.pixels[1], pixels / self.length())
    }

    /// How far along the screen the point is that has this share.
    pub fn pixels_to(&self, share: f64) -> f64 {
        let toward_far: f64 = share * self.far.point.weight();
        self.length() * toward_far / (toward_far + (1.0 - share) * self.near.point.weight())
    }

    /// The inverse of that.
    pub fn share_at(&self, pixels: f64) -> f64 {
        let toward_far: f64 = pixels * self.near.point.weight();
        toward_far / (toward_far + (self.length() - pixels) * self.far.point.weight())
    }

    /// Takes the spans that nothing hides, in order. It drops and closes slivers, and gives the wanted pieces
    /// in the stroke's own direction. The twin of `walk.wgsl`.
    pub fn pieces(&self, volume: &Volume, open: &[Span], wanted: Pieces, records: &mut Vec<(Record, Detail)>) {
        let is_long = |start: f64, end: f64| self.pixels_to(end) - self.pixels_to(start) >= SLIVER.into();
        let first: usize = records.len();
        let mut drawn = Span { start: 0.0, end: 0.0 };
        let mut add = |kind: Pieces, start: f64, end: f64| {
            if let Some(instance) = wanted.instance_of(kind).filter(|_| is_long(start, end)) {
                let (record, detail): (Record, Detail) = self.record(volume, Span { start, end });
                records.push((record.of_instance(instance), detail));
            }
        };
        for &span in open.iter().filter(|span| is_long(span.start, span.end)).chain([&Span { start: 1.0, end: 1.0 }]) {
            if is_long(drawn.end, span.start) {
                add(Pieces::Visible, drawn.start, drawn.end);
                add(Pieces::Hidden, drawn.end, span.start);
                drawn.start = span.start;
            }
            drawn.end = span.end;
        }
        add(Pieces::Visible, drawn.start, drawn.end);
        if self.is_reversed {
            records[first..].reverse();
        }
    }

    fn record(&self, volume: &Volume, span: Span) -> (Record, Detail) {
        let Ends { start, end } = span.map(|share| match share {
            0.0 => self.near,
            1.0 => self.far,
            _ => End {
                point: method::transform(volume, self.at(share)),
                position: self.at(share),
                t: self.near.t + share * (self.far.t - self.near.t),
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
