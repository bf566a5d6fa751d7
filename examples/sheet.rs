//! From a model's file to a technical drawing at true scale. Usage: `sheet [FILE.svg]`.

use std::{error::Error, fs::File};

use segclip::{
    Edges, Mesh, Pieces,
    files::Model,
    sheet::{Format, Page, Sheet, SheetOptions, Side, Views},
};

fn main() -> Result<(), Box<dyn Error>> {
    let model = Model::open(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/bearing.obj"))?;
    let mesh: Mesh = model.into_builder().build(Edges::NONE.with_silhouettes().with_creases(0.5))?;
    let views = Views::new([Side::Front, Side::Top, Side::Right, Side::Iso]).with_up([0.0, 0.0, 1.0]);
    let options = SheetOptions::default().with_page(Page::A4.landscape()).with_scale(1.0, 1.0);
    let mut sheet = Sheet::of_views(&mesh, &views, options.with_pieces(Pieces::VisibleAndHidden))?;
    sheet.draw(&mesh)?;
    for notice in sheet.notices() {
        eprintln!("{notice}");
    }
    Ok(sheet.write(Format::Svg, File::create(std::env::args().nth(1).unwrap_or("sheet.svg".into()))?)?)
}
