//! The flags that use a model's faces: hidden lines, the choice of edges, and caps.

use std::path::PathBuf;

use anyhow::Result;
use segclip::{Edges, Legend, Mesh, Pieces, View, files::Model, glam::DVec3};

use crate::{
    camera::{axis_index, bounds},
    draw::Defaults,
    input::Input,
    report::{notice, usage},
};

/// A notice names at most this many parts.
const MAX_PARTS_NAMED: usize = 5;

/// The values of `--hidden`.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum HiddenFlag {
    /// Draw them like any others
    Keep,
    /// Leave them out
    Remove,
    /// Draw them dashed, on a layer of their own
    Dashed,
}

/// The values of `--edges`.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum EdgesFlag {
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
    /// Where two surfaces meet with no crease, as around a fillet
    Tangent,
}

/// The value of `--contours`.
#[derive(Clone, Copy, Debug)]
struct ContoursFlag {
    axis: usize,
    step: f64,
}

/// The flags that say which edges are drawn, and what faces hide.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Faces")]
pub struct FaceArgs {
    /// What to do with lines that faces hide
    #[arg(long, default_value = "keep")]
    pub hidden: HiddenFlag,
    /// Faces that hide lines but are not drawn; it may be repeated
    #[arg(long, value_name = "FILE")]
    pub occluder: Vec<PathBuf>,
    /// Which edges of faces to draw
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "all")]
    edges: Vec<EdgesFlag>,
    /// The angle between normals above which an edge is a crease [default: 30]
    #[arg(long, value_name = "DEGREES", value_parser = degrees, allow_hyphen_values = true)]
    crease: Option<f64>,
    /// Lines on the surface where a coordinate is a multiple of the step, as in z:4; give one for each axis
    #[arg(long, value_name = "AXIS:STEP", value_delimiter = ',', value_parser = contours)]
    contours: Vec<ContoursFlag>,
    /// Draw solids that are flush as one, with no line at the joint
    #[arg(long)]
    merge: bool,
    /// How near two open edges must be to count as one; 0 turns that off [default: 2e-5 of the model's size]
    #[arg(long, value_name = "DISTANCE", value_parser = distance, allow_hyphen_values = true)]
    weld: Option<f64>,
    /// Close the cut where a --plane passes through a solid, and draw its outline
    #[arg(long)]
    pub cap: bool,
    /// The same, and fill the cut with strokes at 45 degrees
    #[arg(long)]
    pub hatch: bool,
}

fn distance(value: &str) -> Result<f64, String> {
    let number: Option<f64> = value.parse().ok();
    number
        .filter(|distance| (0.0..f64::INFINITY).contains(distance))
        .ok_or_else(|| "it needs a number, 0 or more".into())
}

fn contours(value: &str) -> Result<ContoursFlag, String> {
    let parsed = value.split_once(':').and_then(|(axis, step)| {
        let step: f64 = step.trim().parse().ok().filter(|&step: &f64| step > 0.0 && step.is_finite())?;
        Some(ContoursFlag { axis: axis_index(axis)?, step })
    });
    parsed.ok_or_else(|| "it needs an axis and a step above 0, such as z:4".into())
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
        let mut edges: Edges = if self.edges.contains(&EdgesFlag::All) { Edges::ALL } else { Edges::NONE };
        if self.merge {
            edges = edges.with_merged_parts();
        }
        if self.cap || self.hatch {
            edges = edges.with_caps();
        }
        if let Some(distance) = self.weld {
            edges = edges.with_weld(distance);
        }
        for kind in &self.edges {
            edges = match kind {
                EdgesFlag::All => edges,
                EdgesFlag::Silhouette => edges.with_silhouettes(),
                EdgesFlag::Crease => edges.with_creases(self.crease.unwrap_or(30.0).to_radians()),
                EdgesFlag::Boundary => edges.with_boundaries(),
                EdgesFlag::Section => edges.with_sections(),
                EdgesFlag::Intersection => edges.with_intersections(),
                EdgesFlag::Tangent => edges.with_tangents(),
            };
        }
        let mut steps: [f64; 3] = [0.0; 3];
        for &ContoursFlag { axis, step } in &self.contours {
            steps[axis] = step;
        }
        edges.with_contours(steps)
    }

    pub fn pieces(&self) -> Pieces {
        match self.hidden {
            HiddenFlag::Keep => Pieces::All,
            HiddenFlag::Remove => Pieces::Visible,
            HiddenFlag::Dashed => Pieces::VisibleAndHidden,
        }
    }

    /// Warns of section flags that have no plane, and of parts that get no cap.
    pub fn report_caps(&self, mesh: &Mesh, view: &View, has_planes: bool) -> Result<()> {
        let flags = [
            ("--hatch", self.hatch),
            ("--cap", self.cap),
            ("--edges section", self.edges.contains(&EdgesFlag::Section)),
        ];
        if let Some((flag, _)) = flags.into_iter().find(|&(_, is_given)| is_given && !has_planes) {
            notice(format_args!("{flag} has no effect without a --plane"));
        }
        let legend: Legend = mesh.legend(view).map_err(usage)?;
        let names: Vec<&str> = mesh.part_names().collect();
        let name = |&part: &usize| match names[part] {
            "" if names.len() == 1 => "the model".into(),
            "" => format!("part {part}"),
            name => format!("{:?}", name.chars().take(40).collect::<String>()),
        };
        let open: &[usize] = legend.open_parts();
        if !open.is_empty() {
            let list: Vec<String> = open.iter().take(MAX_PARTS_NAMED).map(name).collect();
            let more: String = if open.len() > MAX_PARTS_NAMED {
                format!(" and {} more", open.len() - MAX_PARTS_NAMED)
            } else {
                String::new()
            };
            notice(format_args!(
                "the cut has no cap where the surface is not closed, in {}{more}; a --weld as wide as the gap would close it",
                list.join(", ")
            ));
        }
        Ok(())
    }

    /// Whether the faces matter. If not, the model's segments are clipped as they are.
    pub fn needs_mesh(&self) -> bool {
        self.hidden != HiddenFlag::Keep || self.edges() != Edges::ALL
    }

    /// Adds the `--occluder` files to the model, and warns of flags that have no effect. Returns the occluders' bounds,
    /// or `None` if faces hide nothing.
    pub fn load_occluders(&self, model: &mut Model, defaults: Defaults) -> Result<Option<Vec<[DVec3; 2]>>> {
        let hides: bool = self.hidden != HiddenFlag::Keep;
        let mut occluders: Vec<[DVec3; 2]> = Vec::new();
        for path in self.occluder.iter().filter(|_| hides) {
            let occluder: Model = Input::at(path).read()?;
            if occluder.face_count() == 0 {
                notice(format_args!("{}: it has no faces, so it hides nothing", path.display()));
            } else {
                occluders.extend(bounds(occluder.segments()));
                model.add_occluder(&occluder);
            }
        }
        if self.crease.is_some() && !self.edges.contains(&EdgesFlag::Crease) {
            notice("--crease has no effect without crease among the --edges");
        }
        if self.merge && self.edges.contains(&EdgesFlag::All) {
            notice("--edges all draws the joints that --merge leaves out; try --edges silhouette,crease,boundary");
        }
        if !hides && !self.occluder.is_empty() {
            notice("--occluder hides nothing without --hidden remove or --hidden dashed");
        } else if self.needs_mesh() && model.face_count() == 0 && defaults == Defaults::Clip {
            notice("there are no faces to hide lines, or to choose edges by");
        }
        Ok(hides.then_some(occluders))
    }
}
