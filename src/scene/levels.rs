//! Levels of detail for a run: copies of it with a quarter of the segments, a sixteenth, and so on, each with its error.
//!
//! Vertices are kept in the order that the method of Douglas and Peucker finds them, worst first. Every level keeps the ends of
//! the run and of each polyline in it, so neighbouring runs meet whatever their levels. `levels.wgsl` chooses one for each frame.

use std::ops::Range;

use glam::{DVec3, Vec4};

use super::{
    runs::VaryingLines,
    slab::{ClusterRow, Precision},
};
use crate::geometry::Ends;

const LEVELS: usize = 4;
/// A shorter run is cheaper to draw as it is.
pub(crate) const MIN_SEGMENTS_FOR_LEVELS: u32 = 64;
/// A level's segment stands for several. Their number less one is in the top byte of its source, as `build.wgsl` reads it.
const SPAN_SHIFT: u32 = 24;
/// A channel may be off by this much, and a width by this fraction of itself.
const COLOR_TOLERANCE: f32 = 0.004;
const WIDTH_TOLERANCE: f32 = 0.01;
/// An axis counts for at least 2 to the minus this of another.
const MAX_AXIS_EXPONENT: f64 = 30.0;

/// How an object's levels are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LevelSettings {
    /// Errors are measured with each axis divided by 2 to this power. A plot's axes may differ by many orders of magnitude.
    axis_exponents: [u8; 3],
    /// Whether the sources leave their top byte free for a span.
    pub has_spans: bool,
}

impl LevelSettings {
    /// For lines that are seen with about this many pixels to a unit on each axis. `None` if they cannot have levels.
    pub fn new(pixels_per_unit: DVec3, input: VaryingLines<'_>) -> Option<Self> {
        let exponent = |own: f64| (pixels_per_unit.max_element() / own).log2().round().min(MAX_AXIS_EXPONENT) as u8;
        Self { axis_exponents: pixels_per_unit.to_array().map(exponent), has_spans: true }.suited_to(input)
    }

    /// Without spans, a segment of a level cannot find the colour and width at its end.
    pub(super) fn suited_to(self, input: VaryingLines<'_>) -> Option<Self> {
        let has_spans: bool = self.has_spans && input.lines.segment_count() < 1 << SPAN_SHIFT;
        (has_spans || (input.colors.is_none() && input.widths.is_none())).then_some(Self { has_spans, ..self })
    }
}

/// The segments in a level of a run of `count`. Level 0 is the finest.
fn level_count(count: u32, level: usize) -> u32 {
    count.div_ceil(4 << (2 * level))
}

/// The segments in all levels of a run.
pub(super) fn level_segments(count: u32) -> u32 {
    if count < MIN_SEGMENTS_FOR_LEVELS { 0 } else { (0..LEVELS).map(|level| level_count(count, level)).sum() }
}

/// An end of a segment, with its position scaled so that errors count alike on each axis.
#[derive(Clone, Copy, PartialEq)]
struct LevelVertex {
    position: DVec3,
    color: Vec4,
    width: f32,
}

/// Consecutive segments of one polyline, which a level replaces by their chord.
struct Chord {
    segments: Range<usize>,
    /// The segment that starts at the worst vertex, and how far that is from the chord. It is negative if there is none.
    worst: usize,
    error: f64,
}

impl Chord {
    fn new(all: &[Ends<LevelVertex>], segments: Range<usize>, varies: bool) -> Self {
        let (start, end): (LevelVertex, LevelVertex) = (all[segments.start].start, all[segments.end - 1].end);
        let along: DVec3 = end.position - start.position;
        let to_fraction: DVec3 = along / along.length_squared().max(f64::MIN_POSITIVE);
        let middle: usize = segments.start.midpoint(segments.end);
        let (mut worst, mut max_square): (usize, f64) = (middle, -1.0);
        for (index, segment) in (segments.start + 1..).zip(&all[segments.start + 1..segments.end]) {
            let vertex: &LevelVertex = &segment.start;
            let offset: DVec3 = vertex.position - start.position;
            let fraction: f64 = offset.dot(to_fraction).clamp(0.0, 1.0);
            let mut square: f64 = offset.distance_squared(fraction * along);
            if varies {
                let color_error: Vec4 = (vertex.color - start.color.lerp(end.color, fraction as f32)).abs();
                // A wrong colour can show only as far as the nearer end of the chord.
                if color_error.cmpgt(COLOR_TOLERANCE * vertex.color.max(Vec4::ONE)).any() {
                    square = offset.length_squared().min(offset.distance_squared(along));
                }
                let width: f32 = start.width + (end.width - start.width) * fraction as f32;
                if (vertex.width - width).abs() > WIDTH_TOLERANCE * vertex.width {
                    square = f64::INFINITY;
                }
            }
            // Among equals the middle one wins, which keeps the splits even.
            if square > max_square || (square == max_square && index <= middle) {
                (worst, max_square) = (index, square);
            }
        }
        Self { segments, worst, error: max_square.abs().sqrt().copysign(max_square) }
    }
}

