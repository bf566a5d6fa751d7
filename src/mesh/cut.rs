//! What a view's section planes add to a mesh: outlines, and the caps that close them.

use std::collections::BTreeMap;

use glam::{DVec3, DVec4};

use super::{
    Body, Face, Mesh, NO_SOURCE, Role, Shared, Triangle,
    branches::{self, Branches, Member},
    caps::{self, Cap, Chord},
    parts::Pose,
    shells::Shell,
    stroke::{Rule, Stroke},
    triangles::{chord, has_area},
};
use crate::geometry::{Bounds, Ends};

/// An outline lies this share of its coordinates inside its plane, so that f32 does not clip it away.
const INSET: f64 = 6e-7;

#[derive(Clone, Debug, Default)]
pub(crate) struct Cut {
    pub planes: Vec<DVec4>,
    /// It is one more part, after the mesh's own. Its strokes have their sources.
    pub body: Body,
    /// The part that each stroke is on, and each triangle's `shape` has its part too.
    pub owners: Vec<u32>,
    pub patches: Vec<Patch>,
    /// Those that have no cap for want of a closed surface.
    pub open_parts: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Solid {
    pub part: u32,
    shell: u32,
}

/// A triangle of a cap.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patch {
    pub corners: [DVec3; 3],
    #[cfg_attr(not(feature = "sheet"), expect(dead_code))]
    pub plane: usize,
    pub solid: Solid,
}

/// The distance from the plane, less the inset.
fn height(plane: DVec4, point: DVec3) -> f64 {
    plane.dot(point.extend(1.0)) - inset(plane, point.abs())
}

/// By the largest coordinate at least, since a plane through the origin is rounded too.
fn inset(plane: DVec4, size: DVec3) -> f64 {
    INSET * plane.abs().dot(size.extend(1.0)).max(size.max_element())
}

impl Cut {
    pub(super) fn new(mesh: &Mesh, planes: Vec<DVec4>) -> Self {
        let Shared { edges, shells, tolerance, parts, .. } = &*mesh.shared;
        let is_as_built: bool = mesh
            .poses
            .iter()
            .enumerate()
            .all(|(part, pose)| pose.is_visible && (!pose.is_moved || parts.shape(part).part as usize != part));
        let mut cut = Self::default();
        for (number, &plane) in planes.iter().enumerate() {
            // Where an earlier cap meets this plane, the two make a corner.
            for place in 0..cut.patches.len() {
                let Patch { corners, solid, .. } = cut.patches[place];
                chord(corners, corners.map(|corner| height(plane, corner)))
                    .into_iter()
                    .for_each(|ends| cut.draw(mesh, ends, solid.part));
            }
            // By the part that stands for each solid.
            let mut solids: BTreeMap<u32, Vec<Chord>> = BTreeMap::new();
            for chord in chords(mesh, plane) {
                let shell: Option<&Shell> = shells.all.get(chord.shell as usize).filter(|_| edges.caps);
                let is_whole: bool = is_as_built && parts.shape(chord.part as usize).part == chord.part;
                if let Some(shell) = shell.filter(|shell| shell.is_closed() && (is_whole || !shell.spans_shapes)) {
                    let first: u32 = if edges.merges { 0 } else { parts.shapes[shell.shape as usize].part };
                    solids.entry(if is_whole { first } else { chord.part }).or_default().push(chord);
                } else {
                    cut.open_parts.extend(edges.caps.then_some(chord.part as usize));
                    cut.draw(mesh, chord.ends, chord.part);
                }
            }
            for mut chords in solids.into_values() {
                let size: f64 = Bounds::of(chords.iter().map(|chord| chord.ends.start)).size().length();
                let tolerance: f64 = tolerance.min(1e-4 * size);
                let fill = |chords: &[Chord]| {
                    caps::fill(chords, plane.truncate().normalize_or(DVec3::Z), &shells.all, tolerance, edges.merges)
                };
                let Cap { triangles, mut outline } = fill(&chords);
                // Solids that are not merged keep their joints.
                if !edges.merges && chords.iter().any(|chord| chord.shell != chords[0].shell) {
                    chords.sort_by_key(|chord| chord.shell);
                    outline = chords.chunk_by(|a, b| a.shell == b.shell).flat_map(|own| fill(own).outline).collect();
                }
                outline.into_iter().for_each(|chord| cut.draw(mesh, chord.ends, chord.part));
                for (corners, shell) in triangles.into_iter().filter(|&(corners, _)| has_area(corners)) {
                    cut.patches.push(Patch { corners, plane: number, solid: Solid { part: chords[0].part, shell } });
                    let corners: [u32; 3] = cut.vertices(corners);
                    cut.body.triangles.push(Triangle {
                        corners,
                        sources: [NO_SOURCE; 3],
                        shape: chords[0].part,
                        role: Role::Occluder,
                    });
                }
            }
        }
        cut.open_parts.sort_unstable();
        cut.open_parts.dedup();

        let Body { vertices, triangles, faces, branches, .. } = &mut cut.body;
        *triangles = branches::sorted(triangles, vertices);
        faces.extend(triangles.iter().map(|triangle| Face::new(triangle.points(vertices))));
        let mut first: usize = 0;
        let members = triangles.chunk_by(|a, b| a.shape == b.shape).map(|cap| {
            first += cap.len();
            let bounds: Bounds = Triangle::bounds(cap, vertices);
            Member { part: parts.all.len() as u32, triangles: first - cap.len()..first, bounds, is_convex: false }
        });
        *branches = Branches::new(&members.collect::<Vec<Member>>(), triangles, vertices);
        Self { planes, ..cut }
    }

