//! The clipping space of Hilton's article.

use segclip::{Depth, Lines, Stage, Topology, View, Viewport};

use crate::support::{assert_near, every_result, list, sources};

fn space(eye_z: f64) -> View {
    View::clipping_space(eye_z, Viewport::new(1, 1)).unwrap()
}

#[test]
fn depth_table_comes_out_in_eighths() {
    let points = [0.0, 0.3, 0.5, 0.643, 0.75, 0.833, 0.9, 0.955, 1.0].map(|z| [0.1, 0.1, z]);
    for clipped in every_result(Lines::new::<[f64; 3]>(Topology::Strip, &points).unwrap(), &space(1.5)) {
        let depths: Vec<f32> = clipped.polylines().next().unwrap().points().map(|point| point[2]).collect();
        assert_eq!(depths.len(), 9);
        assert_near(&depths, &[0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0], 2e-3);
    }
}

#[test]
fn volume_narrows_towards_the_eye() {
    // At z = 1 the volume is half as wide.
    let points = [[0.6, 0.1, 0.0], [0.6, 0.1, 1.0], [0.6, 0.1, 1.0], [0.9, 0.1, 1.0f32]];
    for clipped in every_result(list(&points), &space(2.0).with_depth(Depth::Linear)) {
        assert_eq!(sources(&clipped), [0]);
        assert_near(&clipped.records()[0].end, &[1.0, 1.0 - 0.1 / 0.6, 0.8], 1e-6);
    }
}

#[test]
fn infinite_eye_is_a_parallel_view() {
    assert_eq!(space(f64::INFINITY).stage(), Stage::Parallel);
    for clipped in every_result(list(&[[-1.0, 0.25, 0.0], [3.0, 0.25, 1.0f32]]), &space(f64::INFINITY)) {
        assert_near(&clipped.records()[0].start, &[0.0, 0.75, 0.25], 1e-6);
        assert_near(&clipped.records()[0].end, &[1.0, 0.75, 0.5], 1e-6);
        assert_eq!(clipped.details().unwrap()[0].w0, 1.0);
    }
}

#[test]
fn eye_inside_the_volume_is_refused() {
    for eye_z in [0.0, 0.5, 1.0, f64::NAN] {
        assert!(View::clipping_space(eye_z, Viewport::new(1, 1)).unwrap_err().to_string().contains("EyeZ"));
    }
}
