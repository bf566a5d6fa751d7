//! `segclip draw`: the same as `clip`, with the defaults of a drawing.

use std::path::{Path, PathBuf};

use anyhow::Result;
use segclip::sheet::SheetOptions;

use crate::report::usage;

/// Whose defaults apply to what the flags leave out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Defaults {
    Clip,
    Draw,
}

/// Gives the flags of `clip` the defaults and the help that they have in `draw`.
pub fn change_flag(flag: clap::Arg) -> clap::Arg {
    match flag.get_id().as_str() {
        "hidden" => flag.default_value("remove"),
        "edges" => flag.default_value("silhouette,crease,boundary"),
        "output" => flag.help("A .svg, .dxf, .png or .csv file to write [default: an SVG beside the input]"),
        "up" => flag.help("Which way is up: an axis such as z or -y, or a vector [default: z for STL, else y]"),
        "cap" => flag.hide(true),
        "hatch" => flag.help("Fill the cut of a --plane with strokes at 45 degrees"),
        _ => flag,
    }
}

impl Defaults {
    /// The file to write if the flags name none, or `None` for standard output.
    pub fn output(self, input: &Path) -> Result<Option<PathBuf>> {
        match self {
            Self::Clip => Ok(None),
            Self::Draw if input == Path::new("-") => Err(usage("standard input has no name; name the drawing with -o")),
            Self::Draw => Ok(Some(input.with_extension("svg"))),
        }
    }

    pub fn apply(self, options: SheetOptions) -> SheetOptions {
        match self {
            Self::Clip => options,
            Self::Draw => options.without_dashes_in_cut_and_iso_views().with_uncut_framing(),
        }
    }
}
