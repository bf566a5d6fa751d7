//! Which edges are drawn, on meshes with rounding errors, T-junctions, duplicate faces and touching solids.
//!
//! The random test compares the lines with the discontinuities that ray casting finds, which knows nothing of edges.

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
    for (index, quads) in parts.iter().enumerate() {
        builder.start_part(format!("part {index}"));
        quads.iter().for_each(|quad| builder.add_face(quad));
    }
    builder.build(edges).unwrap()
}

fn ends(clipped: &Clipped) -> Vec<[DVec2; 2]> {
    clipped.records().iter().map(|record| [record.start, record.end].map(|end| Vec2::from_slice(&end).into())).collect()
}

/// Checks the total length of the lines on all three backends. It is in hundreds of pixels, which are model units in `front`.
#[track_caller]
pub fn assert_drawn_length(mesh: &Mesh, view: &View, pieces: Pieces, length: f64) {
    for clipped in every_result(mesh, view, pieces) {
        verify_hidden(mesh, view, pieces, &clipped).unwrap();
        let lengths: Vec<f64> = ends(&clipped).iter().map(|[a, b]| a.distance(*b) / 100.0).collect();
        assert!((lengths.iter().sum::<f64>() - length).abs() < 2e-3 && !lengths.contains(&0.0), "{lengths:?}");
    }
}

fn flat_quad(low: [f64; 2], high: [f64; 2]) -> Quad {
    block([low[0], low[1], 0.0], [high[0], high[1], 0.0])[2]
}

/// A tube of 24 sides along y, which is smooth, with quads for end caps.
fn cylinder(center: DVec3) -> Vec<Quad> {
    let at = |side: i32, y: f64| {
        center + DQuat::from_rotation_y(f64::from(side % 24) * 15f64.to_radians()) * DVec3::new(0.7, y, 0.0)
    };
    let wall = (0..24).map(|side| [at(side, -1.25), at(side + 1, -1.25), at(side + 1, 1.25), at(side, 1.25)]);
    let end_cap = |y: f64| {
        (0..12).map(move |pair| [center + DVec3::Y * y, at(2 * pair, y), at(2 * pair + 1, y), at(2 * pair + 2, y)])
    };
    wall.chain(end_cap(-1.25)).chain(end_cap(1.25)).collect()
}

/// Blocks on a grid, which touch, a cylinder, a flat quad that stands on the highest, and one that passes through them.
fn clean_model(rng: &mut Rng, may_overlap: bool) -> Vec<Vec<Quad>> {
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
    parts.push(cylinder(grid(-2..2) + 0.1));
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
    let fraction = 0.2 + 0.6 * rng.f64();
    let (p, q) = (a.lerp(b, fraction), d.lerp(c, fraction));
    split(rng, [p, q, d, a], depth - 1, quads);
    split(rng, [b, c, q, p], depth - 1, quads);
}

/// Splits, duplicates, rotates, jitters, rounds and flips the quads, as exporters do.
fn degrade(rng: &mut Rng, clean: &[Quad], rotation: DQuat, noise: f64) -> Vec<Quad> {
    let mut quads = Vec::new();
    for _ in 0..if clean.len() == 1 { rng.u32(1..3) } else { 1 } {
        clean.iter().for_each(|&quad| split(rng, quad, if clean.len() > 6 { 0 } else { 3 }, &mut quads));
    }
    for quad in &mut quads {
        *quad = quad.map(|corner| {
            ((rotation * corner + noise * DVec3::from([(); 3].map(|()| rng.f64() - 0.5))) * 1e6).round() / 1e6
        });
        if rng.bool() {
            quad.reverse();
        }
    }
    quads
}

/// A ray caster for the clean model, with the same camera as the view.
struct RayCaster {
    quads: Vec<Quad>,
    eye: DVec3,
    axes: [DVec3; 3],
    is_parallel: bool,
}

impl RayCaster {
    fn ray(&self, pixel: DVec2) -> (DVec3, DVec3) {
        let across = ((pixel.x / SIDE - 0.5) * self.axes[0] + (0.5 - pixel.y / SIDE) * self.axes[1]) * 10.0;
        if self.is_parallel { (self.eye + across, -self.eye) } else { (self.eye, across - self.eye) }
    }

    /// A flat quad that is edge on is a line, though no ray hits it.
    fn lies_in_a_flat_quad(&self, pixel: DVec2) -> bool {
        let (start, direction) = self.ray(pixel);
        let is_in = |[a, b, c, _]: Quad, point: DVec3| (b - a).cross(c - a).normalize().dot(point - a).abs() < 1e-3;
        self.quads.iter().rev().take(2).any(|&flat_quad| is_in(flat_quad, start) && is_in(flat_quad, start + direction))
    }

