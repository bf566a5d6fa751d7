//! What lies under the cursor or in a box, nearest first, with the 3D point.
//! Usage: `pick [X Y]` or `pick X0 Y0 X1 Y1`, in pixels of an 800x600 view.

use std::error::Error;

use segclip::{
    Clipped, Depth, Detail, Gpu, Lens, Lines, PixelRect, Record, Topology, View, Viewport,
    glam::{DVec2, DVec3, Vec2},
};

const CURSOR_RADIUS: f64 = 4.0;

/// A point of a segment that lies in the picked rectangle.
struct Hit {
    source: u32,
    depth: f64,
    point: DVec3,
}

/// The point of a record that is closest on screen to `pixel`.
fn hit(lines: Lines<'_>, record: &Record, detail: &Detail, pixel: Vec2) -> Option<Hit> {
    let [start, end]: [Vec2; 2] = [record.start, record.end].map(|end| Vec2::from_slice(&end));
    let screen_fraction: f32 =
        ((pixel - start).dot(end - start) / start.distance_squared(end).max(1e-12)).clamp(0.0, 1.0);
    let t: f32 = detail.t_at(screen_fraction);
    // Linear depth, like the point itself, is linear in t and not on screen.
    let fraction: f32 = (t - detail.t0) / (detail.t1 - detail.t0).max(f32::MIN_POSITIVE);
    let depth: f32 = record.start[2] + fraction * (record.end[2] - record.start[2]);
    let [from, to]: [DVec3; 2] = lines.segment(record.source)?;
    Some(Hit { source: record.source, depth: depth.into(), point: from.lerp(to, t.into()) })
}

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Vec<f64> = std::env::args().skip(1).map(|word| word.parse()).collect::<Result<_, _>>()?;
    let window: PixelRect = match numbers[..] {
        [] => PixelRect::around([400.0, 300.0], CURSOR_RADIUS),
        [x, y] => PixelRect::around([x, y], CURSOR_RADIUS),
        [x0, y0, x1, y1] => PixelRect::from_corners([x0, y0], [x1, y1]),
        _ => return Err("give X Y for a cursor, or X0 Y0 X1 Y1 for a box".into()),
    };

    // A lattice of unit bars, from -5 to 5.
    let nodes = (0..1000).map(|node| DVec3::from([node % 10, node / 10 % 10, node / 100].map(f64::from)) - 5.0);
    let points: Vec<DVec3> = nodes.flat_map(|node| DVec3::AXES.map(|axis| [node, node + axis])).flatten().collect();
    let lines = Lines::new(Topology::List, &points)?;
    let lens = Lens::perspective(1.0, 0.1..100.0);
    let view = View::look_at([7.3, 4.1, 12.0], DVec3::ZERO, DVec3::Y, lens, Viewport::new(800, 600))?;

    // The crop does the picking. An app would keep a Job, and read it with a Readback.
    let clipped: Clipped = Gpu::new()?.clip(lines, &view.cropped(window)?.with_depth(Depth::Linear))?;
    let middle: DVec2 = window.min.midpoint(window.max);
    let results = clipped.records().iter().zip(clipped.details().unwrap_or_default());
    let mut hits: Vec<Hit> =
        results.filter_map(|(record, detail)| hit(lines, record, detail, middle.as_vec2())).collect();
    hits.sort_by(|a, b| a.depth.total_cmp(&b.depth));

    println!("{} segments between {} and {}", hits.len(), window.min, window.max);
    for Hit { source, depth, point } in hits {
        println!("segment {source:4} at depth {depth:6.3}: {point:.3}");
    }
    Ok(())
}
