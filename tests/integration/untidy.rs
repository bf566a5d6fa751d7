//! The choice of edges, on models that are rounded, split, doubled and touching. Rays judge it, and know nothing of edges.

use segclip::{
    Clipped, CpuJob, Edges, Lens, LineKind, Mesh, MeshBuilder, Pieces, View, Viewport,
    cases::Rng,
    glam::{DQuat, DVec2, DVec3, Vec2},
    verify_hidden,
};

use crate::hidden::{every_result, front};

pub type Quad = [DVec3; 4];
pub const FEATURES: Edges = Edges::NONE.with_silhouettes().with_creases(0.5).with_boundaries();
const SIDE: f64 = 400.0;

pub fn block(low: impl Into<DVec3>, high: impl Into<DVec3>) -> Vec<Quad> {
    let (low, high) = (low.into(), high.into());
    let face = |face: usize| {
        let [out, u, v] = [0, 1, 2].map(|step| DVec3::AXES[(face + step) % 3]);
        [DVec3::ZERO, u, u + v, v].map(|corner| low + (corner + out * (face / 3) as f64) * (high - low))
    };
    (0..6).map(face).collect()
}

pub fn mesh_of(parts: &[Vec<Quad>], edges: Edges) -> Mesh {
    let mut builder = MeshBuilder::new();
    for (number, quads) in parts.iter().enumerate() {
        builder.start_part(format!("part {number}"));
        quads.iter().for_each(|quad| builder.add_face(quad));
    }
    builder.build(edges).unwrap()
}

fn ends(clipped: &Clipped) -> Vec<[DVec2; 2]> {
    clipped.records().iter().map(|record| [record.start, record.end].map(|end| Vec2::from_slice(&end).into())).collect()
}

/// In all three forms, and in hundreds of pixels, which `front` makes the model's units.
#[track_caller]
pub fn assert_ink(mesh: &Mesh, view: &View, pieces: Pieces, length: f64) {
    for clipped in every_result(mesh, view, pieces) {
        verify_hidden(mesh, view, pieces, &clipped).unwrap();
        let lengths: Vec<f64> = ends(&clipped).iter().map(|[a, b]| a.distance(*b) / 100.0).collect();
        assert!((lengths.iter().sum::<f64>() - length).abs() < 2e-3 && !lengths.contains(&0.0), "{lengths:?}");
    }
}

fn sheet(low: [f64; 2], high: [f64; 2]) -> Quad {
    block([low[0], low[1], 0.0], [high[0], high[1], 0.0])[2]
}

/// A tube of 24 sides along y, which is smooth, with quads for lids.
fn post(center: DVec3) -> Vec<Quad> {
    let at = |side: i32, y: f64| {
        center + DQuat::from_rotation_y(f64::from(side % 24) * 15f64.to_radians()) * DVec3::new(0.7, y, 0.0)
    };
    let wall = (0..24).map(|side| [at(side, -1.25), at(side + 1, -1.25), at(side + 1, 1.25), at(side, 1.25)]);
    let lid = |y: f64| {
        (0..12).map(move |pair| [center + DVec3::Y * y, at(2 * pair, y), at(2 * pair + 1, y), at(2 * pair + 2, y)])
    };
    wall.chain(lid(-1.25)).chain(lid(1.25)).collect()
}

/// Blocks on a grid, which touch, a post, a sheet that stands on the highest, and one that passes through them.
fn tidy_model(rng: &mut Rng, may_overlap: bool) -> Vec<Vec<Quad>> {
    let mut grid = |range: std::ops::Range<i32>| DVec3::from([(); 3].map(|()| f64::from(rng.i32(range.clone()))));
    let mut parts: Vec<Vec<Quad>> = Vec::new();
    while parts.len() < 4 {
        let (low, size) = (grid(-2..1), grid(1..3));
        if may_overlap
            || !parts.iter().any(|other| low.cmplt(other[3][2]).all() && (low + size).cmpgt(other[0][0]).all())
        {
            parts.push(block(low, low + size));
        }
    }
    parts.push(post(grid(-2..2) + 0.1));
    let top = parts[..4].iter().map(|block| block[4][0]).max_by(|a, b| a.y.total_cmp(&b.y)).unwrap();
    for (axis, low) in [(0, top + DVec3::new(0.33, 0.0, -0.5)), (1, grid(-3..1) + 0.55)] {
        parts.push(vec![block(low, low + grid(2..4))[axis]]);
    }
    parts
}

