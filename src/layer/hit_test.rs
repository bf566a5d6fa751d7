//! How far a cursor is from the shape that a segment is drawn with. `coverage.wgsl` draws the same shapes.

use glam::{DVec2, DVec3, Vec3};

use crate::{
    draw::{
        Cap, Ink, Join, Style, WidthUnit,
        style::{MAX_WIDTH, arrowhead_length},
    },
    geometry::{Detail, Ends, Lines, Record, Topology},
    view::PixelScale,
};

/// As in `coverage.wgsl`.
const MITRE_LIMIT: f64 = 4.0;
const ARROW_SLOPE: f64 = 0.375;

/// The visible part of one segment, on screen.
pub(super) struct ScreenSegment {
    pub source: u32,
    /// Pixel x, pixel y and linear depth.
    pub points: Ends<DVec3>,
    pub is_cut: Ends<bool>,
    t: Ends<f64>,
    w: Ends<f64>,
    /// Of the whole segment, in pixels where w is 1 if the unit is the world's.
    widths: Ends<f64>,
    has_world_width: bool,
}

/// A point of a [`ScreenSegment`].
#[derive(Clone, Copy)]
pub(super) struct SegmentPoint {
    pub t: f64,
    pub pixel: DVec2,
    pub depth: f64,
    pub radius: f64,
}

/// The pixels in a unit of the style's width, where w is 1.
pub(super) fn width_scale(style: &Style, scale: &PixelScale) -> f64 {
    match style.unit {
        WidthUnit::LogicalPixels => scale.scale_factor,
        WidthUnit::PhysicalPixels => 1.0,
        WidthUnit::World => scale.pixels_per_unit,
    }
}

/// Whether no neighbour in source order shares each end of a segment.
fn free_ends(lines: Lines<'_>, source: u32) -> Ends<bool> {
    let own: Option<Ends<DVec3>> = lines.ends(source);
    let previous: Option<Ends<DVec3>> = source.checked_sub(1).and_then(|previous| lines.ends(previous));
    Ends {
        start: previous.map(|previous| previous.end) != own.map(|own| own.start),
        end: lines.ends(source + 1).map(|next| next.start) != own.map(|own| own.end),
    }
}

impl ScreenSegment {
    pub fn new(record: &Record, detail: &Detail, ink: Ink<'_>, style: &Style, scale: &PixelScale) -> Option<Self> {
        let width = |vertex: u32| f64::from(ink.widths.map_or(style.width, |widths| widths[vertex as usize]));
        Some(Self {
            source: record.source,
            points: Ends { start: record.start, end: record.end }.map(|point| Vec3::from(point).as_dvec3()),
            is_cut: Ends { start: record.start_is_cut(), end: record.end_is_cut() },
            t: Ends { start: detail.t0, end: detail.t1 }.map(f64::from),
            w: Ends { start: detail.w0, end: detail.w1 }.map(f64::from),
            widths: ink.lines.vertices(record.source)?.map(|vertex| width(vertex) * width_scale(style, scale)),
            has_world_width: style.unit == WidthUnit::World,
        })
    }

    pub fn vector(&self) -> DVec2 {
        (self.points.end - self.points.start).truncate()
    }

    /// The point at this fraction of the way along it on screen.
    pub fn point_at(&self, on_screen: f64) -> SegmentPoint {
        let in_space: f64 = on_screen * self.w.start / (on_screen * self.w.start + (1.0 - on_screen) * self.w.end);
        let lerp = |ends: Ends<f64>, fraction: f64| ends.start + (ends.end - ends.start) * fraction;
        let t: f64 = lerp(self.t, in_space);
        let width: f64 = lerp(self.widths, t) / if self.has_world_width { lerp(self.w, in_space) } else { 1.0 };
        SegmentPoint {
            t,
            pixel: self.points.start.truncate() + self.vector() * on_screen,
            depth: lerp(self.points.map(|point| point.z), in_space),
            radius: width.clamp(1.0, MAX_WIDTH.into()) / 2.0,
        }
    }