/// Adds the levels after a run's own segments, unless even the finest is too rough to be of use.
pub(super) fn write_levels(
    words: &mut [u32],
    row: &mut ClusterRow,
    input: VaryingLines<'_>,
    first_source: u32,
    precision: Precision,
    settings: LevelSettings,
) {
    if row.count < MIN_SEGMENTS_FOR_LEVELS {
        return;
    }
    let count = row.count as usize;
    let segment_words = precision.segment_words() as usize;
    let (run, levels): (&mut [u32], &mut [u32]) = words.split_at_mut(count * segment_words);
    let sources: &[u32] = &run[6 * count..7 * count];
    let weights = DVec3::from(settings.axis_exponents.map(|exponent| 0.5f64.powi(exponent.into())));
    let vertex = |index: u32| LevelVertex {
        position: input.lines.positions.get(index) * weights,
        color: input.colors.map_or(Vec4::ONE, |colors| colors[index as usize].into()),
        width: input.widths.map_or(1.0, |widths| widths[index as usize]),
    };
    let vertices = sources.iter().filter_map(|stored| input.lines.vertices(stored.wrapping_sub(first_source)));
    let segments: Vec<Ends<LevelVertex>> = vertices.map(|ends| ends.map(vertex)).collect();
    let varies: bool = input.colors.is_some() || input.widths.is_some();

    let mut chords: Vec<Chord> = Vec::new();
    let mut first: usize = 0;
    for end in 1..=count {
        if end == count
            || sources[end] != sources[end - 1].wrapping_add(1)
            || segments[end].start != segments[end - 1].end
        {
            chords.push(Chord::new(&segments, first..end, varies));
            first = end;
        }
    }

    let worst_chord =
        |chords: &[Chord]| (0..chords.len()).max_by(|&a, &b| chords[a].error.total_cmp(&chords[b].error)).unwrap_or(0);
    let mut errors: [f32; LEVELS] = [f32::MAX; LEVELS];
    for level in (0..LEVELS).rev() {
        let wanted = level_count(row.count, level) as usize;
        if chords.len() > wanted {
            continue;
        }
        while chords.len() < wanted {
            let index: usize = worst_chord(&chords);
            let Chord { segments: Range { start, end }, worst, .. } = chords[index];
            chords[index] = Chord::new(&segments, start..worst, varies);
            chords.insert(index + 1, Chord::new(&segments, worst..end, varies));
        }
        errors[level] = (chords[worst_chord(&chords)].error as f32).clamp(0.0, f32::MAX);
        let finer: u32 = (0..level).map(|finer| level_count(row.count, finer)).sum();
        write_level(&mut levels[finer as usize * segment_words..], run, &chords, precision, settings.has_spans);
    }
    if f64::from(errors[0]) <= (row.bounds().size() * weights).length() / 16.0 {
        let [x, y, z]: [u8; 3] = settings.axis_exponents;
        row.level_layout = u32::from_le_bytes([x, y, z, segment_words as u8]);
        row.level_errors = errors;
    }
}

/// Lays the chords out as a cluster. Their ends are copies of the run's, bit for bit.
fn write_level(level: &mut [u32], run: &[u32], chords: &[Chord], precision: Precision, has_spans: bool) {
    let count: usize = run.len() / precision.segment_words() as usize;
    for (index, Chord { segments, .. }) in chords.iter().enumerate() {
        let mut copy_ends = |from: usize, to: usize| {
            level[to + 6 * index..][..3].copy_from_slice(&run[from + 6 * segments.start..][..3]);
            level[to + 6 * index + 3..][..3].copy_from_slice(&run[from + 6 * segments.end - 3..][..3]);
        };
        copy_ends(0, 0);
        if precision == Precision::Double {
            copy_ends(7 * count, 7 * chords.len());
        }
        let span: u32 = if has_spans { segments.len() as u32 - 1 } else { 0 };
        level[6 * chords.len() + index] = run[6 * count + segments.start].wrapping_add(span << SPAN_SHIFT);
    }
}
