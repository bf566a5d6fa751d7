//! `segclip clip-space`: the demonstration from Hilton's article. It reads an eye and a polyline in clipping space, and
//! prints each clipped segment.

use std::io::{BufWriter, Read, Write};

use anyhow::{Context, Result, bail, ensure};
use segclip::{Clipped, Depth, View, Viewport, files, glam::DVec3};

use crate::{
    backend::{Backend, BackendArgs},
    camera::Segment,
};

/// The view volume is one unit across, so f32 is good for this many decimal places.
const DECIMAL_PLACES: i32 = 6;
const MAX_COORDINATE: f64 = 1e24;

#[derive(Debug, clap::Args)]
#[command(after_help = "The first line of input is the eyepoint: EyeZ, or 0 0 EyeZ, where inf is a parallel view.\n\
    Each later line is a point of the polyline: x y z.")]
/// The flags of `segclip clip-space`.
pub struct ClipSpaceArgs {
    /// Print canonical coordinates, each from 0 to 1
    #[arg(long)]
    project: bool,
    #[command(flatten)]
    backend: BackendArgs,
}

/// The parsed input: the view from its eye, and the segments of its polyline.
struct ClipSpaceInput {
    view: View,
    segments: Vec<Segment>,
}

pub fn run(args: &ClipSpaceArgs) -> Result<()> {
    let mut bytes: Vec<u8> = Vec::new();
    std::io::stdin().read_to_end(&mut bytes).context("cannot read standard input")?;
    let ClipSpaceInput { view, segments } =
        files::decode(bytes).and_then(|input| parse(&input)).context("standard input")?;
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
        let coordinates = |[x, y, z]: [f32; 3], w: f32| -> [f64; 3] {
            let a: f64 = if args.project { 1.0 } else { w.into() };
            [f64::from(x) * a, (1.0 - f64::from(y)) * a, z.into()]
                .map(|value| (value * 10f64.powi(DECIMAL_PLACES)).round() / 10f64.powi(DECIMAL_PLACES) + 0.0)
        };
        let [[x0, y0, z0], [x1, y1, z1]] = [coordinates(record.start, detail.w0), coordinates(record.end, detail.w1)];
        writeln!(out, "{x0} {y0} {z0} {x1} {y1} {z1}")?;
    }
    Ok(out.flush()?)
}

fn numbers(line: &str) -> Result<Vec<f64>> {
    line.split_whitespace().map(|word| files::coordinate(word.trim_end_matches(','))).collect()
}

fn eye_view(line: &str) -> Result<View> {
    match numbers(line)?[..] {
        [eye_z] | [0.0, 0.0, eye_z] => Ok(View::clipping_space(eye_z, Viewport::new(1, 1))?),
        _ => bail!("the eyepoint must be EyeZ, or 0 0 EyeZ"),
    }
}

fn point(line: &str) -> Result<DVec3> {
    let numbers: Vec<f64> = numbers(line)?;
    ensure!(numbers.len() == 3, "a point is x y z, but this has {} numbers", numbers.len());
    ensure!(
        !numbers.iter().any(|number| number.is_finite() && number.abs() > MAX_COORDINATE),
        "a coordinate's size is past the limit of {MAX_COORDINATE:e}"
    );
    Ok(DVec3::from_slice(&numbers))
}

fn parse(input: &str) -> Result<ClipSpaceInput> {
    let lines = (1usize..).zip(input.lines().map(|line| line.trim_start_matches('\u{feff}').trim()));
    let mut lines = lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#'));
    let (number, first): (usize, &str) = lines.next().context("it is empty; the first line must be the eyepoint")?;
    let view: View = eye_view(first).with_context(|| format!("line {number}"))?;
    let points: Vec<DVec3> =
        lines.map(|(number, line)| point(line).with_context(|| format!("line {number}"))).collect::<Result<_>>()?;
    Ok(ClipSpaceInput { view, segments: points.windows(2).map(|pair| [pair[0], pair[1]]).collect() })
}
