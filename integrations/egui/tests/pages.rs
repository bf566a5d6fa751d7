//! The widget as a part of a larger page: partly off the screen, in a scroll area, and beside others.

use std::cell::Cell;

use egui::{Event, Rect, pos2, vec2};
use egui_segclip::{
    LineView, Lines, Style, Topology,
    segclip::{Clipper, Offscreen, Viewport, wgpu},
};
use egui_wgpu::{RenderState, Renderer, ScreenDescriptor};

const SIDE: usize = 100;
const GREEN: [f32; 4] = [0.0, 1.0, 0.0, 1.0];
const UPRIGHT: [[f32; 3]; 2] = [[0.0, -1.0, 0.0], [0.0, 1.0, 0.0]];

/// A window of `SIDE` by `SIDE` pixels, drawn offscreen.
struct Page {
    state: RenderState,
    context: egui::Context,
}

impl Page {
    fn new() -> Self {
        let options = egui_segclip::wgpu_options();
        let instance = pollster::block_on(options.wgpu_setup.new_instance());
        let mut state = pollster::block_on(RenderState::create(&options, &instance, None, Default::default())).unwrap();
        state.target_format = Offscreen::FORMAT;
        Self { state, context: Default::default() }
    }

    fn widget(&self) -> LineView {
        let mut view = LineView::new(&self.state, Topology::Strip, UPRIGHT.into(), Style::new(4.0, GREEN)).unwrap();
        (view.orbit.yaw, view.orbit.pitch) = (0.0, 0.0);
        view
    }

    /// The columns of the middle row that are green.
    fn frame(&self, events: Vec<Event>, add: impl FnMut(&mut egui::Ui)) -> Vec<usize> {
        self.render(events, add, false)
    }

    /// The same, with or without egui's own shapes.
    fn render(&self, events: Vec<Event>, add: impl FnMut(&mut egui::Ui), with_meshes: bool) -> Vec<usize> {
        let screen_rect =
            Some(Rect::from_min_size(pos2(0.0, 0.0), vec2(SIDE as f32, SIDE as f32) / self.context.zoom_factor()));
        let mut output = self.context.run_ui(egui::RawInput { screen_rect, events, ..Default::default() }, add);
        let screen = ScreenDescriptor { size_in_pixels: [SIDE as u32; 2], pixels_per_point: output.pixels_per_point };
        let mut primitives = self.context.tessellate(output.shapes, output.pixels_per_point);
        primitives.retain(|one| with_meshes || matches!(one.primitive, egui::epaint::Primitive::Callback(_)));

        let RenderState { device, queue, .. } = &self.state;
        let picture = Offscreen::new(&Clipper::new(device).unwrap(), Viewport::new(SIDE as u32, SIDE as u32)).unwrap();
        let mut renderer = Renderer::new(device, Offscreen::FORMAT, Default::default());
        output.textures_delta.clear();
        let white = egui::ColorImage::filled([1, 1], egui::Color32::WHITE);
        let font_texture = egui::epaint::ImageDelta::full(white, Default::default());
        renderer.update_texture(device, queue, egui::TextureId::default(), &font_texture);
        let mut encoder = device.create_command_encoder(&Default::default());
        renderer.update_buffers(device, queue, &mut encoder, &primitives, &screen);
        renderer.render(
            &mut picture.begin_pass(&mut encoder, wgpu::Color::BLACK).forget_lifetime(),
            &primitives,
            &screen,
        );
        queue.submit([encoder.finish()]);
        let bytes = picture.read_blocking(queue).unwrap();
        (0..SIDE).filter(|x| bytes[4 * (SIDE * SIDE / 2 + x) + 1] > 127).collect()
    }
}

