//! One frame of a CAD viewer: a shaded assembly with its edges, cut open, with the edge and the part under a cursor lit up.
//! Usage: `cad [FILE.png [X Y]]`, where X and Y are the cursor's pixel.

mod faces;

use std::{error::Error, fs::File};

use segclip::{
    Arrowheads, Depth, Edges, Gpu, Layer, Lens, LineId, LineKind, Lines, Mesh, MeshStyle, Offscreen, Pick, Style,
    Topology, View, Viewport,
    files::Model,
    glam::{DAffine3, DVec2, DVec3},
    wgpu,
};

use self::faces::{Face, FacePass};

const SIZE: Viewport = Viewport::new(1280, 600);
const CREASE_RADIANS: f64 = 0.5;
/// It keeps what is behind the middle of the nearest bearing.
const SECTION: [f64; 4] = [-1.0, 0.0, 0.0, 0.0];
const PART_COLORS: [[f32; 3]; 2] = [[0.36, 0.46, 0.58], [0.72, 0.5, 0.17]];
const HIGHLIGHT_COLOR: [f32; 3] = [0.95, 0.62, 0.36];

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let cursor: DVec2 = match &arguments[..] {
        [_, x, y] => DVec2::new(x.parse()?, y.parse()?),
        _ => DVec2::new(686.0, 290.0),
    };
    let model = Model::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bearing.obj"))?;
    let mesh: Mesh =
        model.into_builder().build(Edges::NONE.with_silhouettes().with_creases(CREASE_RADIANS).with_caps())?;

    let gpu = Gpu::new()?;
    let picture: Offscreen = Offscreen::new(gpu.clipper(), SIZE)?.with_depth()?;
    let mut layer = Layer::new(gpu.clipper(), picture.target())?;
    layer.set_pick_occlusion(true);
    let black = Style::new(1.6, [0.0, 0.0, 0.0, 1.0]);
    let outline = Style::new(2.6, [0.45, 0.01, 0.01, 1.0]);
    let first: LineId = layer.add_mesh(&mesh, MeshStyle::new(black).with_kind(LineKind::Section, outline))?;
    for x in [-104.0, -208.0] {
        let copy: LineId = layer.add_copy(first, black)?;
        layer.set_transform(copy, DAffine3::from_translation(DVec3::X * x))?;
        layer.set_part_transform(copy, 1, DAffine3::from_translation(DVec3::Y * x / 5.0))?;
    }

    let lens = Lens::perspective(0.34, 10.0..2000.0);
    let view: View = View::look_at([130.0, -235.0, 150.0], [-107.0, 0.0, 12.0], DVec3::Z, lens, SIZE)?
        .with_depth(Depth::Reversed)
        .with_sections(&[SECTION])?;

    // The highlight also shows the part's hidden edges.
    let hovered: Option<Pick> = layer.pick(&view, cursor, 12.0)?;
    if let Some(Pick { id, part: Some(part), kind: Some(kind), source, point, .. }) = hovered {
        println!("a {kind:?} of the {}, at {point:.1}", mesh.part_names().nth(part).unwrap_or("part"));
        let orange = Style::new(2.0, [0.75, 0.13, 0.0, 1.0]);
        let dashes: Style = orange.with_width(1.2).with_pixel_dashes(5.0, 4.0);
        layer.set_part_style(id, part, Some(MeshStyle::new(orange).with_hidden(dashes)))?;
        let world_from_mesh: DAffine3 = layer.transform(id)?;
        if let Some(ends) = layer.mesh(id)?.and_then(|mesh| mesh.segment(source)) {
            let edge: [DVec3; 2] = ends.map(|end| world_from_mesh.transform_point3(end));
            layer.once(
                Lines::new(Topology::List, &edge)?,
                Style::new(5.0, [0.0, 0.25, 1.0, 1.0]).with_depth_bias(12.0),
            )?;
        }
    }
    let pointer: Vec<DVec3> = [cursor + DVec2::new(17.0, 24.0), cursor]
        .iter()
        .filter_map(|&pixel| view.ray(pixel))
        .map(|ray| ray.origin + ray.direction)
        .collect();
    let mut overlay = Layer::new(gpu.clipper(), picture.target())?;
    overlay.add(Lines::new(Topology::List, &pointer)?, black.with_width(3.5).with_arrowheads(Arrowheads::End))?;

    let mut faces: Vec<Face> = Vec::new();
    for id in layer.ids() {
        let Some(mesh) = layer.mesh(id)? else { continue };
        let world_from_mesh: DAffine3 = layer.transform(id)?;
        let caps = mesh.cap_triangles(&view.with_model(world_from_mesh)?)?.into_iter().map(|cap| (cap, true));
        for (triangle, is_cap) in mesh.triangles().map(|triangle| (triangle, false)).chain(caps) {
            let is_hovered: bool = hovered.is_some_and(|pick| pick.id == id && pick.part == Some(triangle.part));
            faces.push(Face {
                corners: triangle.corners.map(|corner| world_from_mesh.transform_point3(corner)),
                normal: world_from_mesh.transform_vector3(triangle.normal()),
                color: if is_hovered { HIGHLIGHT_COLOR } else { PART_COLORS[triangle.part] },
                is_cap,
            });
        }
    }
    let face_pass = FacePass::new(gpu.device(), &faces, view.clip_from_world(), SECTION);

    let mut encoder: wgpu::CommandEncoder = gpu.device().create_command_encoder(&Default::default());
    layer.prepare(&mut encoder, &view)?;
    overlay.prepare(&mut encoder, &view.with_sections(&[])?)?;
    let mut pass: wgpu::RenderPass<'_> = picture.begin_pass(&mut encoder, wgpu::Color::WHITE);
    face_pass.draw(&mut pass);
    layer.draw(&mut pass)?;
    overlay.draw(&mut pass)?;
    drop(pass);
    gpu.queue().submit([encoder.finish()]);

    let path: &str = arguments.first().map_or("cad.png", String::as_str);
    let mut png = png::Encoder::new(File::create(path)?, SIZE.width, SIZE.height);
    png.set_color(png::ColorType::Rgba);
    png.write_header()?.write_image_data(&picture.read_blocking(gpu.queue())?)?;
    println!("wrote {path}");
    Ok(())
}
