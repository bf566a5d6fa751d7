//! What a frame asks of wgpu, counted by its own trace. `examples/bench.rs` has the times.

use std::{cell::Cell, sync::Once};

use bevy::prelude::*;
use bevy_segclip::{LineMesh, LineStyle};

use crate::studio::{RED, Studio, bar};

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

/// The fewest in any of several frames.
fn calls(studio: &mut Studio, mut edit: impl FnMut(&mut World)) -> u32 {
    static START: Once = Once::new();
    START.call_once(|| {
        log::set_logger(&Counter).unwrap();
        log::set_max_level(log::LevelFilter::Trace);
    });
    studio.picture();
    let frame = |_| {
        edit(studio.app.world_mut());
        CALLS.set(0);
        studio.app.update();
        CALLS.get()
    };
    (0..8).map(frame).min().unwrap()
}

#[test]
fn many_entities_and_their_changes_take_no_more_calls_than_one() {
    let mut studio = Studio::new();
    let costs = [1, 99].map(|more| {
        (0..more).for_each(|_| _ = studio.lines(bar(0.0), LineStyle::new(2.0, RED)));
        let still = calls(&mut studio, |_| ());
        let reshaped = calls(&mut studio, |world| {
            world.resource_mut::<Assets<LineMesh>>().iter_mut().for_each(|(_, mesh)| mesh.positions[0].y += 0.01);
        });
        let recoloured = calls(&mut studio, |world| {
            world
                .query::<&mut LineStyle>()
                .iter_mut(world)
                .for_each(|mut style| style.color = style.color.darker(0.001));
        });
        [still, reshaped, recoloured]
    });
    assert!(costs[0][0] > 5 && (0..3).all(|kind| costs[1][kind] <= costs[0][kind] + 2), "{costs:?}");
}