    pub fn nearer_end(&self) -> SegmentPoint {
        self.point_at(f64::from(self.points.end.z < self.points.start.z))
    }

    /// The point of its axis that is closest to the cursor, and how far the cursor is outside its body, caps and arrowheads.
    pub fn hit(&self, cursor: DVec2, lines: Lines<'_>, style: &Style) -> (SegmentPoint, f64) {
        let gap_to = |point: SegmentPoint| point.pixel.distance(cursor) - point.radius;
        let length: f64 = self.vector().length();
        if length < 1e-3 {
            // Seen end on, the nearer end shows. With butt caps it is a square.
            let point: SegmentPoint = self.nearer_end();
            let to_square: f64 = (cursor - point.pixel).abs().max_element() - point.radius;
            return (point, if style.cap == Cap::Butt { to_square } else { gap_to(point) }.max(0.0));
        }
        let direction: DVec2 = self.vector() / length;
        let along: f64 = direction.dot(cursor - self.points.start.truncate());
        let across: f64 = direction.perp_dot(cursor - self.points.start.truncate()).abs();
        let closest: SegmentPoint = self.point_at((along / length).clamp(0.0, 1.0));
        let mut gap: f64 = gap_to(closest);

        // Where the width changes, the disc that comes closest lies toward the wide end.
        let ends: Ends<SegmentPoint> = Ends { start: 0.0, end: 1.0 }.map(|fraction| self.point_at(fraction));
        let slope: f64 = (ends.end.radius - ends.start.radius) / length;
        if slope != 0.0 {
            let shift: f64 = across * slope / (1.0 - slope * slope).max(1e-12).sqrt();
            let discs: [SegmentPoint; 3] =
                [self.point_at(((along + shift) / length).clamp(0.0, 1.0)), ends.start, ends.end];
            gap = discs.map(gap_to).into_iter().fold(gap, f64::min);
        }
        if !style.marks_free_ends() {
            return (closest, gap.max(0.0));
        }

        let is_free: Ends<bool> = free_ends(lines, self.source);
        let is_list: bool = lines.topology == Topology::List;
        let mut to_arrowheads = f64::INFINITY;
        for (end, inward, is_free, has_arrowhead) in [
            (ends.start, along, is_free.start, style.arrowheads.at_start() && !self.is_cut.start),
            (ends.end, length - along, is_free.end, style.arrowheads.at_end() && !self.is_cut.end),
        ] {
            if has_arrowhead && (is_free || is_list) {
                let beside: f64 = (across - ARROW_SLOPE * inward) / ARROW_SLOPE.hypot(1.0);
                let head_length: f64 =
                    arrowhead_length(2.0 * end.radius).min(if is_list { length } else { f64::INFINITY });
                to_arrowheads = to_arrowheads.min(beside.max(inward - head_length).max(-inward));
            } else if is_free && inward < 0.0 && style.cap == Cap::Butt {
                gap = inward.hypot((across - end.radius).max(0.0));
            }
        }
        (closest, gap.min(to_arrowheads).max(0.0))
    }
}

/// How far the cursor is outside the join between two segments that leave `joint` in these directions.
pub(super) fn gap_to_join(cursor: DVec2, joint: SegmentPoint, directions: [DVec2; 2], join: Join) -> f64 {
    let offset: DVec2 = cursor - joint.pixel;
    // Elsewhere one of the segments is closer.
    if directions.iter().any(|direction| direction.dot(offset) > 0.0) {
        return f64::INFINITY;
    }
    let mut reach: f64 = offset.length();
    let cos_half_turn: f64 = directions[0].distance(directions[1]) / 2.0;
    if join == Join::Mitre && cos_half_turn * MITRE_LIMIT >= 1.0 {
        reach = directions[0].perp_dot(offset).abs().max(directions[1].perp_dot(offset).abs());
    }
    (reach - joint.radius).max(0.0)
}
