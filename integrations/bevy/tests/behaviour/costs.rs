//! What a frame asks of wgpu, counted by its own trace. `examples/bench.rs` has the times.

use std::{cell::Cell, sync::Once};

use bevy::prelude::*;
use bevy_segclip::{LineMesh, LineStyle};

use crate::harness::{Harness, RED, horizontal_line};

thread_local!(static CALLS: Cell<u32> = const { Cell::new(0) });

struct Counter;

impl log::Log for Counter {
    fn enabled(&self, _: &log::Metadata) -> bool {
        true
    }

    fn log(&self, record: &log::Record) {
        let kinds = [
            "ComputePass::dispatch",
            "RenderPass::draw",
            "CommandEncoder::copy",
            "Device::create_buffer",
            "Device::create_texture",
        ];
        if record.target().starts_with("wgpu_core")
            && kinds.iter().any(|kind| record.args().to_string().starts_with(kind))
        {
            CALLS.set(CALLS.get() + 1);
        }
    }

    fn flush(&self) {}
}

/// The smallest count of calls in any of several frames.
fn calls(harness: &mut Harness, mut edit: impl FnMut(&mut World)) -> u32 {
    static START: Once = Once::new();
    START.call_once(|| {
        log::set_logger(&Counter).unwrap();
        log::set_max_level(log::LevelFilter::Trace);
    });
    harness.picture();
    let frame = |_| {
        edit(harness.app.world_mut());
        CALLS.set(0);
        harness.app.update();
        CALLS.get()
    };
    (0..8).map(frame).min().unwrap()
}

#[test]
fn many_entities_and_their_changes_take_no_more_calls_than_one() {
    let mut harness = Harness::new();
    let costs = [1, 99].map(|more| {
        (0..more).for_each(|_| _ = harness.spawn_lines(horizontal_line(0.0), LineStyle::new(2.0, RED)));
        let still = calls(&mut harness, |_| ());
        let reshaped = calls(&mut harness, |world| {
            world.resource_mut::<Assets<LineMesh>>().iter_mut().for_each(|(_, mesh)| mesh.positions[0].y += 0.01);
        });
        let recoloured = calls(&mut harness, |world| {
            world
                .query::<&mut LineStyle>()
                .iter_mut(world)
                .for_each(|mut style| style.color = style.color.darker(0.001));
        });
        [still, reshaped, recoloured]
    });
    assert!(costs[0][0] > 5 && (0..3).all(|kind| costs[1][kind] <= costs[0][kind] + 2), "{costs:?}");
}

// Metal has no allocator report.
#[cfg(not(target_vendor = "apple"))]
#[test]
fn memory_is_freed_after_the_last_lines_are_gone() {
    let mut harness = Harness::new();
    let allocated = |harness: &mut Harness| {
        harness.picture();
        let device = harness.app.world().resource::<bevy::render::renderer::RenderDevice>().wgpu_device();
        let report = device.generate_allocator_report().expect("this test needs Vulkan or DX12");
        // To check indirect draws, wgpu keeps 2 MB for each frame that has ever been in flight at once. That depends on timing.
        let own = report.allocations.iter().filter(|allocation| allocation.name.starts_with("segclip"));
        own.map(|allocation| allocation.size as i64).sum::<i64>()
    };
    let before = allocated(&mut harness);
    let far_away = (0..200_000).map(|step| Vec3::new(step as f32, 100.0, 0.0));
    let lines = harness.spawn_lines(LineMesh::list(far_away), default());
    let taken = allocated(&mut harness) - before;
    harness.edit(lines).despawn();
    (0..130).for_each(|_| harness.app.update());
    let kept = allocated(&mut harness) - before;
    assert!(taken > 2_000_000 && kept < taken / 100, "{kept} of {taken} bytes");

    harness.spawn_lines(horizontal_line(0.0), LineStyle::new(6.0, RED));
    harness.picture().assert_at(30, [1.0, 0.0, 0.0]);
}
