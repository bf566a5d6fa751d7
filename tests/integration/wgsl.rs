//! The public WGSL, in a shader of the user's own.

use segclip::{Clipped, Record, WGSL, glam::Vec4};
use wgpu::BufferUsages;

use crate::{
    cases::{Optics, RandomCamera},
    support::{assert_matches_reference, gpu, list},
};

const OWN: &str = "
@group(0) @binding(0) var<uniform> view: SegclipView;
@group(0) @binding(1) var<storage, read> points: array<vec3f>;
@group(0) @binding(2) var<storage, read_write> records: array<SegclipRecord>;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3u) {
    let result = segclip_segment(view, points[2u * id.x], points[2u * id.x + 1u]);
    records[id.x] = SegclipRecord(result.start, select(0xffffffffu, id.x, result.visible), result.end, result.cuts);
}";

#[test]
fn pasted_source_clips_with_and_without_the_views_constants() {
    let (gpu, mut rng) = (gpu(), fastrand::Rng::with_seed(1));
    for (optics, sections) in Optics::ALL.into_iter().zip([0, 2, 8]) {
        let camera = RandomCamera::new(&mut rng, optics, sections);
        let points = camera.vertices(&mut rng, 640);
        let padded: Vec<Vec4> = points.iter().map(|point| point.extend(0.0)).collect();
        for constants in [Vec::new(), camera.view.shader_constants()] {
            let uniform = gpu.buffer(&[camera.view.uniform()], BufferUsages::UNIFORM);
            let output = gpu.buffer(&[[0u32; 8]; 640], BufferUsages::STORAGE | BufferUsages::COPY_SRC);
            let own = gpu.kernel(
                &[WGSL, OWN].concat(),
                &constants,
                &[&uniform, &gpu.buffer(&padded, BufferUsages::STORAGE), &output],
            );
            gpu.submit(|encoder| own(encoder, &|pass| pass.dispatch_workgroups(10, 1, 1)));
            let records: Vec<Record> =
                gpu.read::<Record>(&output).into_iter().filter(|record| record.source != u32::MAX).collect();
            assert!(!records.is_empty());
            assert_matches_reference(list(&points), &camera.view, &Clipped::from_records(records));
        }
    }
}