    /// The nearest point, and its normal on the eye's side.
    fn cast(&self, pixel: DVec2) -> Option<(DVec3, DVec3)> {
        let (start, direction) = self.ray(pixel);
        let hit = |quad: &Quad| {
            let normal = (quad[2] - quad[0]).cross(quad[3] - quad[1]).normalize();
            let t = normal.dot(quad[0] - start) / normal.dot(direction);
            let is_inside = |side: usize| {
                (quad[(side + 1) % 4] - quad[side]).cross(start + direction * t - quad[side]).dot(normal) >= -1e-12
            };
            (normal.dot(direction).abs() > 1e-9 && (0..4).all(is_inside))
                .then(|| (t, normal * -normal.dot(direction).signum()))
        };
        self.quads
            .iter()
            .filter_map(hit)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(t, normal)| (start + direction * t, normal))
    }

    fn is_discontinuous(&self, a: DVec2, b: DVec2, cosine: f64) -> bool {
        match (self.cast(a), self.cast(b)) {
            (Some((p, n)), Some((q, m))) => n.dot(m) < cosine || n.dot(q - p).abs().max(m.dot(q - p).abs()) > 0.002,
            (a, b) => a.is_some() != b.is_some(),
        }
    }

    /// The pixels, on some rows and columns, where depth or the normal is discontinuous.
    fn edges(&self) -> Vec<DVec2> {
        let points = (0..80 * 30)
            .map(|index| DVec2::new(f64::from(index % 80) * 5.0 + 0.37, f64::from(index / 80) * 13.1 + 0.61));
        let steps = points.flat_map(|point| {
            [[point, point + DVec2::X * 5.0], [point, point + DVec2::X * 5.0].map(|p| DVec2::new(p.y, p.x))]
        });
        let bisect = |[mut a, mut b]: [DVec2; 2]| {
            for _ in 0..10 {
                if !self.is_discontinuous(a, b, 0.8) {
                    return None;
                }
                let middle = a.midpoint(b);
                if self.is_discontinuous(a, middle, 0.8) {
                    b = middle;
                } else {
                    a = middle;
                }
            }
            self.is_discontinuous(a, b, 0.8).then_some(a).filter(|a| a.max_element() < SIDE - 1.0)
        };
        steps.filter_map(bisect).collect()
    }
}

fn distance_to(point: DVec2, [a, b]: [DVec2; 2]) -> f64 {
    point.distance(a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b).max(1e-30)).clamp(0.0, 1.0)))
}

