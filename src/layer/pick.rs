//! What lies under a cursor, or in a rectangle. The host searches its own copy, so the answer comes at once.

use std::{
    cmp::{Ordering, Reverse},
    collections::{HashMap, HashSet},
};

use glam::{BVec3, DAffine3, DVec2, DVec3, DVec4};

use super::{
    Layer, LineId,
    geometry::Geometry,
    hit_test::{ScreenSegment, SegmentPoint, gap_to_join, width_scale},
    objects::LayerObject,
    pick_meshes::{Occluders, PickedEdges},
};
use crate::{
    Error, ErrorKind,
    draw::{Arrowheads, Cap, Join, Style, WidthUnit, requirements::reach_of},
    geometry::{Bounds, PointKey},
    mesh::LineKind,
    reference::clip_sources,
    view::{Depth, PixelRect, PixelScale, View, Volume, require_finite},
};

/// A point on a line of a [`Layer`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// The object.
    pub id: LineId,
    /// The segment's index in its lines. For a mesh, it is the source that [`Mesh::segment`](crate::Mesh::segment) takes.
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
    /// For a mesh, the index of the part that the edge is on.
    pub part: Option<usize>,
    /// For a mesh, why the edge is drawn.
    pub kind: Option<LineKind>,
}

/// How good a pick is. Lower is better, and the gap counts first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    gap: f64,
    depth: f64,
}

impl Pick {
    fn score(&self) -> Score {
        Score { gap: self.gap, depth: self.depth }
    }
}

/// What is searched for, within a view that has been cropped to it.
#[derive(Clone, Copy)]
enum Query {
    Cursor { cursor: DVec2, radius: f64 },
    Rectangle,
}

/// A box of object space, as a view sees it.
struct ProjectedBounds {
    /// `None` if it reaches behind the eye.
    pixels: Option<PixelRect>,
    min_w: f64,
    min_depth: f64,
}

impl ProjectedBounds {
    fn new(bounds: Bounds, volume: &Volume) -> Self {
        let mut pixels = Bounds::EMPTY;
        let (mut min_w, mut min_depth): (f64, f64) = (f64::INFINITY, f64::INFINITY);
        for corner in 0..8 {
            let is_high = BVec3::new(corner & 1 != 0, corner & 2 != 0, corner & 4 != 0);
            let point: DVec4 = (DVec3::select(is_high, bounds.max, bounds.min) - volume.origin).extend(1.0);
            let [x, y, z, w]: [f64; 4] =
                [volume.rows.x, volume.rows.y, volume.rows.near, volume.rows.w].map(|row| row.dot(point));
            pixels = pixels.union(Bounds::of([
                volume.at_low() + DVec3::new(x, y, 0.0) / w * (volume.at_high() - volume.at_low())
            ]));
            min_w = min_w.min(w);
            min_depth = min_depth.min(volume.depth.linear.dot(DVec3::new(z, w, 1.0)));
        }
        let pixels = PixelRect::from_corners(pixels.min.truncate(), pixels.max.truncate());
        // Rounded as a record's depth is, so that a flat object does not seem to have anything nearer left.
        Self { pixels: (min_w > 0.0).then_some(pixels), min_w, min_depth: f64::from(min_depth as f32) }
    }
}

impl Layer {
    /// The line that covers `cursor` and is nearest the eye, or else the one that comes closest, within `radius`.
    ///
    /// Both are in the viewport's pixels. A dashed line counts as solid, and nothing hides a line unless you
    /// [ask for that](Self::set_pick_occlusion). What has [faded](Style::with_fade) out is not picked.
    pub fn pick(&self, view: &View, cursor: impl Into<DVec2>, radius: f64) -> Result<Option<Pick>, Error> {
        Ok(self.pick_all(view, cursor, radius, u32::MAX)?.into_iter().next())
    }

    /// The best point of each object that [`pick`](Self::pick) could give, best first, for a camera with this
    /// [mask](Self::set_mask).
    pub fn pick_all(&self, view: &View, cursor: impl Into<DVec2>, radius: f64, mask: u32) -> Result<Vec<Pick>, Error> {
        if !(radius >= 0.0 && radius.is_finite()) {
            return Err(Error::out_of_range(ErrorKind::InvalidArgument, "the radius", radius, "finite and at least 0"));
        }
        let cursor: DVec2 = cursor.into();
        require_finite("a coordinate of the cursor", &cursor.to_array())?;
        let around = PixelRect::around(cursor, radius + self.objects.styles.requirements.margin(view));
        self.search(view, around, Query::Cursor { cursor, radius }, mask)
    }

    /// Each object that passes through a rectangle of the viewport, for a camera with this [mask](Self::set_mask), as when
    /// a user drags a selection. It gives the object's nearest point in there, nearest first. Widths do not count.
    ///
    /// A rectangle with no width or no height, as at the start of a drag, is taken to be one pixel across.
    pub fn pick_rect(&self, view: &View, rect: PixelRect, mask: u32) -> Result<Vec<Pick>, Error> {
        let padding: DVec2 = DVec2::select(rect.min.cmpeq(rect.max), DVec2::splat(0.5), DVec2::ZERO);
        require_finite("a corner of the rectangle", &[rect.min.x, rect.min.y, rect.max.x, rect.max.y])?;
        self.search(view, PixelRect::from_corners(rect.min - padding, rect.max + padding), Query::Rectangle, mask)
    }

