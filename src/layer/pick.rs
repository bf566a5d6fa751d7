//! What lies under a cursor. The host searches its own copy, so the answer comes at once and waits for no frame.

use glam::{DVec2, DVec3, Vec3};

use super::{Layer, LineId, Object};
use crate::{
    Error, ErrorKind,
    draw::{Cap, Ink, WidthUnit, style::MAX_WIDTH},
    geometry::{Detail, Ends, Record},
    reference::clip_sources,
    view::{Depth, PixelRect, PixelScale, View, require_finite},
};

/// A point on a line of a [`Layer`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// The object.
    pub id: LineId,
    /// The segment's index in its lines.
    pub source: u32,
    /// Where the point is along that segment, from 0 to 1.
    pub t: f64,
    /// The point in the world.
    pub point: DVec3,
    /// The same in pixels.
    pub pixel: DVec2,
    /// Its distance from the eye, as [`Depth::Linear`] measures.
    pub depth: f64,
    /// How many pixels the cursor is outside the line's width, or 0.
    pub gap: f64,
}

impl Layer {
    /// The line that covers `cursor` and is nearest the eye, or else the one that comes closest, within `radius`.
    ///
    /// Both are in the viewport's pixels. A dashed line counts as solid, and other things in the picture hide nothing.
    pub fn pick(&self, view: &View, cursor: impl Into<DVec2>, radius: f64) -> Result<Option<Pick>, Error> {
        Ok(self.pick_all(view, cursor, radius, u32::MAX)?.into_iter().next())
    }

    /// The best point of each object that [`pick`](Self::pick) could give, best first, for a camera with this
    /// [mask](Self::set_mask).
    pub fn pick_all(&self, view: &View, cursor: impl Into<DVec2>, radius: f64, mask: u32) -> Result<Vec<Pick>, Error> {
        if !(radius >= 0.0 && radius.is_finite()) {
            return Err(Error::out_of_range(ErrorKind::InvalidArgument, "the radius", radius, "finite and at least 0"));
        }
        let (cursor, gauge): (DVec2, PixelScale) = (cursor.into(), view.pixel_scale());
        require_finite("a coordinate of the cursor", &cursor.to_array())?;
        let around: PixelRect = PixelRect::around(cursor, radius + self.looks.needs.margin(view));
        let near_cursor: View = view.with_margin(0.0)?.cropped(around)?.with_depth(Depth::Linear);
        // Of two lines in one place, the later is drawn on top.
        let rank = |pick: &Pick| (pick.gap, pick.depth, std::cmp::Reverse(pick.id.serial));
        let mut picks: Vec<Pick> = Vec::new();
        self.scene.search(&near_cursor, mask, |number, volume, sources| {
            let object: &Object = &self.objects[number];
            let ink: Ink<'_> = self.shapes[object.shape].ink();
            let results = clip_sources(ink.lines, volume, sources.iter().copied()).filter(|_| !object.is_fleeting);
            let own =
                results.filter_map(|(record, detail)| self.closest(number, view, &gauge, &record, &detail, cursor));
            for pick in own.filter(|pick| pick.gap <= radius) {
                match picks.last_mut().filter(|last| last.id == pick.id) {
                    Some(last) if rank(&pick) < rank(last) => *last = pick,
                    Some(_) => {}
                    None => picks.push(pick),
                }
            }
        });
        picks.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal));
        Ok(picks)
    }

    /// The point of a record that is closest to the cursor.
    fn closest(
        &self,
        number: u32,
        view: &View,
        gauge: &PixelScale,
        record: &Record,
        detail: &Detail,
        cursor: DVec2,
    ) -> Option<Pick> {
        let Object { shape, style, serial, .. } = &self.objects[number];
        let ink: Ink<'_> = self.shapes[*shape].ink();
        let [start, end]: [DVec3; 2] = [record.start, record.end].map(|end| Vec3::from(end).as_dvec3());
        let [t0, t1, w0, w1]: [f64; 4] = [detail.t0, detail.t1, detail.w0, detail.w1].map(f64::from);
        let along: DVec2 = (end - start).truncate();
        let on_screen: f64 = match along.length_squared() {
            // Seen end on, the nearer end shows.
            ..1e-6 => f64::from(end.z < start.z),
            square => ((cursor - start.truncate()).dot(along) / square).clamp(0.0, 1.0),
        };
        let in_space: f64 = on_screen * w0 / (on_screen * w0 + (1.0 - on_screen) * w1);
        let (t, pixel): (f64, DVec2) = (t0 + (t1 - t0) * in_space, start.truncate() + along * on_screen);

        let widths: Ends<f64> = (ink.lines.vertices(record.source)?)
            .map(|vertex| ink.widths.map_or(style.width, |widths| widths[vertex as usize]).into());
        let scale: f64 = match style.unit {
            WidthUnit::LogicalPixels => gauge.scale_factor,
            WidthUnit::PhysicalPixels => 1.0,
            WidthUnit::World => gauge.pixels_per_unit / (w0 + (w1 - w0) * in_space),
        };
        let width: f64 = (scale * (widths.start + (widths.end - widths.start) * t)).clamp(1.0, MAX_WIDTH.into());
        let ends: Ends<DVec3> = ink.lines.ends(record.source)?;
        let mut gap: f64 = (pixel.distance(cursor) - width / 2.0).max(0.0);
        let is_free: bool = match on_screen {
            0.0 => record
                .source
                .checked_sub(1)
                .and_then(|last| ink.lines.ends(last))
                .is_none_or(|last| last.end != ends.start),
            1.0 => ink.lines.ends(record.source + 1).is_none_or(|next| next.start != ends.end),
            _ => false,
        };
        if let Some(along) = along.try_normalize().filter(|_| is_free && style.cap == Cap::Butt) {
            gap = along.dot(cursor - pixel).hypot((along.perp_dot(cursor - pixel).abs() - width / 2.0).max(0.0));
        }
        Some(Pick {
            id: LineId { number, serial: *serial },
            source: record.source,
            t,
            point: (view.model() * self.scene.instance(number).world_from_object)
                .transform_point3(ends.start.lerp(ends.end, t)),
            pixel,
            depth: start.z + (end.z - start.z) * in_space,
            gap,
        })
    }
}