#[test]
fn a_widget_that_is_partly_off_the_screen_keeps_its_shape_and_picks_what_it_shows() {
    let page = Page::new();
    let mut view = page.widget();
    for (left, columns) in [(-30.0, 18..22), (40.0, 88..92), (300.0, 0..0)] {
        let mut hovered = None;
        let [_, green] = [(); 2].map(|()| {
            page.frame(vec![Event::PointerMoved(pos2(left + 50.0, 50.0))], |ui| {
                let builder = egui::UiBuilder::new().max_rect(Rect::from_min_size(pos2(left, 0.0), vec2(100.0, 100.0)));
                ui.scope_builder(builder, |ui| hovered = view.show(ui).unwrap().hovered);
            })
        });
        assert_eq!(hovered.map(|hit| hit.position.round()), (!columns.is_empty()).then_some(pos2(left + 50.0, 50.0)));
        assert_eq!(green, columns.collect::<Vec<_>>());
    }
}

#[test]
fn the_wheel_zooms_and_leaves_the_scroll_area_alone() {
    let page = Page::new();
    let (mut view, mut offset) = (page.widget(), 0.0);
    let before = view.orbit.distance;
    // egui finds what is hovered from the frame before.
    for turn in [0.0, -5.0, -5.0, 0.0] {
        let wheel = Event::MouseWheel {
            unit: egui::MouseWheelUnit::Point,
            delta: vec2(0.0, turn),
            source: egui::MouseWheelSource::Unknown,
            phase: egui::TouchPhase::Move,
            modifiers: Default::default(),
        };
        page.frame(vec![Event::PointerMoved(pos2(30.0, 30.0)), wheel], |ui| {
            let area = egui::ScrollArea::vertical().show(ui, |ui| {
                view.show(ui).unwrap();
                ui.add_space(500.0);
            });
            offset = area.state.clamped_offset().y;
        });
    }
    assert!(view.orbit.distance > before && offset == 0.0, "scrolled by {offset}");
}

#[test]
fn further_widgets_compile_nothing() {
    thread_local!(static PIPELINES: Cell<u32> = const { Cell::new(0) });
    struct Counter;
    impl log::Log for Counter {
        fn enabled(&self, _: &log::Metadata) -> bool {
            true
        }
        fn log(&self, record: &log::Record) {
            let call = record.args().to_string();
            PIPELINES
                .set(PIPELINES.get() + u32::from(call.starts_with("Device::create_") && call.contains("_pipeline ")));
        }
        fn flush(&self) {}
    }
    log::set_logger(&Counter).unwrap();
    log::set_max_level(log::LevelFilter::Trace);
    let page = Page::new();
    // Each frame's new renderer compiles egui's own.
    let [bare, first, second] = [0, 1, 1].map(|widgets| {
        PIPELINES.set(0);
        let mut views: Vec<_> = (0..widgets).map(|_| page.widget()).collect();
        page.frame(vec![], |ui| views.iter_mut().for_each(|view| drop(view.show(ui))));
        PIPELINES.get()
    });
    assert!(first > bare && second == bare, "{bare}, {first}, {second}");
}

#[test]
fn points_and_styles_change_and_objects_come_and_go() {
    let page = Page::new();
    let mut view = page.widget();
    let unit = view.orbit.distance as f32 * 0.4f32.tan() / 50.0;
    let at = |x: f32| UPRIGHT.map(|[_, y, z]| [(x - 50.0) * unit, y, z]);
    view.set_points(Topology::List, &at(20.0)).unwrap();
    view.set_style(Style::new(2.0, GREEN)).unwrap();
    let other = view.layer().add(Lines::new(Topology::List, &at(70.0)).unwrap(), Style::new(4.0, GREEN)).unwrap();
    let show = |view: &mut LineView| {
        let mut hovered = None;
        let green =
            page.frame(vec![Event::PointerMoved(pos2(72.0, 50.0))], |ui| hovered = view.show(ui).unwrap().hovered);
        (green, hovered.map(|hit| hit.id))
    };
    show(&mut view);
    assert_eq!(show(&mut view), (vec![19, 20, 68, 69, 70, 71], Some(other)));
    view.layer().remove(other).unwrap();
    assert_eq!(show(&mut view), (vec![19, 20], None));

    page.context.set_zoom_factor(2.0);
    show(&mut view);
    assert_eq!(show(&mut view).0, [19, 20]);
    view.widths_in_points = true;
    assert_eq!(show(&mut view).0, [18, 19, 20, 21]);
}

