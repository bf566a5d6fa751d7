//! Tests the edges of meshes in a [`Layer`]: which of them it chooses, and how a depth test and exact hiding draw them.

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use glam::{DAffine3, DVec3};

use super::layer::MARGIN_PIXELS;
use crate::{
    Clipped, Clipper, Edges, Gpu, Layer, Lens, LineId, Lines, Mesh, MeshBuilder, MeshStyle, Offscreen, Style, Topology,
    View, Viewport,
    cases::{Optics, RandomMesh, between, in_cube, knot, rotation},
    trials::{compare::mesh_edges, device::submit},
};

const COPIES: usize = 5;
/// The width and the height of a picture. A unit of the world is one pixel.
const SIDE: u32 = 64;
const SIZE: Viewport = Viewport::new(SIDE, SIDE);

/// Verifies the records of a few copies of a smooth mesh, which are stretched and mirrored, in a random view.
pub async fn check_records(gpu: &Gpu, clipper: &Clipper, optics: Optics, sections: usize, rng: &mut Rng) -> Result<()> {
    let mesh: Mesh = knot(1200).build(Edges::NONE.with_silhouettes().with_creases(1.5).with_sections())?;
    let view: View = RandomMesh::new(rng, optics, sections).view.with_margin(MARGIN_PIXELS)?;
    let style = Style::new(2.0, [1.0; 4]);
    let mut layer = Layer::new(clipper, Offscreen::new(clipper, SIZE)?.with_depth()?.target())?;
    let mut ids: Vec<LineId> = vec![layer.add_mesh(&mesh, style)?];
    for _ in 0..COPIES {
        let id: LineId = layer.add_copy(ids[0], style)?;
        let scale: DVec3 = in_cube(rng).signum() * DVec3::from_array([(); 3].map(|()| between(rng, 0.3..0.6)));
        layer.set_transform(id, DAffine3::from_scale_rotation_translation(scale, rotation(rng), in_cube(rng)))?;
        ids.push(id);
    }
    submit(gpu, |encoder| layer.prepare(encoder, &view)).await?;
    let clipped: Clipped = layer.output().read_async(gpu.queue()).await?;
    let count: usize = mesh_edges::verify(&layer, ids, &view, &clipped)?;
    ensure!(count > 0, "no edge was in view, so too little was tested");
    Ok(())
}

/// Draws the red border of a steep square, and a line behind it that is blue where it is hidden.
pub async fn check_pictures(gpu: &Gpu, clipper: &Clipper) -> Result<()> {
    let on_slope = |x: f64, y: f64| DVec3::new(x, y, 3.0 * y);
    let mut builder = MeshBuilder::new();
    builder.add_face(&[on_slope(-16.0, -16.0), on_slope(16.0, -16.0), on_slope(16.0, 16.0), on_slope(-16.0, 16.0)]);
    builder.add_line([-40.0, 0.0, -24.0], [40.0, 0.0, -24.0]);
    let mesh: Mesh = builder.build(Edges::NONE.with_boundaries())?;
    let red = Style::new(4.0, [1.0, 0.0, 0.0, 1.0]);
    let style: MeshStyle = MeshStyle::new(red).with_hidden(red.with_color([0.0, 0.0, 1.0, 1.0]));
    let view = View::look_at(DVec3::Z * 200.0, DVec3::ZERO, DVec3::Y, Lens::parallel(SIDE.into(), 0.0..400.0), SIZE)?;

    let flat = Offscreen::new(clipper, SIZE)?;
    for (picture, method) in [(flat.clone().with_depth()?, "a depth test"), (flat, "exact hiding")] {
        // A wide black line stands in for the app's own face, and needs no further pipeline.
        let mut face = Layer::new(clipper, picture.target())?;
        let slope: [DVec3; 2] = [on_slope(0.0, -16.0), on_slope(0.0, 16.0)];
        face.add(Lines::new(Topology::List, &slope)?, Style::new(32.0, [0.0, 0.0, 0.0, 1.0]))?;
        let mut edges = Layer::new(clipper, picture.target())?;
        edges.add_mesh(&mesh, style.clone())?;
        submit(gpu, |encoder| {
            face.prepare(encoder, &view)?;
            edges.prepare(encoder, &view)?;
            let mut pass: wgpu::RenderPass<'_> = picture.begin_pass(encoder, wgpu::Color::BLACK);
            face.draw(&mut pass)?;
            edges.draw(&mut pass)
        })
        .await?;
        require_square(&picture.read_async(gpu.queue()).await?)
            .with_context(|| format!("a mesh's edges with {method}"))?;
    }
    Ok(())
}

/// Looks down two columns: one beside the square, and one through it.
fn require_square(bytes: &[u8]) -> Result<()> {
    for (x, y) in [6, 32].into_iter().flat_map(|x| (0..SIDE).map(move |y| (x, y))) {
        let expected: [bool; 2] = match (x, y) {
            (32, 14..18 | 46..50) | (6, 30..34) => [true, false],
            (32, 30..34) => [false, true],
            _ => [false, false],
        };
        let pixel: &[u8] = &bytes[4 * (y * SIDE + x) as usize..][..4];
        let found: [bool; 2] = [pixel[0] > 127, pixel[2] > 127];
        ensure!(found == expected, "pixel ({x}, {y}) is {pixel:?}, but red and blue should be {expected:?}");
    }
    Ok(())
}