    /// A mesh with the same faces and caps, that draws only these lines, each on its part, while the planes stay.
    #[cfg(feature = "sheet")]
    pub fn redrawn(&self, mesh: &Mesh, lines: impl Iterator<Item = (Ends<DVec3>, u32)>) -> Mesh {
        let mut cut: Self = self.clone();
        cut.body.strokes.clear();
        cut.owners.clear();
        lines.for_each(|(ends, part)| cut.draw(mesh, ends, part));
        let last_cut = std::sync::Arc::new(std::sync::Mutex::new(cut.into()));
        Mesh { share: mesh.shared.source_count()..u32::MAX, last_cut, ..mesh.clone() }
    }

    fn vertices<const N: usize>(&mut self, points: [DVec3; N]) -> [u32; N] {
        self.body.vertices.extend(points);
        std::array::from_fn(|place| (self.body.vertices.len() - N + place) as u32)
    }

    fn draw(&mut self, mesh: &Mesh, ends: Ends<DVec3>, part: u32) {
        let (ends, source) =
            (self.vertices(ends.both()), mesh.shared.source_count().saturating_add(self.owners.len() as u32));
        self.body.strokes.push(Stroke::whole(source, ends, Rule::ALWAYS));
        self.owners.push(part);
    }
}

fn chords(mesh: &Mesh, plane: DVec4) -> impl Iterator<Item = Chord> {
    let Shared { body, parts, shells, .. } = &*mesh.shared;
    let may_cross = move |&(part, pose): &(usize, &Pose)| {
        let bounds: Bounds = pose.around(parts.shape(part).bounds);
        let reach: f64 = plane.truncate().abs().dot(bounds.size() / 2.0) + inset(plane, bounds.reach(DVec3::ZERO));
        pose.is_shown() && plane.dot(bounds.center().extend(1.0)).abs() <= reach
    };
    mesh.poses.iter().enumerate().filter(may_cross).flat_map(move |(part, pose)| {
        parts.shape(part).triangles.clone().filter(|&number| body.triangles[number].role == Role::Drawn).filter_map(
            move |number| {
                let corners: [DVec3; 3] =
                    body.triangles[number].points(&body.vertices).map(|corner| pose.place(corner));
                let ends: Ends<DVec3> = chord(corners, corners.map(|corner| height(plane, corner)))?;
                Some(Chord { ends, part: part as u32, shell: shells.numbers.get(number).copied().unwrap_or(0) })
            },
        )
    })
}