/// Cuts the quad in two again and again, each time somewhere else, which leaves T-junctions.
fn split(rng: &mut Rng, [a, b, c, d]: Quad, depth: u32, quads: &mut Vec<Quad>) {
    if depth == 0 || rng.u32(..3) == 0 {
        return quads.push([a, b, c, d]);
    }
    let share = 0.2 + 0.6 * rng.f64();
    let (p, q) = (a.lerp(b, share), d.lerp(c, share));
    split(rng, [p, q, d, a], depth - 1, quads);
    split(rng, [b, c, q, p], depth - 1, quads);
}

fn spoil(rng: &mut Rng, tidy: &[Quad], turn: DQuat, noise: f64) -> Vec<Quad> {
    let mut quads = Vec::new();
    for _ in 0..if tidy.len() == 1 { rng.u32(1..3) } else { 1 } {
        tidy.iter().for_each(|&quad| split(rng, quad, if tidy.len() > 6 { 0 } else { 3 }, &mut quads));
    }
    for quad in &mut quads {
        *quad = quad.map(|corner| {
            ((turn * corner + noise * DVec3::from([(); 3].map(|()| rng.f64() - 0.5))) * 1e6).round() / 1e6
        });
        if rng.bool() {
            quad.reverse();
        }
    }
    quads
}

struct Rays {
    quads: Vec<Quad>,
    eye: DVec3,
    axes: [DVec3; 3],
    is_parallel: bool,
}

impl Rays {
    fn ray(&self, pixel: DVec2) -> (DVec3, DVec3) {
        let across = ((pixel.x / SIDE - 0.5) * self.axes[0] + (0.5 - pixel.y / SIDE) * self.axes[1]) * 10.0;
        if self.is_parallel { (self.eye + across, -self.eye) } else { (self.eye, across - self.eye) }
    }

    /// A sheet that is edge on is a line, though no ray hits it.
    fn runs_in_a_sheet(&self, pixel: DVec2) -> bool {
        let (start, way) = self.ray(pixel);
        let is_in = |[a, b, c, _]: Quad, point: DVec3| (b - a).cross(c - a).normalize().dot(point - a).abs() < 1e-3;
        self.quads.iter().rev().take(2).any(|&sheet| is_in(sheet, start) && is_in(sheet, start + way))
    }

    /// The nearest point, and its normal on the eye's side.
    fn cast(&self, pixel: DVec2) -> Option<(DVec3, DVec3)> {
        let (start, way) = self.ray(pixel);
        let hit = |quad: &Quad| {
            let normal = (quad[2] - quad[0]).cross(quad[3] - quad[1]).normalize();
            let t = normal.dot(quad[0] - start) / normal.dot(way);
            let is_inside = |side: usize| {
                (quad[(side + 1) % 4] - quad[side]).cross(start + way * t - quad[side]).dot(normal) >= -1e-12
            };
            (normal.dot(way).abs() > 1e-9 && (0..4).all(is_inside)).then(|| (t, normal * -normal.dot(way).signum()))
        };
        self.quads
            .iter()
            .filter_map(hit)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(t, normal)| (start + way * t, normal))
    }

    fn jumps(&self, a: DVec2, b: DVec2, cosine: f64) -> bool {
        match (self.cast(a), self.cast(b)) {
            (Some((p, n)), Some((q, m))) => n.dot(m) < cosine || n.dot(q - p).abs().max(m.dot(q - p).abs()) > 0.002,
            (a, b) => a.is_some() != b.is_some(),
        }
    }

    /// The places on some rows and columns where depth or direction jumps.
    fn edges(&self) -> Vec<DVec2> {
        let points = (0..80 * 30)
            .map(|place| DVec2::new(f64::from(place % 80) * 5.0 + 0.37, f64::from(place / 80) * 13.1 + 0.61));
        let steps = points.flat_map(|point| {
            [[point, point + DVec2::X * 5.0], [point, point + DVec2::X * 5.0].map(|p| DVec2::new(p.y, p.x))]
        });
        let narrow = |[mut a, mut b]: [DVec2; 2]| {
            for _ in 0..10 {
                self.jumps(a, b, 0.8).then_some(())?;
                *if self.jumps(a, a.midpoint(b), 0.8) { &mut b } else { &mut a } = a.midpoint(b);
            }
            self.jumps(a, b, 0.8).then_some(a).filter(|a| a.max_element() < SIDE - 1.0)
        };
        steps.filter_map(narrow).collect()
    }
}

fn distance_to(point: DVec2, [a, b]: [DVec2; 2]) -> f64 {
    point.distance(a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b).max(1e-30)).clamp(0.0, 1.0)))
}