#[test]
fn lines_are_wherever_depth_or_normal_is_discontinuous_and_nowhere_else() {
    let case_count: u64 = std::env::var("SEGCLIP_TURNS").map_or(24, |case_count| case_count.parse().unwrap());
    let (mut discontinuities, mut faults) = (0, Vec::new());
    for seed in 0..case_count {
        let rng = &mut Rng::with_seed(seed);
        let mut direction = || DVec3::from([(); 3].map(|()| rng.f64() - 0.5)).normalize();
        let rotation = if seed % 2 == 0 { DQuat::IDENTITY } else { DQuat::from_scaled_axis(2.0 * direction()) };
        let back = if seed % 3 == 0 { DVec3::AXES[seed as usize / 3 % 3] } else { direction() };
        let may_overlap = seed % 5 == 4;
        let clean = clean_model(rng, may_overlap);
        let noise = [0.0, 0.0, 4e-6, 3e-5][seed as usize / 2 % 4];
        let degraded: Vec<Vec<Quad>> = clean.iter().map(|part| degrade(rng, part, rotation, noise)).collect();
        let mesh = mesh_of(&degraded, FEATURES.with_intersections().with_merged_parts());

        let (right, is_parallel) = (back.any_orthonormal_vector(), seed % 3 < 2);
        let rays =
            RayCaster { quads: clean.concat(), eye: back * 20.0, axes: [right, back.cross(right), back], is_parallel };
        let lens = if is_parallel {
            Lens::parallel(10.0, 1.0..40.0)
        } else {
            Lens::perspective(2.0 * 0.25f64.atan(), 1.0..40.0)
        };
        let view =
            View::look_at(rotation * rays.eye, DVec3::ZERO, rotation * rays.axes[1], lens, Viewport::new(400, 400))
                .unwrap();
        let edges = rays.edges();
        discontinuities += edges.len();
        for (backend, clipped) in every_result(&mesh, &view, Pieces::Visible).iter().enumerate() {
            let lines = ends(clipped);
            let missing = edges.iter().filter(|&&edge| lines.iter().all(|&line| distance_to(edge, line) > 0.1));
            faults.extend(missing.map(|edge| format!("seed {seed}, backend {backend}: no line at {edge:.2}")).take(2));
            let is_smooth = |&&[a, b]: &&[DVec2; 2]| {
                let (middle, across) = (a.lerp(b, 0.43), (b - a).normalize().perp());
                let sides = [[-0.02, 0.02], [-0.2, 0.2], [-0.2, 0.0], [0.0, 0.2]];
                a.distance(b) > 0.3
                    && !rays.lies_in_a_flat_quad(middle)
                    && sides
                        .iter()
                        .all(|[p, q]| !rays.is_discontinuous(middle + across * *p, middle + across * *q, 0.95))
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
                    mesh.segment(source).unwrap().map(|end| (rotation.inverse() * end).to_array()),
                )
            };
            faults.extend(
                extra
                    .map(|source| format!("seed {seed}, backend {backend}: an extra line on {:.5?}", describe(source)))
                    .take(2),
            );
            faults.extend(
                verify_hidden(&mesh, &view, Pieces::Visible, clipped)
                    .err()
                    .map(|fault| format!("seed {seed}, backend {backend}: {fault}")),
            );
        }
    }
    assert!(discontinuities > 100 * case_count as usize && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_edge_with_a_t_junction_is_judged_piece_by_piece_and_keeps_its_source() {
    let wall = vec![
        flat_quad([-3.0, 0.0], [-1.0, 4.0]),
        flat_quad([1.0, 0.0], [3.0, 4.0]),
        flat_quad([-1.0, 3.0], [1.0, 4.0]),
    ];
    let mesh = mesh_of(&[wall], FEATURES);
    assert_drawn_length(&mesh, &front(), Pieces::Visible, 26.0);
    for clipped in every_result(&mesh, &front(), Pieces::Visible) {
        let jamb = clipped.records().iter().position(|record| record.source == 1).unwrap();
        assert_eq!([clipped.details().unwrap()[jamb].t0, clipped.details().unwrap()[jamb].t1], [0.0, 0.75]);
    }
    assert_eq!(mesh.legend(&front()).unwrap().kind(1), Some(LineKind::Boundary));
}

#[test]
fn patches_that_nearly_meet_have_no_seam_unless_welding_is_off() {
    let [left, right] = [flat_quad([-2.0, 0.0], [0.0, 1.0]), flat_quad([5e-5, 0.0], [2.0, 1.0])];
    assert_drawn_length(&mesh_of(&[vec![left, right]], FEATURES), &front(), Pieces::Visible, 10.0);
    assert_drawn_length(&mesh_of(&[vec![left], vec![right]], FEATURES), &front(), Pieces::Visible, 10.0);
    assert_drawn_length(&mesh_of(&[vec![left, right]], FEATURES.with_weld(0.0)), &front(), Pieces::Visible, 12.0);
    let wide = vec![left, flat_quad([0.1, 0.0], [2.0, 1.0])];
    assert_drawn_length(&mesh_of(&[wide], FEATURES.with_weld(0.15)), &front(), Pieces::Visible, 10.0);
}

#[test]
fn a_far_vertex_does_not_weld_a_narrow_quad_shut() {
    let far = flat_quad([1e7, 0.0], [1e7 + 1.0, 1.0]);
    let mesh = mesh_of(
        &[vec![
            flat_quad([0.0, 0.0], [1.0, 1.0]),
            flat_quad([2.0, 0.0], [3.0, 1.0]),
            flat_quad([0.0, 2.0], [1.0, 2.001]),
            far,
        ]],
        FEATURES,
    );
    assert_drawn_length(&mesh, &front(), Pieces::Visible, 10.002);
}

#[test]
fn a_double_sided_face_keeps_the_line_where_it_meets_another() {
    let fin = block([0.0, 0.0, 0.0], [0.0, 1.0, 1.0])[0];
    let quads = vec![
        flat_quad([-1.0, 0.0], [0.0, 1.0]),
        flat_quad([0.0, 0.0], [1.0, 1.0]),
        fin,
        [fin[3], fin[2], fin[1], fin[0]],
    ];
    let mesh = mesh_of(&[quads], FEATURES);
    let from = |z: f64| crate::hidden::view_from([6.0, 0.0, z], Lens::parallel(10.0, 0.0..20.0));
    // The floor's two ends and its sides, less what the fin hides; the fin's top, its sides and its foot.
    assert_drawn_length(&mesh, &from(8.0), Pieces::Visible, 2.0 + 2.0 * 1.0 + 2.0 * 0.8 + 2.0 * 0.2 + 2.0 * 0.6);
    assert_drawn_length(&mesh, &from(-8.0), Pieces::Visible, 2.0 + 4.0 * 0.8);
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
        assert_drawn_length(&mesh_of(&parts, FEATURES.with_merged_parts()), &front(), Pieces::Visible, merged);
        assert_drawn_length(&mesh_of(&parts, FEATURES), &front(), Pieces::Visible, apart);
    }
    let flush = mesh_of(&[base, block([0.0, 0.0, 0.0], [2.0, 2.0, 2.0])], FEATURES.with_merged_parts());
    assert_drawn_length(&flush, &front(), Pieces::Hidden, 12.0);
}