#[test]
fn no_amount_of_zoom_breaks_the_camera() {
    let page = Page::new();
    for (shift, factor) in [(0.0, 3.0), (0.0, 0.3), (1000.0, 3.0), (1000.0, 0.3)] {
        let mut view = page.widget();
        view.set_points(Topology::List, &UPRIGHT.map(|[x, y, z]| [x + shift, y, z])).unwrap();
        view.orbit.target.x = shift.into();
        let before = view.orbit.distance;
        let mut zoom = |factor: f32| {
            let events = vec![Event::PointerMoved(pos2(50.0, 50.0)), Event::Zoom(factor)];
            page.frame(events, |ui| drop(view.show(ui).unwrap()));
            view.orbit.distance
        };
        let last = (0..80).map(|_| zoom(factor)).fold(0.0, |_, distance| distance);
        assert!((last / before).log10().abs() > 3.0, "it stops at {last}");
        assert_ne!(zoom(1.0 / factor), last, "it is stuck");
    }
}

#[test]
fn the_camera_can_look_straight_down_or_up() {
    let page = Page::new();
    let mut view = page.widget();
    view.set_points(Topology::List, &[[0.5, 0.0, -1.0], [0.5, 0.0, 1.0]]).unwrap();
    view.orbit.distance = 1.0 / 0.4f64.tan();
    for pitch in [std::f64::consts::FRAC_PI_2, -std::f64::consts::FRAC_PI_2, std::f32::consts::FRAC_PI_2.into()] {
        view.orbit.pitch = pitch;
        assert_eq!(page.frame(vec![], |ui| drop(view.show(ui).unwrap())), [73, 74, 75, 76]);
    }
}

#[test]
fn eguis_own_shapes_draw_before_and_after_the_lines() {
    let page = Page::new();
    let mut view = page.widget();
    let stripe = |ui: &egui::Ui, left: f32, color: egui::Color32| {
        ui.painter().rect_filled(Rect::from_min_size(pos2(left, 0.0), vec2(2.0, 100.0)), 0.0, color);
    };
    let add = |ui: &mut egui::Ui| {
        stripe(ui, 10.0, egui::Color32::GREEN);
        view.show(ui).unwrap();
        stripe(ui, 50.0, egui::Color32::RED);
        stripe(ui, 80.0, egui::Color32::GREEN);
    };
    assert_eq!(page.render(vec![], add, true), [10, 11, 48, 49, 80, 81]);
}

#[test]
fn once_lines_last_for_one_pass_whether_or_not_it_is_painted() {
    let page = Page::new();
    let mut view = page.widget();
    view.set_points(Topology::List, &[]).unwrap();
    let unit = view.orbit.distance as f32 * 0.4f32.tan() / 50.0;
    let once = |view: &mut LineView, x: f32| {
        let points = UPRIGHT.map(|[_, y, z]| [(x - 50.0) * unit, y, z]);
        view.layer().once(Lines::new(Topology::List, &points).unwrap(), Style::new(2.0, GREEN)).unwrap();
    };
    // A pass that is not painted, as in a hidden window, and then one that does not even show the widget.
    for (x, is_shown) in [(10.0, true), (20.0, false)] {
        let mut output = page.context.run_ui(Default::default(), |ui| {
            ui.input(|_| once(&mut view, x));
            if is_shown {
                view.show(ui).unwrap();
            }
        });
        output.textures_delta.clear();
    }
    let green = page.frame(vec![], |ui| {
        let is_discarded = ui.current_pass_index() == 0;
        if is_discarded {
            ui.request_discard("test");
        }
        once(&mut view, if is_discarded { 30.0 } else { 40.0 });
        view.show(ui).unwrap();
        once(&mut view, 60.0);
    });
    assert_eq!(green, [39, 40, 59, 60]);
    assert_eq!(page.frame(vec![], |ui| drop(view.show(ui).unwrap())), [0; 0]);
}
