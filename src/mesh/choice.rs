//! Gives each edge its rule. A line belongs wherever depth or direction jumps on screen, and at joints between parts.

use std::ops::Range;

use glam::{DVec3, Vec3};

use super::{
    Edges, LineKind, NO_SOURCE,
    shells::{Shell, Shells},
    sides::{Side, Surface, Wing},
    stroke::{
        Company, Rule, Stroke,
        Verdict::{self, Covered, Draw, IfSeen, Skip},
    },
};

/// Wings that differ by less than this, in radians, lie in one plane.
const FLAT: f64 = 1e-6;
/// An edge is a crease only if it passes the angle by this much, so that rounding does not pick among equal ones.
const MARGIN: f64 = 1e-5;
/// Of the parts that share an edge, this many are asked whether they draw it already.
const MOST_ASKED: usize = 16;

/// A stroke whose source is the input's edge that it lies on, if there is one.
#[derive(Clone, Copy)]
pub(super) struct Draft {
    pub shape: u32,
    /// The first at its edge, if it is one.
    pub side: Side,
    pub kind: LineKind,
    pub stroke: Stroke<u32>,
}

#[derive(Clone, Copy)]
struct Judgement {
    kind: LineKind,
    verdicts: [Verdict; 3],
    normals: [Vec3; 2],
}

impl Judgement {
    fn always(kind: LineKind) -> Self {
        Self { kind, verdicts: [Draw; 3], normals: [Vec3::ZERO; 2] }
    }

    fn is_always(&self) -> bool {
        self.verdicts == [Draw; 3]
    }
}

/// The normals on the side that is anticlockwise from `a`.
fn normals_between(along: DVec3, a: &Wing, b: &Wing) -> [Vec3; 2] {
    [along.cross(a.way).as_vec3(), b.way.cross(along).as_vec3()]
}

fn bend(a: &Wing, b: &Wing) -> f64 {
    a.way.cross(b.way).length().atan2(-a.way.dot(b.way))
}

pub(super) struct Chooser<'a> {
    pub edges: Edges,
    pub surface: &'a Surface<'a>,
    pub shells: &'a Shells,
}

