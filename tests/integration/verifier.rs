//! The verifier catches each kind of corruption.

use segclip::{Clipped, Detail, FaultKind, Lens, Record, View, Viewport, clip_on_cpu, glam::Vec3, verify};

use crate::support::{list, points_around, simple_view};

/// Whole, cut at its end, and behind the eye.
const POINTS: [[f32; 3]; 6] =
    [[0.0, 0.0, -2.0], [1.0, 1.0, -3.0], [1.0, 0.0, -4.0], [0.5, 0.0, 1.0], [0.0, 0.0, 2.0], [1.0, 0.0, 2.0]];

fn faults(corrupt: impl FnOnce(&mut Vec<(Record, Detail)>)) -> Vec<(u32, FaultKind)> {
    let correct = clip_on_cpu(list(&POINTS), &simple_view());
    let mut pairs = correct.records().iter().copied().zip(correct.details().unwrap().iter().copied()).collect();
    corrupt(&mut pairs);
    match verify(list(&POINTS), &simple_view(), &Clipped::from_detailed(pairs)) {
        Ok(()) => Vec::new(),
        Err(mismatch) => mismatch.faults().iter().map(|fault| (fault.source, fault.kind)).collect(),
    }
}

#[test]
fn any_order_and_small_errors_pass() {
    assert_eq!(faults(|pairs| pairs.reverse()), []);
    assert_eq!(faults(|pairs| pairs[0].0.end[0] += 0.04), []);
}

#[test]
fn missing_segment_is_caught() {
    assert_eq!(faults(|pairs| pairs.truncate(1)), [(1, FaultKind::Missing)]);
}

#[test]
fn extra_segment_is_caught() {
    for source in [2, 3, u32::MAX] {
        let found = faults(|pairs| {
            pairs.push(pairs[0]);
            pairs[2].0.source = source;
        });
        assert_eq!(found, [(source, FaultKind::Extra)]);
    }
}

#[test]
fn doubled_segment_is_caught() {
    assert_eq!(faults(|pairs| pairs.push(pairs[1])), [(1, FaultKind::Doubled)]);
}

#[test]
fn misplaced_end_is_caught() {
    for source in [0, 1] {
        for (axis, error) in [(0, 0.06), (1, -0.06), (2, 1e-4), (0, f32::NAN), (2, f32::INFINITY)] {
            assert_eq!(faults(|pairs| pairs[source].0.end[axis] += error), [(source as u32, FaultKind::Misplaced)]);
        }
    }
    let swapped = faults(|pairs| (pairs[0].0.start, pairs[0].0.end) = (pairs[0].0.end, pairs[0].0.start));
    assert_eq!(swapped, [(0, FaultKind::Misplaced)]);
}

#[test]
fn wrong_cut_flag_is_caught() {
    assert_eq!(faults(|pairs| pairs[0].0.tag = 1), [(0, FaultKind::WrongCut)]);
    assert_eq!(faults(|pairs| pairs[1].0.tag = 0), [(1, FaultKind::WrongCut)]);
}

#[test]
fn wrong_detail_is_caught() {
    assert_eq!(faults(|pairs| pairs[1].1.t1 += 1e-4), [(1, FaultKind::WrongDetail)]);
    assert_eq!(faults(|pairs| pairs[0].1.w0 *= 1.001), [(0, FaultKind::WrongDetail)]);
}

#[test]
fn tolerance_follows_conditioning() {
    let passes = |points: [[f32; 3]; 2], shift: f32| {
        let mut records = clip_on_cpu(list(&points), &simple_view()).records().to_vec();
        records[0].start[1] += shift;
        verify(list(&points), &simple_view(), &Clipped::from_records(records)).is_ok()
    };
    // An ulp of a far end moves a diagonal line by pixels, but a line along an axis not at all.
    assert!(passes([[-1e6, -5e5, -3.0], [1e6, 5e5, -3.0]], 1.0));
    assert!(!passes([[-1e6, 0.5, -3.0], [1e6, 0.5, -3.0]], 0.1));
}

#[test]
fn report_counts_all_faults_and_names_the_first() {
    let points = points_around(1, 400);
    let mismatch = verify(list(&points), &simple_view(), &Clipped::default()).unwrap_err();
    assert_eq!(mismatch.count(), clip_on_cpu(list(&points), &simple_view()).records().len());
    assert_eq!(mismatch.faults().len(), 20);
    assert!(mismatch.to_string().contains("is visible, but has no record"));
}

#[test]
fn segment_within_an_ulp_of_a_plane_at_both_ends_may_be_kept_whole() {
    let lens = Lens::parallel(4e6, 0.0..10.0);
    let open = View::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], lens, Viewport::new(2000, 2000)).unwrap();
    let sectioned = open.with_sections(&[[1.0, -1.0, 0.0, 0.0]]).unwrap();
    for (outside_by, allowed) in [(0.0625, true), (16.0, false)] {
        let points = [Vec3::new(1.0, 1f32.next_up(), -5.0), Vec3::new(1e6, 1e6 + outside_by, -5.0)];
        let whole = clip_on_cpu(list(&points), &open);
        assert_eq!(verify(list(&points), &sectioned, &whole).is_ok(), allowed, "{outside_by}");
    }
}