#[test]
fn ink_is_wherever_depth_or_direction_jumps_and_nowhere_else() {
    let turns: u64 = std::env::var("SEGCLIP_TURNS").map_or(24, |turns| turns.parse().unwrap());
    let (mut jumps, mut faults) = (0, Vec::new());
    for seed in 0..turns {
        let rng = &mut Rng::with_seed(seed);
        let mut direction = || DVec3::from([(); 3].map(|()| rng.f64() - 0.5)).normalize();
        let turn = if seed % 2 == 0 { DQuat::IDENTITY } else { DQuat::from_scaled_axis(2.0 * direction()) };
        let back = if seed % 3 == 0 { DVec3::AXES[seed as usize / 3 % 3] } else { direction() };
        let may_overlap = seed % 5 == 4;
        let tidy = tidy_model(rng, may_overlap);
        let noise = [0.0, 0.0, 4e-6, 3e-5][seed as usize / 2 % 4];
        let untidy: Vec<Vec<Quad>> = tidy.iter().map(|part| spoil(rng, part, turn, noise)).collect();
        let mesh = mesh_of(&untidy, FEATURES.with_intersections().with_merged_parts());

        let (right, is_parallel) = (back.any_orthonormal_vector(), seed % 3 < 2);
        let rays = Rays { quads: tidy.concat(), eye: back * 20.0, axes: [right, back.cross(right), back], is_parallel };
        let lens = if is_parallel {
            Lens::parallel(10.0, 1.0..40.0)
        } else {
            Lens::perspective(2.0 * 0.25f64.atan(), 1.0..40.0)
        };
        let view =
            View::look_at(turn * rays.eye, DVec3::ZERO, turn * rays.axes[1], lens, Viewport::new(400, 400)).unwrap();
        let edges = rays.edges();
        jumps += edges.len();
        for (form, clipped) in every_result(&mesh, &view, Pieces::Visible).iter().enumerate() {
            let lines = ends(clipped);
            let missing = edges.iter().filter(|&&edge| lines.iter().all(|&line| distance_to(edge, line) > 0.1));
            faults.extend(missing.map(|edge| format!("seed {seed}, form {form}: no ink at {edge:.2}")).take(2));
            let is_smooth = |&&[a, b]: &&[DVec2; 2]| {
                let (middle, across) = (a.lerp(b, 0.43), (b - a).normalize().perp());
                let sides = [[-0.02, 0.02], [-0.2, 0.2], [-0.2, 0.0], [0.0, 0.2]];
                a.distance(b) > 0.3
                    && !rays.runs_in_a_sheet(middle)
                    && sides.iter().all(|[p, q]| !rays.jumps(middle + across * *p, middle + across * *q, 0.95))
            };
            // Solids that overlap and are flush too may keep a part of their joint.
            let extra = lines
                .iter()
                .zip(clipped.records())
                .filter(|(line, _)| !may_overlap && is_smooth(line))
                .map(|(_, record)| record.source);
            let describe = |source| {
                (
                    mesh.legend(&view).unwrap().kind(source),
                    mesh.segment(source).unwrap().map(|end| (turn.inverse() * end).to_array()),
                )
            };
            faults.extend(
                extra.map(|source| format!("seed {seed}, form {form}: ink on {:.5?}", describe(source))).take(2),
            );
            faults.extend(
                verify_hidden(&mesh, &view, Pieces::Visible, clipped)
                    .err()
                    .map(|fault| format!("seed {seed}, form {form}: {fault}")),
            );
        }
    }
    assert!(jumps > 100 * turns as usize && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_edge_with_a_t_junction_is_judged_piece_by_piece_and_keeps_its_source() {
    let wall = vec![sheet([-3.0, 0.0], [-1.0, 4.0]), sheet([1.0, 0.0], [3.0, 4.0]), sheet([-1.0, 3.0], [1.0, 4.0])];
    let mesh = mesh_of(&[wall], FEATURES);
    assert_ink(&mesh, &front(), Pieces::Visible, 26.0);
    for clipped in every_result(&mesh, &front(), Pieces::Visible) {
        let jamb = clipped.records().iter().position(|record| record.source == 1).unwrap();
        assert_eq!([clipped.details().unwrap()[jamb].t0, clipped.details().unwrap()[jamb].t1], [0.0, 0.75]);
    }
    assert_eq!(mesh.legend(&front()).unwrap().kind(1), Some(LineKind::Boundary));
}

#[test]
fn patches_that_nearly_meet_have_no_seam_unless_welding_is_off() {
    let [left, right] = [sheet([-2.0, 0.0], [0.0, 1.0]), sheet([5e-5, 0.0], [2.0, 1.0])];
    assert_ink(&mesh_of(&[vec![left, right]], FEATURES), &front(), Pieces::Visible, 10.0);
    assert_ink(&mesh_of(&[vec![left], vec![right]], FEATURES), &front(), Pieces::Visible, 10.0);
    assert_ink(&mesh_of(&[vec![left, right]], FEATURES.with_weld(0.0)), &front(), Pieces::Visible, 12.0);
    let wide = vec![left, sheet([0.1, 0.0], [2.0, 1.0])];
    assert_ink(&mesh_of(&[wide], FEATURES.with_weld(0.15)), &front(), Pieces::Visible, 10.0);
}

#[test]
fn a_far_vertex_does_not_weld_a_fine_sheet_shut() {
    let far = sheet([1e7, 0.0], [1e7 + 1.0, 1.0]);
    let mesh = mesh_of(
        &[vec![sheet([0.0, 0.0], [1.0, 1.0]), sheet([2.0, 0.0], [3.0, 1.0]), sheet([0.0, 2.0], [1.0, 2.001]), far]],
        FEATURES,
    );
    assert_ink(&mesh, &front(), Pieces::Visible, 10.002);
}

#[test]
fn a_sheet_with_two_sides_keeps_the_line_where_it_meets_another() {
    let fin = block([0.0, 0.0, 0.0], [0.0, 1.0, 1.0])[0];
    let quads =
        vec![sheet([-1.0, 0.0], [0.0, 1.0]), sheet([0.0, 0.0], [1.0, 1.0]), fin, [fin[3], fin[2], fin[1], fin[0]]];
    let mesh = mesh_of(&[quads], FEATURES);
    let from = |z: f64| crate::hidden::look([6.0, 0.0, z], Lens::parallel(10.0, 0.0..20.0));
    // The floor's two ends and its sides, less what the fin hides; the fin's top, its sides and its foot.
    assert_ink(&mesh, &from(8.0), Pieces::Visible, 2.0 + 2.0 * 1.0 + 2.0 * 0.8 + 2.0 * 0.2 + 2.0 * 0.6);
    assert_ink(&mesh, &from(-8.0), Pieces::Visible, 2.0 + 4.0 * 0.8);
}

#[test]
fn parts_keep_their_joints_unless_they_are_merged() {
    let base = block([-2.0, 0.0, 0.0], [0.0, 2.0, 2.0]);
    for (other, merged, apart) in [
        (block([0.0, 0.0, 0.0], [2.0, 2.0, 2.0]), 12.0, 14.0),
        (block([0.0, 0.0, 1.0], [1.0, 1.0, 2.0]), 10.0, 12.0),
        (block([-1.0, 0.5, 1.0], [1.0, 1.5, 2.0]), 10.0, 14.0),
    ] {
        let parts = [base.clone(), other];
        assert_ink(&mesh_of(&parts, FEATURES.with_merged_parts()), &front(), Pieces::Visible, merged);
        assert_ink(&mesh_of(&parts, FEATURES), &front(), Pieces::Visible, apart);
    }
    let flush = mesh_of(&[base, block([0.0, 0.0, 0.0], [2.0, 2.0, 2.0])], FEATURES.with_merged_parts());
    assert_ink(&flush, &front(), Pieces::Hidden, 12.0);
}

#[test]
fn a_cap_hides_what_is_behind_it_and_only_a_closed_solid_gets_one() {
    let view = front().with_sections(&[[0.0, 0.0, -1.0, 1.0]]).unwrap();
    let (outer, void) = (block([-3.0, -2.0, -2.0], [3.0, 2.0, 2.0]), block([-1.0, -1.0, -1.0], [1.0, 1.0, 0.0]));
    let capped = |parts: &[Vec<Quad>]| mesh_of(parts, FEATURES.with_caps());
    assert_ink(
        &mesh_of(&[[outer.clone(), void.clone()].concat()], FEATURES.with_sections()),
        &view,
        Pieces::Visible,
        48.0,
    );
    assert_ink(&capped(&[[outer.clone(), void.clone()].concat()]), &view, Pieces::Visible, 20.0);
    assert_ink(&capped(&[[outer.clone(), outer.clone()].concat(), void.clone()]), &view, Pieces::Visible, 20.0);
    // The cut opens this cavity, through which the smaller block shows.
    let hollow = [outer.clone(), block([-2.0, -1.5, -1.5], [2.0, 1.5, 1.5])].concat();
    assert_ink(&capped(&[hollow, void.clone()]), &view, Pieces::Visible, 20.0 + 14.0 + 8.0);

    let open = capped(&[void, outer[1..].to_vec()]);
    let legend = open.legend(&view).unwrap();
    assert_eq!(legend.open_parts(), [1]);
    let last = CpuJob::new().hide(&open, &view, Pieces::Visible).unwrap().records().last().unwrap().source;
    assert_eq!(
        (legend.kind(last), legend.part(last), legend.kind(last + 100)),
        (Some(LineKind::Section), Some(1), None)
    );
}

#[test]
fn merged_solids_have_one_cap_and_two_caps_meet_in_a_line() {
    let view = front().with_sections(&[[0.0, 0.0, -1.0, 1.0]]).unwrap();
    let parts = [
        block([-2.0, 0.0, 0.0], [0.0, 2.0, 2.0]),
        block([0.0, 0.0, -1.0], [1.0, 1.0, 3.0]),
        block([-1.5, 1.0, 0.5], [-1.0, 3.0, 4.0]),
    ];
    assert_ink(&mesh_of(&parts, Edges::NONE.with_caps().with_merged_parts()), &view, Pieces::Visible, 12.0);
    let ridge = front().with_sections(&[[1.0, 0.0, -1.0, 1.5], [-1.0, 0.0, -1.0, 1.5]]).unwrap();
    assert_ink(
        &mesh_of(&[block([-1.0, 0.0, 0.0], [1.0, 2.0, 2.0])], Edges::NONE.with_caps()),
        &ridge,
        Pieces::Visible,
        10.0,
    );
}

#[test]
fn the_verifier_finds_a_hairline_gap_between_its_probes() {
    let mesh = |gap: f64| {
        let mut builder = MeshBuilder::new();
        builder.add_line([-1.0, 0.0, -1.0], [1.0, 0.0, -1.0]);
        builder.add_occluder(&sheet([-2.0, -1.0], [2.0, 1e-4]));
        builder.add_occluder(&sheet([-2.0, 1e-4 + gap], [2.0, 1.0]));
        builder.build(Edges::ALL).unwrap()
    };
    let whole = segclip::hide_on_cpu(&mesh(0.0), &front(), Pieces::All).unwrap();
    assert!(verify_hidden(&mesh(1e-4), &front(), Pieces::Visible, &whole).is_ok());
    assert!(verify_hidden(&mesh(0.0), &front(), Pieces::Visible, &whole).is_err());
}

#[test]
fn solids_are_capped_though_they_have_needles_or_are_stored_twice_and_keep_their_joint() {
    let view = front().with_sections(&[[0.0, 0.0, -1.0, 0.5]]).unwrap();
    let (cube, void) = (block([-1.0; 3], [1.0; 3]), block([-0.5; 3], [0.5, 0.5, 0.0]));
    let two_sided = cube.iter().flat_map(|&[a, b, c, d]| [[a, b, c, d], [d, c, b, a]]).collect();
    let strips = |&[a, b, c, d]: &Quad| {
        [[0.0, 1e-7], [1e-7, 0.5], [0.5, 0.500002], [0.500002, 1.0]]
            .map(|[s, t]| [a.lerp(b, s), a.lerp(b, t), d.lerp(c, t), d.lerp(c, s)])
    };
    for quads in [two_sided, cube.iter().flat_map(strips).collect()] {
        assert_ink(&mesh_of(&[quads, void.clone()], FEATURES.with_caps()), &view, Pieces::Visible, 8.0);
    }
    let stack = [cube, block([-0.5, 1.0, -0.5], [0.5, 2.0, 0.75])].concat();
    assert_ink(&mesh_of(&[stack], Edges::NONE.with_caps()), &view, Pieces::Visible, 12.0);
}

#[test]
fn an_edge_that_only_touches_a_section_plane_leaves_no_dot() {
    let view = crate::hidden::look([0.0, 6.0, 8.0], Lens::parallel(10.0, 0.0..20.0))
        .with_sections(&[[0.0, 1.0, 0.0, -1.0]])
        .unwrap();
    assert_ink(&mesh_of(&[block([-1.0; 3], [1.0; 3])], FEATURES), &view, Pieces::Visible, 4.0 + 4.0 * 0.6);
}

#[test]
fn a_face_far_smaller_than_a_pixel_hides_next_to_nothing() {
    let mut builder = MeshBuilder::new();
    builder.add_line([-2.0, 0.0, -1.0], [2.0, 0.0, -1.0]);
    builder.add_occluder(&[[0.0, -5e-9, 0.0], [8e-9, -5e-9, 0.0], [0.0, 4e-9, 0.0]]);
    assert_ink(&builder.build(Edges::ALL).unwrap(), &front(), Pieces::Visible, 4.0);
}
