//! Writes PNG. The paths are rasterized on the CPU with tiny-skia, so no adapter is needed.

use std::io::{self, Write};

use glam::{DVec2, Vec2};
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, PremultipliedColorU8, Stroke, StrokeDash, Transform,
};

use super::{
    SheetError, SheetErrorKind,
    drawing::{Drawing, PathGroup, SheetUnit, length, path_chunks},
};

/// The resolution of a sheet on paper, which is 254 dpi.
const PIXELS_PER_MM: f64 = 10.0;
const MAX_SIDE: f64 = 16_384.0;
/// An image with more pixels gets fast compression, since the default would take seconds.
const LARGE_PIXELS: usize = 1 << 25;
/// Paths are stroked in chunks of this many segments, because the time to fill one grows faster than its length.
const PATH_SEGMENTS: usize = 32;

pub(super) fn write(out: &mut impl Write, drawing: &Drawing<'_>) -> Result<(), SheetError> {
    let Drawing { canvas, options, layers } = drawing;
    let is_paper: bool = canvas.unit == SheetUnit::Millimetre;
    let zoom: f64 = if is_paper { PIXELS_PER_MM } else { 1.0 };
    let size: DVec2 = (zoom * canvas.size).round().max(DVec2::ONE);
    if size.max_element() > MAX_SIDE {
        return Err(SheetError::TooLarge {
            kind: SheetErrorKind::ImageTooLarge,
            size: format!("a PNG of {}x{}", size.x, size.y),
            limit: format!("{MAX_SIDE} a side"),
            cure: "lower its size or write SVG",
        });
    }
    let mut pixmap: Pixmap = try_allocate(size.x as u32, size.y as u32).ok_or_else(|| {
        let reason = format!("there is no memory for a PNG of {}x{}; lower its size or write SVG", size.x, size.y);
        io::Error::new(io::ErrorKind::OutOfMemory, reason)
    })?;
    let color = |[r, g, b, a]: [u8; 4]| Color::from_rgba8(r, g, b, a);
    pixmap.fill(options.background.map_or(Color::WHITE, color));
    let mut paint = Paint::default();
    paint.set_color(color(options.stroke_color()));
    let mut stroke = Stroke { line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() };
    for PathGroup { class, paths } in layers.iter().flat_map(|layer| &layer.groups) {
        stroke.width = drawing.width(*class) as f32;
        let dashed = |travelled: f64| {
            let lengths = drawing.dash_style(*class)?.lengths(drawing.dash());
            StrokeDash::new(lengths.map(|length| length as f32).collect(), travelled as f32)
        };
        for path in paths {
            let mut travelled: f64 = 0.0;
            for chunk in path_chunks(path, PATH_SEGMENTS) {
                stroke.dash = dashed(travelled);
                draw(&mut pixmap, chunk, &paint, &stroke, Transform::from_scale(zoom as f32, zoom as f32));
                travelled += length(chunk);
            }
        }
    }
    Ok(encode(out, &pixmap, is_paper)?)
}

/// Allocates an image, or returns `None` if there is no memory. `Pixmap::new` would abort.
fn try_allocate(width: u32, height: u32) -> Option<Pixmap> {
    let length: usize = 4 * width as usize * height as usize;
    let mut bytes: Vec<u8> = Vec::new();
    bytes.try_reserve_exact(length).ok()?;
    bytes.resize(length, 0);
    Pixmap::from_vec(bytes, tiny_skia::IntSize::from_wh(width, height)?)
}

/// Encodes row by row, since there may be no memory for a second copy of the image.
fn encode(out: &mut impl Write, pixmap: &Pixmap, is_paper: bool) -> io::Result<()> {
    let mut encoder: png::Encoder<'_, _> = png::Encoder::new(out, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgba);
    let per_metre = (1000.0 * PIXELS_PER_MM) as u32;
    encoder.set_pixel_dims(is_paper.then_some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    if pixmap.pixels().len() > LARGE_PIXELS {
        encoder.set_compression(png::Compression::Fast);
    }
    let mut writer: png::Writer<_> = encoder.write_header()?;
    let mut rows: png::StreamWriter<'_, _> = writer.stream_writer_with_size(1 << 16)?;
    let unpremultiply = |pixel: &PremultipliedColorU8| {
        let color: tiny_skia::ColorU8 = pixel.demultiply();
        [color.red(), color.green(), color.blue(), color.alpha()]
    };
    let mut bytes: Vec<[u8; 4]> = Vec::new();
    for row in pixmap.pixels().chunks(pixmap.width() as usize) {
        bytes.clear();
        bytes.extend(row.iter().map(unpremultiply));
        rows.write_all(bytes.as_flattened())?;
    }
    rows.finish()?;
    Ok(writer.finish()?)
}

/// Strokes a polyline, or draws a dot if it has no length.
fn draw(pixmap: &mut Pixmap, points: &[DVec2], paint: &Paint<'_>, stroke: &Stroke, zoom: Transform) {
    let first: Vec2 = points[0].as_vec2();
    if points.iter().all(|point| point.as_vec2() == first) {
        if let Some(dot) = PathBuilder::from_circle(first.x, first.y, stroke.width / 2.0) {
            pixmap.fill_path(&dot, paint, FillRule::Winding, zoom, None);
        }
        return;
    }
    let mut path = PathBuilder::new();
    path.move_to(first.x, first.y);
    for point in &points[1..] {
        path.line_to(point.x as f32, point.y as f32);
    }
    if let Some(path) = path.finish() {
        pixmap.stroke_path(&path, paint, stroke, zoom, None);
    }
}
