//! Where a view goes on the sheet, and at what size.

use glam::{DVec2, Vec2};

use super::{
    Format, SheetOptions,
    picture::{Frame, Unit},
};
use crate::{Stage, View};

pub(super) struct Layout {
    pub frame: Frame,
    scale: DVec2,
    corner: DVec2,
}

/// The size of a pixel in the model, if the view is parallel.
fn units_per_pixel(view: &View) -> Option<DVec2> {
    let volume = view.volume();
    let spans: DVec2 = [volume.rows.x, volume.rows.y].map(|row| volume.rows.w.w / row.truncate().length()).into();
    (view.stage() == Stage::Parallel).then(|| spans / volume.window.size())
}

impl Layout {
    pub fn new(view: &View, options: &SheetOptions, format: Format) -> Self {
        let pixels: DVec2 = view.viewport().size();
        let (scale, unit): (DVec2, Unit) = match (options.room(), units_per_pixel(view)) {
            (Some(room), _) => (DVec2::splat((room / pixels).min_element()), Unit::Millimetre),
            (None, Some(units)) if format == Format::Dxf => (units, Unit::Model(units.y)),
            (None, _) => (DVec2::ONE, Unit::Pixel),
        };
        let size: DVec2 = options.page.map_or(pixels * scale, |page| page.0);
        Self { frame: Frame { size, unit, grain: scale.min_element() }, scale, corner: (size - scale * pixels) / 2.0 }
    }

    pub fn place(&self, pixel: Vec2) -> DVec2 {
        self.corner + self.scale * pixel.as_dvec2()
    }
}
