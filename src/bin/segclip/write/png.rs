//! PNG, drawn on the CPU, so that it needs no adapter.

use std::io::Write;

use anyhow::{Context, Result};
use segclip::{Viewport, glam::Vec2};
use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::{
    Look,
    chains::{Chains, pieces},
};
use crate::report::usage;

const MAX_SIDE: u32 = 16_384;
/// Filling a path takes more than linear time in its edges.
const PATH_SEGMENTS: usize = 32;

pub fn require_size(Viewport { width, height, .. }: Viewport) -> Result<()> {
    if width.max(height) > MAX_SIDE {
        return Err(usage(format!(
            "a PNG of {width}x{height} is past the limit of {MAX_SIDE} a side; lower --size or write SVG"
        )));
    }
    Ok(())
}

pub fn write(out: &mut impl Write, chains: Chains, viewport: Viewport, look: &Look) -> Result<()> {
    let color = |css: svgtypes::Color| Color::from_rgba8(css.red, css.green, css.blue, css.alpha);
    let mut pixmap: Pixmap = Pixmap::new(viewport.width, viewport.height).context("the picture is too large")?;
    pixmap.fill(look.background.map_or(Color::WHITE, color));
    let mut paint: Paint<'_> = Paint::default();
    paint.set_color(color(look.stroke));
    let stroke: Stroke =
        Stroke { width: look.stroke_width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
    for chain in chains {
        pieces(&chain, PATH_SEGMENTS).for_each(|piece| draw(&mut pixmap, piece, &paint, &stroke));
    }
    Ok(out.write_all(&pixmap.encode_png()?)?)
}

fn draw(pixmap: &mut Pixmap, points: &[Vec2], paint: &Paint<'_>, stroke: &Stroke) {
    let first: Vec2 = points[0];
    if points.iter().all(|&point| point == first) {
        if let Some(dot) = PathBuilder::from_circle(first.x, first.y, stroke.width / 2.0) {
            pixmap.fill_path(&dot, paint, FillRule::Winding, Transform::identity(), None);
        }
        return;
    }
    let mut path: PathBuilder = PathBuilder::new();
    path.move_to(first.x, first.y);
    points[1..].iter().for_each(|point| path.line_to(point.x, point.y));
    if let Some(path) = path.finish() {
        pixmap.stroke_path(&path, paint, stroke, Transform::identity(), None);
    }
}