    fn search(&self, view: &View, rect: PixelRect, query: Query, mask: u32) -> Result<Vec<Pick>, Error> {
        let cropped: View = view.with_margin(0.0)?.cropped(rect)?.with_depth(Depth::Linear);
        let world: Volume = cropped.volume_about(&view.model(), cropped.pivot_for(&view.model()));
        let tables = &self.objects.tables;
        let scale: PixelScale = view.pixel_scale();
        let candidates: Vec<u32> = tables.potentially_visible(0..tables.end(), &world, mask);
        let occluders: Occluders<'_> = self.occluders(&cropped, &world, mask);
        let best_point = |number: u32| self.best_point(number, &cropped, &scale, query, &occluders);
        let mut picks: Vec<Pick> = candidates.into_iter().filter_map(best_point).collect();
        // Of two lines in one place, the later is drawn on top.
        let rank = |pick: &Pick| (pick.score(), Reverse(pick.id.serial));
        picks.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal));
        // Each part of a mesh has offered its own best.
        let mut meshes: HashSet<LineId> = HashSet::new();
        picks.retain(|pick| pick.part.is_none() || meshes.insert(pick.id));
        Ok(picks)
    }

    fn best_point(
        &self,
        number: u32,
        view: &View,
        scale: &PixelScale,
        query: Query,
        occluders: &Occluders<'_>,
    ) -> Option<Pick> {
        let object: &LayerObject = &self.objects.all[number];
        let Geometry { source, stored, .. } = &self.objects.geometries[object.geometry];
        let ink = source.ink().filter(|_| !object.is_once && !object.style.is_only_occluded)?;
        let style: &Style = &object.style;
        let model: DAffine3 = view.model() * object.world_from_object;
        let volume: Volume = view.volume_about(&model, view.pivot_for(&model));
        let edges: Option<PickedEdges<'_>> = self.picked_edges(object, &volume);

        let max_width: f64 = f64::from(source.traits().max_width(style)) * width_scale(style, scale);
        let lower_bound = |bounds: Bounds| -> Option<Score> {
            let ProjectedBounds { pixels, min_w, min_depth } = ProjectedBounds::new(bounds, &volume);
            let (Query::Cursor { cursor, radius }, Some(pixels)) = (query, pixels) else {
                return Some(Score { gap: 0.0, depth: min_depth });
            };
            let width: f64 = if style.unit == WidthUnit::World { max_width / min_w } else { max_width };
            // The corner of a butt cap on a dot is further out than a round one.
            let reach: f64 = reach_of(width, style.join == Join::Mitre, style.arrowheads != Arrowheads::None)
                * if style.cap == Cap::Butt { 1.5 } else { 1.0 };
            let gap: f64 = (cursor.distance(cursor.max(pixels.min).min(pixels.max)) - reach - 1e-3).max(0.0);
            (gap <= radius).then_some(Score { gap, depth: min_depth })
        };

        let mut best: Option<Pick> = None;
        // The direction of a segment that has been seen to leave each vertex, where a join is not just two round ends.
        let mut directions: HashMap<PointKey, DVec2> = HashMap::new();
        let has_joins: bool = edges.is_none() && (style.join == Join::Mitre || style.cap == Cap::Butt);
        stored.search(&volume, lower_bound, |sources| {
            let sources = sources.filter_map(|word| edges.as_ref().map_or(Some(word), |edges| edges.drawn_index(word)));
            for (record, detail) in clip_sources(ink.lines, &volume, sources) {
                let Some(segment) = ScreenSegment::new(&record, &detail, ink, style, scale) else { continue };
                let Some(ends) = ink.lines.ends(segment.source) else { continue };
                let mut offer = |SegmentPoint { t, pixel, depth, .. }: SegmentPoint, gap: f64, radius: f64| {
                    let is_faded_out: bool = style.fade.is_some_and(|fade| depth >= f64::from(fade.end));
                    if gap <= radius && !is_faded_out && best.is_none_or(|best| Score { gap, depth } < best.score()) {
                        let in_object: DVec3 = ends.start.lerp(ends.end, t);
                        if occluders.hide(object.world_from_object.transform_point3(in_object)) {
                            return;
                        }
                        best = Some(Pick {
                            id: self.objects.id_of(number),
                            source: segment.source,
                            t,
                            point: model.transform_point3(in_object),
                            pixel,
                            depth,
                            gap,
                            part: None,
                            kind: None,
                        });
                    }
                };
                let Query::Cursor { cursor, radius } = query else {
                    // The others count only if faces hide the nearer end.
                    for point in
                        [segment.nearer_end(), segment.point_at(0.5), segment.point_at(0.0), segment.point_at(1.0)]
                    {
                        offer(point, 0.0, 0.0);
                    }
                    continue;
                };
                let (point, gap): (SegmentPoint, f64) = segment.hit(cursor, ink.lines, style);
                offer(point, gap, radius);
                let Some(forward) = segment.vector().try_normalize().filter(|_| has_joins) else { continue };
                for (vertex, is_cut, fraction, direction) in
                    [(ends.start, segment.is_cut.start, 0.0, forward), (ends.end, segment.is_cut.end, 1.0, -forward)]
                {
                    if !is_cut && let Some(other) = directions.insert(PointKey::new(vertex), direction) {
                        let joint: SegmentPoint = segment.point_at(fraction);
                        offer(joint, gap_to_join(cursor, joint, [direction, other], style.join), radius);
                    }
                }
            }
            best.map(|best| best.score())
        });
        best.map(|pick| edges.map_or(pick, |edges| edges.relabel(pick)))
    }
}