#[test]
fn a_cap_hides_what_is_behind_it_and_only_a_closed_solid_gets_one() {
    let view = front().with_sections(&[[0.0, 0.0, -1.0, 1.0]]).unwrap();
    let (outer, cavity) = (block([-3.0, -2.0, -2.0], [3.0, 2.0, 2.0]), block([-1.0, -1.0, -1.0], [1.0, 1.0, 0.0]));
    let capped = |parts: &[Vec<Quad>]| mesh_of(parts, FEATURES.with_caps());
    assert_drawn_length(
        &mesh_of(&[[outer.clone(), cavity.clone()].concat()], FEATURES.with_sections()),
        &view,
        Pieces::Visible,
        48.0,
    );
    assert_drawn_length(&capped(&[[outer.clone(), cavity.clone()].concat()]), &view, Pieces::Visible, 20.0);
    assert_drawn_length(
        &capped(&[[outer.clone(), outer.clone()].concat(), cavity.clone()]),
        &view,
        Pieces::Visible,
        20.0,
    );
    // The cut opens this cavity, through which the smaller block shows.
    let hollow = [outer.clone(), block([-2.0, -1.5, -1.5], [2.0, 1.5, 1.5])].concat();
    assert_drawn_length(&capped(&[hollow, cavity.clone()]), &view, Pieces::Visible, 20.0 + 14.0 + 8.0);

    let open = capped(&[cavity, outer[1..].to_vec()]);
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
    assert_drawn_length(&mesh_of(&parts, Edges::NONE.with_caps().with_merged_parts()), &view, Pieces::Visible, 12.0);
    let ridge = front().with_sections(&[[1.0, 0.0, -1.0, 1.5], [-1.0, 0.0, -1.0, 1.5]]).unwrap();
    assert_drawn_length(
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
        builder.add_occluder(&flat_quad([-2.0, -1.0], [2.0, 1e-4]));
        builder.add_occluder(&flat_quad([-2.0, 1e-4 + gap], [2.0, 1.0]));
        builder.build(Edges::ALL).unwrap()
    };
    let whole = segclip::hide_on_cpu(&mesh(0.0), &front(), Pieces::All).unwrap();
    assert!(verify_hidden(&mesh(1e-4), &front(), Pieces::Visible, &whole).is_ok());
    assert!(verify_hidden(&mesh(0.0), &front(), Pieces::Visible, &whole).is_err());
}

#[test]
fn solids_are_capped_though_they_have_needles_or_are_stored_twice_and_keep_their_joint() {
    let view = front().with_sections(&[[0.0, 0.0, -1.0, 0.5]]).unwrap();
    let (cube, cavity) = (block([-1.0; 3], [1.0; 3]), block([-0.5; 3], [0.5, 0.5, 0.0]));
    let two_sided = cube.iter().flat_map(|&[a, b, c, d]| [[a, b, c, d], [d, c, b, a]]).collect();
    let strips = |&[a, b, c, d]: &Quad| {
        [[0.0, 1e-7], [1e-7, 0.5], [0.5, 0.500002], [0.500002, 1.0]]
            .map(|[s, t]| [a.lerp(b, s), a.lerp(b, t), d.lerp(c, t), d.lerp(c, s)])
    };
    for quads in [two_sided, cube.iter().flat_map(strips).collect()] {
        assert_drawn_length(&mesh_of(&[quads, cavity.clone()], FEATURES.with_caps()), &view, Pieces::Visible, 8.0);
    }
    let stack = [cube, block([-0.5, 1.0, -0.5], [0.5, 2.0, 0.75])].concat();
    assert_drawn_length(&mesh_of(&[stack], Edges::NONE.with_caps()), &view, Pieces::Visible, 12.0);
}

#[test]
fn an_edge_that_only_touches_a_section_plane_leaves_no_dot() {
    let view = crate::hidden::view_from([0.0, 6.0, 8.0], Lens::parallel(10.0, 0.0..20.0))
        .with_sections(&[[0.0, 1.0, 0.0, -1.0]])
        .unwrap();
    assert_drawn_length(&mesh_of(&[block([-1.0; 3], [1.0; 3])], FEATURES), &view, Pieces::Visible, 4.0 + 4.0 * 0.6);
}

#[test]
fn a_face_far_smaller_than_a_pixel_hides_next_to_nothing() {
    let mut builder = MeshBuilder::new();
    builder.add_line([-2.0, 0.0, -1.0], [2.0, 0.0, -1.0]);
    builder.add_occluder(&[[0.0, -5e-9, 0.0], [8e-9, -5e-9, 0.0], [0.0, 4e-9, 0.0]]);
    assert_drawn_length(&builder.build(Edges::ALL).unwrap(), &front(), Pieces::Visible, 4.0);
}
