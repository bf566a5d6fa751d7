//! The connected pieces of a surface, and what each encloses.

use glam::DVec3;

use super::{
    Role, Triangle,
    bvh::Bvh,
    sides::{Joint, Side, Surface, Wing},
};
use crate::geometry::Bounds;

/// Sets of numbers that have been joined. Each is known by its least.
pub(super) struct Unions(Vec<u32>);

impl Unions {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn find(&mut self, mut number: u32) -> u32 {
        while self.0[number as usize] != number {
            let above: u32 = self.0[self.0[number as usize] as usize];
            self.0[number as usize] = above;
            number = above;
        }
        number
    }

    pub fn join(&mut self, a: u32, b: u32) {
        let [a, b]: [u32; 2] = [self.find(a), self.find(b)];
        self.0[a.max(b) as usize] = a.min(b);
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Shell {
    pub bounds: Bounds,
    /// That of its first triangle.
    pub shape: u32,
    pub spans_shapes: bool,
    /// At some edge the faces are odd in number.
    has_gap: bool,
    /// At some edge a sheet with two sides ends.
    has_rim: bool,
    /// Somewhere more than two faces meet.
    pub is_tangled: bool,
    /// All of it is stored twice.
    pub is_doubled: bool,
    /// A point from which all of it is seen from inside. Such a solid cannot pass through itself, so its front is
    /// sure to hide its back.
    pub heart: Option<DVec3>,
    /// It has a heart, and no edge bends inward.
    bulges: bool,
}

impl Shell {
    pub fn is_closed(&self) -> bool {
        !(self.has_gap || self.has_rim && self.is_doubled)
    }

    /// Whether its doubled faces are walls between solids, and not sheets.
    pub fn has_walls(&self) -> bool {
        !(self.has_gap || self.has_rim || self.is_doubled)
    }
}

#[derive(Debug, Default)]
pub(super) struct Shells {
    pub all: Vec<Shell>,
    /// By triangle. One that is not drawn is a shell to itself, and not a closed one.
    pub numbers: Vec<u32>,
}

impl Shells {
    pub fn new(surface: &Surface<'_>) -> Self {
        let mut unions = Unions::new(surface.triangles.len());
        for (side, joint) in surface.leaders() {
            let patch: Option<Side> = joint.is_open.then(|| surface.patches(side).next()).flatten();
            surface.own(side)[1..].iter().chain(&patch).for_each(|other| unions.join(side / 3, other / 3));
        }
        let mut shells = Self { all: Vec::new(), numbers: Vec::with_capacity(surface.triangles.len()) };
        shells.gather(surface, &mut unions);

        let mut wings: Vec<Wing> = Vec::new();
        for (side, own) in surface.leaders() {
            let (joint, faces): (Joint, usize) = match own.is_open {
                false => (own, surface.own(side).len()),
                true if surface.patches(side).next() != Some(side) => continue,
                true => {
                    let sides: Vec<Side> =
                        surface.patches(side).flat_map(|patch| surface.own(patch)).copied().collect();
                    (surface.joint(&sides, &mut wings), sides.len())
                }
            };
            let shell: &mut Shell = &mut shells.all[shells.numbers[side as usize / 3] as usize];
            shell.has_gap |= faces % 2 == 1;
            shell.has_rim |= joint.is_open;
            shell.is_tangled |= faces > 2;
            shell.is_doubled &= !joint.has_single;
            shell.heart = shell.heart.filter(|&heart| own.is_plain && parts_its_faces(surface, side, heart));
            shell.bulges = shell.bulges && shell.heart.is_some_and(|heart| bends_outward(surface, side, heart));
        }
        shells.all.iter_mut().for_each(|shell| shell.is_doubled &= shell.is_tangled || shell.has_rim);
        shells
    }

    fn gather(&mut self, surface: &Surface<'_>, unions: &mut Unions) {
        for (number, triangle) in (0..).zip(surface.triangles) {
            let first: u32 = unions.find(number);
            self.numbers.push(if first == number { self.all.len() as u32 } else { self.numbers[first as usize] });
            if first == number {
                self.all.push(Shell {
                    bounds: Bounds::EMPTY,
                    shape: triangle.shape,
                    spans_shapes: false,
                    has_gap: triangle.role != Role::Drawn,
                    has_rim: false,
                    is_tangled: false,
                    is_doubled: true,
                    heart: None,
                    bulges: true,
                });
            }
            let shell: &mut Shell = &mut self.all[self.numbers[number as usize] as usize];
            shell.bounds = shell.bounds.union(Bounds::of(triangle.points(surface.vertices)));
            shell.spans_shapes |= shell.shape != triangle.shape;
        }
        for shell in self.all.iter_mut().filter(|shell| !shell.has_gap && !shell.spans_shapes) {
            shell.heart = Some(shell.bounds.center());
        }
    }

    /// For each, whether it touches itself, or is to be merged with another whose box it touches.
    pub fn crowded(&self, surface: &Surface<'_>) -> Vec<bool> {
        let tree = Bvh::new(self.all.iter().filter(|_| surface.merges).map(|shell| shell.bounds).collect());
        let is_crowded = |(number, shell): (usize, &Shell)| {
            shell.is_tangled || tree.touching(shell.bounds.grown(surface.tolerance)).any(|other| other != number)
        };
        self.all.iter().enumerate().map(is_crowded).collect()
    }

    /// Whether these triangles, from number `first` on, are one convex solid. No face of that hides an edge of a face that is seen.
    pub fn is_convex(&self, first: usize, triangles: &[Triangle], vertices: &[DVec3]) -> bool {
        let Some(heart) = self.heart(first).filter(|_| !triangles.is_empty() && self.of(first).bulges) else {
            return false;
        };
        let solid_angle = |triangle: &Triangle| {
            let [a, b, c]: [DVec3; 3] = triangle.points(vertices).map(|corner| (corner - heart).normalize());
            2.0 * a.dot(b.cross(c)).abs().atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        // A star that goes twice around its heart bulges too.
        self.numbers[first..][..triangles.len()].iter().all(|&number| number == self.numbers[first])
            && triangles.iter().map(solid_angle).sum::<f64>() < 6.0 * std::f64::consts::PI
    }

    /// `None` also if no shells were looked for.
    pub fn heart(&self, triangle: usize) -> Option<DVec3> {
        self.all[*self.numbers.get(triangle)? as usize].heart
    }

    pub fn of(&self, triangle: usize) -> &Shell {
        &self.all[self.numbers[triangle] as usize]
    }
}

/// Whether the plane through a plain edge and `heart` has one of its faces on each side.
fn parts_its_faces(surface: &Surface<'_>, side: Side, heart: DVec3) -> bool {
    let [start, end]: [DVec3; 2] = surface.ends(side).map(|vertex| surface.point(vertex) - heart);
    let height = |place: usize| start.cross(end).dot(surface.opposite(surface.own(side)[place]) - heart);
    height(0) * height(1) < 0.0
}

/// Whether one face of a plain edge has the other on the same side as `heart`, or in its plane.
fn bends_outward(surface: &Surface<'_>, side: Side, heart: DVec3) -> bool {
    let [start, end]: [DVec3; 2] = surface.ends(side).map(|vertex| surface.point(vertex));
    let [own, other]: [DVec3; 2] = [0, 1].map(|place| surface.opposite(surface.own(side)[place]) - start);
    let normal: DVec3 = (end - start).cross(own).normalize_or_zero();
    normal.dot(other) * normal.dot(heart - start).signum() >= -1e-10 * heart.distance(start)
}