impl Chooser<'_> {
    pub fn choose(&self, sides: Range<usize>, drafts: &mut Vec<Draft>) {
        let surface: &Surface<'_> = self.surface;
        let mut wings: Vec<Wing> = Vec::new();
        for side in sides {
            let Some(joint) = surface.joints[side] else { continue };
            let (side, own): (Side, &[Side]) = (side as Side, surface.own(side as Side));
            let shape = |side: Side| surface.triangle(side).shape;
            let mut company: Company = Company::Any;
            if own.len() < surface.all(side).len() {
                let mut patches = surface.patches(side).filter(|_| joint.is_open);
                if let Some((first, second)) = patches.next().zip(patches.next()) {
                    company = Company::Without(shape(if first == side { second } else { first }));
                    if first == side {
                        let all: Vec<Side> =
                            surface.patches(side).flat_map(|patch| surface.own(patch)).copied().collect();
                        drafts.extend(self.draft(&all, Company::With(shape(second)), &mut wings));
                    }
                } else {
                    let mut earlier =
                        surface.all(side).iter().copied().take_while(|&other| other < side).take(MOST_ASKED);
                    let draws_it = |&other: &Side| {
                        surface.joints[other as usize].is_some_and(|joint| !joint.is_open)
                            && self.judge(surface.own(other), &mut wings).is_some_and(|judgement| judgement.is_always())
                    };
                    company = earlier.find(draws_it).map_or(Company::Any, |other| Company::Without(shape(other)));
                }
            }
            drafts.extend(self.draft(own, company, &mut wings));
        }
    }

    fn source(&self, sides: &[Side]) -> u32 {
        sides.iter().map(|&side| self.surface.triangle(side).sources[side as usize % 3]).fold(NO_SOURCE, u32::min)
    }

    fn draft(&self, sides: &[Side], company: Company, wings: &mut Vec<Wing>) -> Option<Draft> {
        let Judgement { kind, verdicts, mut normals } = self.judge(sides, wings)?;
        let ends: [u32; 2] = self.surface.ends(sides[0]);
        let heart: Option<DVec3> = self.shells.heart(sides[0] as usize / 3);
        if let Some(heart) = heart {
            let along: DVec3 = self.surface.find_wings(sides, wings);
            let outward: Vec3 = (self.surface.point(ends[0]) - heart).as_vec3();
            normals = normals_between(along, &wings[0], &wings[1]).map(|normal| normal * normal.dot(outward).signum());
        }
        let rule = Rule { verdicts, keeps_dot: false, is_on_solid: heart.is_some(), company };
        let stroke: Stroke<u32> = Stroke { normals, ..Stroke::whole(self.source(sides), ends, rule) };
        Some(Draft { shape: self.surface.triangle(sides[0]).shape, side: sides[0], kind, stroke })
    }

    fn judge(&self, sides: &[Side], wings: &mut Vec<Wing>) -> Option<Judgement> {
        let is_listed: bool = self.source(sides) != NO_SOURCE;
        let along: DVec3 = self.surface.find_wings(sides, wings);
        if let (false, [a, b]) = (is_listed, &wings[..]) {
            // A fold within a face is only ever a silhouette.
            return self
                .silhouette(along, a, b)
                .filter(|_| a.is_odd() || !self.shells.of(sides[0] as usize / 3).has_walls());
        }
        let plain: Judgement = self.by_wings(along, wings)?;
        let shell: &Shell = self.shells.of(sides[0] as usize / 3);
        if !shell.has_walls() || wings.iter().all(Wing::is_odd) {
            return Some(plain);
        }
        // Overlapping solids have doubled faces too, so what can be seen never depends on their count. But a joint
        // whose other faces run smoothly is inside a solid, and is no hidden line.
        wings.retain(Wing::is_odd);
        let outer: Option<Judgement> = self.by_wings(along, wings);
        let mut verdicts: [Verdict; 3] = plain.verdicts.map(|verdict| if verdict == Draw { IfSeen } else { Skip });
        match outer {
            Some(outer) if outer.kind != LineKind::Silhouette => Some(plain),
            Some(outer) => {
                verdicts[1] = Draw;
                Some(Judgement {
                    verdicts,
                    normals: if plain.is_always() { outer.normals } else { plain.normals },
                    ..plain
                })
            }
            None => Some(Judgement { verdicts, ..plain }),
        }
    }

    fn by_wings(&self, along: DVec3, wings: &[Wing]) -> Option<Judgement> {
        let Edges { silhouettes, crease_radians, boundaries, .. } = self.edges;
        let shows_bends: bool = silhouettes || crease_radians.is_some();
        match wings {
            [] => None,
            [only] => (boundaries || only.count > 1 && shows_bends).then_some(Judgement::always(LineKind::Boundary)),
            [a, b] if crease_radians.is_some_and(|radians| bend(a, b) > radians + MARGIN) => {
                Some(Judgement::always(LineKind::Crease))
            }
            [a, b] => self.silhouette(along, a, b),
            _ => shows_bends.then(|| {
                // From the side where a surface runs smoothly over the edge, the other faces are behind that.
                let mut pairs = wings.iter().zip(wings.iter().cycle().skip(1));
                let smooth = pairs.find(|(a, b)| bend(a, b) <= crease_radians.unwrap_or(0.0).min(1.0) + MARGIN);
                smooth.map_or(Judgement::always(LineKind::Crease), |(a, b)| Judgement {
                    kind: LineKind::Crease,
                    verdicts: [Covered, Draw, Draw],
                    normals: normals_between(along, a, b),
                })
            }),
        }
    }

    fn silhouette(&self, along: DVec3, a: &Wing, b: &Wing) -> Option<Judgement> {
        let is_flat: bool = a.way.dot(b.way) < 0.0
            && a.way.cross(b.way).length_squared() <= FLAT * FLAT * a.way.length_squared() * b.way.length_squared();
        (self.edges.silhouettes && !is_flat).then(|| Judgement {
            kind: LineKind::Silhouette,
            verdicts: [Skip, Draw, Skip],
            normals: normals_between(along, a, b),
        })
    }
}
