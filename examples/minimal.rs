//! Clips three segments in one call, and prints what is left of them.

use segclip::{Clipped, Lens, Lines, Topology, View, Viewport, clip_on_gpu};

fn main() -> Result<(), segclip::Error> {
    let points: [[[f32; 3]; 2]; 3] = [
        [[-1.0, 0.0, -4.0], [1.0, 1.0, -4.0]],   // in view
        [[0.5, -0.25, -1e8], [0.5, -0.25, 1e8]], // very long, and passing the eye
        [[0.0, 0.0, 1.0], [1.0, 0.0, 2.0]],      // behind the eye
    ];
    let lens = Lens::perspective(90f64.to_radians(), 0.1..f64::INFINITY);
    let view = View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, Viewport::new(800, 600))?;

    let clipped: Clipped = clip_on_gpu(Lines::new(Topology::List, points.as_flattened())?, &view)?;
    for record in clipped.records() {
        println!("segment {}: {:.2?} to {:.2?}", record.source, record.start, record.end);
    }
    Ok(())
}
