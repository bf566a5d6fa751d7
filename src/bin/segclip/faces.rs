//! The flags that make use of a model's faces.

use std::path::PathBuf;

use anyhow::Result;
use segclip::{Edges, Pieces};

use crate::{
    model::{Model, ModelBuilder},
    read::Input,
    report::notice,
};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Hidden {
    /// Draw them like any others
    Keep,
    /// Leave them out
    Remove,
    /// Draw them dashed, on a layer of their own
    Dashed,
}

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum EdgeKind {
    /// Every edge of every face
    All,
    /// Where the surface turns away from the eye
    Silhouette,
    /// Where it bends by more than --crease
    Crease,
    /// Where it ends
    Boundary,
    /// Where a --plane cuts it
    Section,
    /// Where faces pass through each other
    Intersection,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Faces")]
pub struct FaceArgs {
    /// What to do with lines that faces hide
    #[arg(long, default_value = "keep")]
    pub hidden: Hidden,
    /// Faces that hide lines but are not drawn; it may be repeated
    #[arg(long, value_name = "FILE")]
    pub occluder: Vec<PathBuf>,
    /// Which edges of faces to draw
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "all")]
    edges: Vec<EdgeKind>,
    /// The angle between normals above which an edge is a crease
    #[arg(long, value_name = "DEGREES", default_value = "30", value_parser = degrees, allow_hyphen_values = true)]
    crease: f64,
}

fn degrees(value: &str) -> Result<f64, String> {
    value
        .parse()
        .ok()
        .filter(|degrees| (0.0..=180.0).contains(degrees))
        .ok_or_else(|| "it needs a number from 0 to 180".into())
}

impl FaceArgs {
    pub fn edges(&self) -> Edges {
        let start: Edges = if self.edges.contains(&EdgeKind::All) { Edges::ALL } else { Edges::NONE };
        self.edges.iter().fold(start, |edges, kind| match kind {
            EdgeKind::All => edges,
            EdgeKind::Silhouette => edges.with_silhouettes(),
            EdgeKind::Crease => edges.with_creases(self.crease.to_radians()),
            EdgeKind::Boundary => edges.with_boundaries(),
            EdgeKind::Section => edges.with_sections(),
            EdgeKind::Intersection => edges.with_intersections(),
        })
    }

    /// What is drawn solid.
    pub fn solid(&self) -> Pieces {
        if self.hidden == Hidden::Keep { Pieces::All } else { Pieces::Visible }
    }

    /// The model has a mesh if these flags need one.
    pub fn read(&self, input: &Input) -> Result<Model> {
        let hides: bool = self.hidden != Hidden::Keep;
        let builder: ModelBuilder =
            if hides || self.edges() != Edges::ALL { ModelBuilder::for_mesh() } else { ModelBuilder::default() };
        let mut model: Model = input.read(builder)?;
        for path in self.occluder.iter().filter(|_| hides) {
            let Model { mesh, occluder_box, faces, .. } =
                Input::at(path).read(ModelBuilder::for_occluder(&mut model))?;
            model = Model { mesh, occluder_box, faces: model.faces + faces, ..model };
        }
        if !hides && !self.occluder.is_empty() {
            notice("--occluder hides nothing without --hidden remove or --hidden dashed");
        } else if model.mesh.is_some() && model.faces == 0 {
            notice("there are no faces, so every line is drawn");
        }
        Ok(model)
    }
}
