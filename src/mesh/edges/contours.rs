//! Finds the contours: the lines on the surface where a coordinate is a multiple of a step.

use glam::DVec3;
use hashbrown::HashSet;

use super::{
    Edges, LineKind,
    candidate::{CandidateLine, DraftLine, DrawRule},
};
use crate::{
    geometry::{Ends, LinesError},
    mesh::{FaceRole, MeshTriangle, NO_SOURCE, triangles::chord},
};

/// Each segment takes some hundreds of bytes before it is drawn.
const MAX_SEGMENTS: usize = 4_000_000;
/// A vertex is on a level within this fraction of its coordinate, since files hold little more than f32.
const ROUNDING: f64 = 2e-7;
/// But never beyond this fraction of the step.
const MAX_ROUNDING_STEPS: f64 = 1e-4;

/// The contours along one axis.
#[derive(Clone, Copy)]
struct Levels {
    axis: usize,
    step: f64,
    /// What the vertices' coordinates are relative to.
    origin: f64,
}

impl Levels {
    /// The height of a point in steps, which is a whole number on a level.
    fn height(self, point: DVec3) -> f64 {
        let height: f64 = (point[self.axis] + self.origin) / self.step;
        let rounding: f64 = (ROUNDING * height.abs().max(1.0)).min(MAX_ROUNDING_STEPS);
        if (height - height.round()).abs() <= rounding { height.round() } else { height }
    }

    /// The heights of a triangle's corners, the lowest level that it reaches, and how many it reaches.
    fn reached_by(self, corners: [DVec3; 3]) -> (DVec3, f64, f64) {
        let heights = DVec3::from(corners.map(|corner| self.height(corner)));
        let lowest: f64 = heights.min_element().ceil();
        (heights, lowest, heights.max_element().floor() - lowest + 1.0)
    }
}

/// Adds the contours that `edges` asks for to `drafts`, which stay sorted by shape. The vertices are relative to `origin`.
pub(crate) fn add(
    edges: Edges,
    origin: DVec3,
    triangles: &[MeshTriangle],
    vertices: &mut Vec<DVec3>,
    drafts: &mut Vec<DraftLine>,
) -> Result<(), LinesError> {
    let along = |axis: usize| Levels { axis, step: edges.contour_steps[axis], origin: origin[axis] };
    let all_levels: Vec<Levels> = (0..3).map(along).filter(|levels| levels.step != 0.0).collect();
    if all_levels.is_empty() {
        return Ok(());
    }
    let drawn = || triangles.iter().filter(|triangle| triangle.role == FaceRole::Drawn);
    let count = |levels: &Levels| drawn().map(|triangle| levels.reached_by(triangle.points(vertices)).2).sum::<f64>();
    let is_valid: bool = all_levels.iter().all(|levels| levels.step > 0.0 && levels.step.is_finite())
        && all_levels.iter().map(count).sum::<f64>() <= MAX_SEGMENTS as f64;
    if !is_valid {
        return Err(LinesError::ContourStep { most: MAX_SEGMENTS });
    }

    // The edges that lie on a level, each with its shape. Both of their faces would draw them.
    let mut level_edges: HashSet<[u32; 3]> = HashSet::new();
    for levels in all_levels {
        for triangle in drawn() {
            let corners: [DVec3; 3] = triangle.points(vertices);
            let (heights, lowest, count): (DVec3, f64, f64) = levels.reached_by(corners);
            for level in (0..count as usize).map(|index| lowest + index as f64) {
                let distances: [f64; 3] = (heights - level).to_array();
                let is_on_level = |corner: u32| distances[corner as usize % 3] == 0.0;
                let ends: [u32; 2] = match (0..3).find(|&side| is_on_level(side) && is_on_level(side + 1)) {
                    Some(side) => {
                        let [a, b]: [u32; 2] = triangle.side(side);
                        if is_on_level(side + 2) || !level_edges.insert([a.min(b), a.max(b), triangle.shape]) {
                            continue;
                        }
                        [a, b]
                    }
                    None => {
                        let Some(Ends { start, end }) = chord(corners, distances) else { continue };
                        vertices.extend([start, end]);
                        [2, 1].map(|back| (vertices.len() - back) as u32)
                    }
                };
                let candidate: CandidateLine<u32> = CandidateLine::whole(NO_SOURCE, ends, DrawRule::ALWAYS);
                drafts.push(DraftLine { shape: triangle.shape, half_edge: 0, kind: LineKind::Contour, candidate });
            }
        }
    }
    drafts.sort_by_key(|draft| draft.shape);
    Ok(())
}
