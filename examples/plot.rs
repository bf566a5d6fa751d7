//! A 3D curve to SVG: the Lorenz attractor, running off the page. Usage: `plot [FILE.svg]`.

use std::{error::Error, fmt::Write};

use segclip::{Clipped, Lens, Lines, Topology, View, Viewport, clip_on_gpu, glam::DVec3};

fn lorenz(p: DVec3) -> DVec3 {
    DVec3::new(10.0 * (p.y - p.x), p.x * (28.0 - p.z) - p.y, p.x * p.y - 8.0 / 3.0 * p.z)
}

fn main() -> Result<(), Box<dyn Error>> {
    let step = |&p: &DVec3| Some(p + 0.003 * lorenz(p + 0.0015 * lorenz(p)));
    let points: Vec<DVec3> = std::iter::successors(Some(DVec3::new(-5.0, -7.0, 20.0)), step).take(30_000).collect();
    let lens = Lens::perspective(1.0, 0.1..f64::INFINITY);
    let view = View::look_at([24.0, -22.0, 30.0], [0.0, 0.0, 26.0], DVec3::Z, lens, Viewport::new(900, 600))?;
    let clipped: Clipped = clip_on_gpu(Lines::new(Topology::Strip, &points)?, &view)?;

    let mut svg: String = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 900 600" fill="none" stroke="navy" stroke-width="0.6">"#.into();
    for polyline in clipped.polylines() {
        let points: Vec<String> = polyline.points().map(|[x, y, _]| format!("{x:.2},{y:.2}")).collect();
        write!(svg, "\n<polyline points=\"{}\"/>", points.join(" "))?;
    }
    let path: String = std::env::args().nth(1).unwrap_or_else(|| "plot.svg".into());
    std::fs::write(&path, svg + "\n</svg>\n")?;
    println!("wrote {path}: {} segments in {} polylines", clipped.visible(), clipped.polylines().count());
    Ok(())
}
