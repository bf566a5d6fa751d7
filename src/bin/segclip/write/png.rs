//! PNG, drawn on the CPU, so that it needs no adapter.

use std::io::Write;

use anyhow::{Context, Result};
use segclip::{Viewport, glam::Vec2};
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PremultipliedColorU8, Stroke, StrokeDash, Transform,
};

use super::{Layer, Sheet, chains::pieces, look};
use crate::report::usage;

const MAX_SIDE: u32 = 16_384;
/// Beyond this, the usual compression takes seconds.
const LARGE_PIXELS: usize = 1 << 25;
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

pub(super) fn write(out: &mut impl Write, layers: Vec<Layer>, Sheet { viewport, look, .. }: &Sheet) -> Result<()> {
    let color = |css: look::Color| Color::from_rgba8(css.r, css.g, css.b, css.a);
    let mut pixmap: Pixmap = Pixmap::new(viewport.width, viewport.height).context("the picture is too large")?;
    pixmap.fill(look.background.map_or(Color::WHITE, color));
    let mut paint: Paint<'_> = Paint::default();
    paint.set_color(color(look.stroke));
    let mut stroke: Stroke =
        Stroke { width: look.stroke_width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
    for Layer { is_dashed, paths } in layers {
        for path in paths {
            let mut travelled: f32 = 0.0;
            for piece in pieces(&path, PATH_SEGMENTS) {
                stroke.dash = is_dashed.then(|| StrokeDash::new(look.dashes().into(), travelled)).flatten();
                draw(&mut pixmap, piece, &paint, &stroke);
                travelled += piece.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f32>();
            }
        }
    }
    encode(out, &pixmap)
}

/// Row by row, since a picture may fill much of the memory.
fn encode(out: &mut impl Write, pixmap: &Pixmap) -> Result<()> {
    let mut encoder: png::Encoder<'_, _> = png::Encoder::new(out, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    if pixmap.pixels().len() > LARGE_PIXELS {
        encoder.set_compression(png::Compression::Fast);
    }
    let mut writer: png::Writer<_> = encoder.write_header()?;
    let mut rows: png::StreamWriter<'_, _> = writer.stream_writer_with_size(1 << 16)?;
    let straight = |pixel: &PremultipliedColorU8| {
        let color: tiny_skia::ColorU8 = pixel.demultiply();
        [color.red(), color.green(), color.blue(), color.alpha()]
    };
    let mut bytes: Vec<[u8; 4]> = Vec::new();
    for row in pixmap.pixels().chunks(pixmap.width() as usize) {
        bytes.clear();
        bytes.extend(row.iter().map(straight));
        rows.write_all(bytes.as_flattened())?;
    }
    rows.finish()?;
    Ok(writer.finish()?)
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
