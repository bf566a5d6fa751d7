//! `segclip clip-space`: the demonstration from Hilton's article.

use std::io::{BufWriter, Write};

use anyhow::{Context, Result, bail, ensure};
use segclip::{Clipped, Depth, View, Viewport, glam::DVec3};

use crate::{
    backend::{Backend, BackendArgs},
    model::{ModelBuilder, Segment},
    read::{
        read_all,
        text::{self, Line},
    },
    write::Decimal,
};

/// The volume is a unit across, so f32 gives this many decimal places.
const PLACES: u32 = 6;

#[derive(Debug, clap::Args)]
#[command(after_help = "The first line of input is the eyepoint: EyeZ, or 0 0 EyeZ, where inf is a parallel view.\n\
    Each later line is a point of the polyline: x y z.")]
pub struct Args {
    /// Print canonical coordinates, each from 0 to 1
    #[arg(long)]
    project: bool,
    #[command(flatten)]
    backend: BackendArgs,
}

struct Polyline {
    view: View,
    segments: Vec<Segment>,
}

pub fn run(args: &Args) -> Result<()> {
    let input: Result<String> = read_all(std::io::stdin()).and_then(text::decode);
    let Polyline { view, segments } = input.and_then(|input| parse(&input)).context("standard input")?;
    let view: View = view.with_depth(if args.project { Depth::Standard } else { Depth::Linear });
    let clipped: Clipped = Backend::open(&args.backend, false)?.clip(&segments, &view, DVec3::ZERO)?;

    let mut out: BufWriter<std::io::Stdout> = BufWriter::new(std::io::stdout());
    let mut results = clipped.records().iter().zip(clipped.details().unwrap_or_default()).peekable();
    for source in 0..segments.len() as u32 {
        let Some((record, detail)) = results.next_if(|(record, _)| record.source == source) else {
            writeln!(out, "Rejected")?;
            continue;
        };
        // The viewport is one pixel with y down, and w is the article's a.
        let coordinates = |[x, y, z]: [f32; 3], w: f32| -> [Decimal; 3] {
            let a: f64 = if args.project { 1.0 } else { w.into() };
            [f64::from(x) * a, (1.0 - f64::from(y)) * a, z.into()].map(|value| Decimal { value, places: PLACES })
        };
        let [[x0, y0, z0], [x1, y1, z1]] = [coordinates(record.start, detail.w0), coordinates(record.end, detail.w1)];
        writeln!(out, "{x0} {y0} {z0} {x1} {y1} {z1}")?;
    }
    Ok(out.flush()?)
}

fn numbers(line: &Line<'_>) -> Result<Vec<f64>> {
    line.text.split_whitespace().map(|word| text::coordinate(word.trim_end_matches(','))).collect()
}

fn eye_view(line: &Line<'_>) -> Result<View> {
    match numbers(line)?[..] {
        [eye_z] | [0.0, 0.0, eye_z] => Ok(View::clipping_space(eye_z, Viewport::new(1, 1))?),
        _ => bail!("the eyepoint must be EyeZ, or 0 0 EyeZ"),
    }
}

fn point(line: &Line<'_>) -> Result<DVec3> {
    let numbers: Vec<f64> = numbers(line)?;
    ensure!(numbers.len() == 3, "a point is x y z, but this has {} numbers", numbers.len());
    Ok(DVec3::from_slice(&numbers))
}

fn parse(input: &str) -> Result<Polyline> {
    let mut lines = text::lines(input).filter(|line| !line.text.is_empty() && !line.text.starts_with('#'));
    let first: Line<'_> = lines.next().context("it is empty; the first line must be the eyepoint")?;
    let view: View = eye_view(&first).with_context(|| format!("line {}", first.number))?;
    let points: Vec<DVec3> =
        lines.map(|line| point(&line).with_context(|| format!("line {}", line.number))).collect::<Result<_>>()?;
    let mut builder: ModelBuilder = ModelBuilder::default();
    builder.polyline(&points)?;
    Ok(Polyline { view, segments: builder.model.segments })
}
