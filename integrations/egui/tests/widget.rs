//! Drives the widget with no window, and reads what egui draws.

use egui::{Event, PointerButton, Pos2, pos2};
use egui_segclip::{
    Hit, LineView, Style, Topology,
    segclip::{Clipper, Offscreen, Viewport, wgpu},
};
use egui_wgpu::{RenderState, Renderer, ScreenDescriptor, WgpuConfiguration};

const SIDE: u32 = 100;
const SCREEN: ScreenDescriptor = ScreenDescriptor { size_in_pixels: [SIDE; 2], pixels_per_point: 1.0 };

struct Harness {
    state: RenderState,
    context: egui::Context,
    view: LineView,
}

impl Harness {
    /// Returns what is hovered, and the green of each pixel.
    fn frame(&mut self, events: Vec<Event>) -> (Option<Hit>, Vec<u8>) {
        let screen_rect = Some(egui::Rect::from_min_size(Pos2::ZERO, egui::Vec2::splat(SIDE as f32)));
        let mut hovered = None;
        let input = egui::RawInput { screen_rect, events, ..Default::default() };
        let mut output = self.context.run_ui(input, |ui| hovered = self.view.show(ui).unwrap().hovered);
        output.textures_delta.clear();
        let primitives = self.context.tessellate(output.shapes, 1.0);

        let RenderState { device, queue, .. } = &self.state;
        let picture = Offscreen::new(&Clipper::new(device).unwrap(), Viewport::new(SIDE, SIDE)).unwrap();
        let mut renderer = Renderer::new(device, Offscreen::FORMAT, Default::default());
        let mut encoder = device.create_command_encoder(&Default::default());
        renderer.update_buffers(device, queue, &mut encoder, &primitives, &SCREEN);
        renderer.render(
            &mut picture.begin_pass(&mut encoder, wgpu::Color::BLACK).forget_lifetime(),
            &primitives,
            &SCREEN,
        );
        queue.submit([encoder.finish()]);
        (hovered, picture.read_blocking(queue).unwrap().into_iter().skip(1).step_by(4).collect())
    }
}

#[test]
fn it_draws_picks_and_orbits() {
    let config = WgpuConfiguration::default();
    let instance = pollster::block_on(config.wgpu_setup.new_instance());
    let mut state = pollster::block_on(RenderState::create(&config, &instance, None, Default::default())).unwrap();
    state.target_format = Offscreen::FORMAT;
    let points = vec![[-1.0, 0.0, 0.0], [0.0, 0.0, 0.0], [1.0, 0.0, 0.0]];
    let mut view = LineView::new(&state, Topology::Strip, points, Style::new(4.0, [0.0, 1.0, 0.0, 1.0])).unwrap();
    (view.orbit.yaw, view.orbit.pitch) = (0.0, 0.0);
    let units_per_pixel = view.orbit.distance * 0.4f64.tan() / 50.0;
    let mut harness = Harness { state, context: Default::default(), view };

    let (hovered, green) = harness.frame(vec![Event::PointerMoved(pos2(80.0, 20.0))]);
    assert_eq!((hovered, [green[50 * 100 + 80], green[40 * 100 + 80]]), (None, [255, 0]));
    let hit = harness.frame(vec![Event::PointerMoved(pos2(80.0, 52.0))]).0.unwrap();
    assert!(hit.source == 1 && (hit.point.x - 30.0 * units_per_pixel).abs() < 1e-4, "{hit:?}");

    // A quarter turn shows the line end on.
    let pos = pos2(80.0, 52.0);
    harness.frame(vec![Event::PointerButton {
        pos,
        button: PointerButton::Primary,
        pressed: true,
        modifiers: Default::default(),
    }]);
    let (_, green) = harness.frame(vec![Event::PointerMoved(pos - egui::vec2(157.0, 0.0))]);
    assert_eq!([green[50 * 100 + 50], green[50 * 100 + 80]], [255, 0]);
}
