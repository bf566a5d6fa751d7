//! A spiral on a sphere. Drag to orbit, scroll to zoom, and point at the line to see where it is.

use egui_segclip::{LineResponse, LineView, Style, Topology};

struct Spiral(LineView);

impl eframe::App for Spiral {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        match self.0.show(ui) {
            Ok(LineResponse { response, hovered: Some(hit), .. }) => {
                ui.painter().circle_filled(hit.position, 5.0, egui::Color32::WHITE);
                response.on_hover_text_at_pointer(format!("segment {} at {:.3}", hit.source, hit.point));
            }
            Ok(_) => {}
            Err(error) => drop(ui.label(error.to_string())),
        }
    }
}

fn point(step: u16) -> [f32; 3] {
    let down = f32::from(step) / 4000.0 * std::f32::consts::PI;
    [down.sin() * (30.0 * down).cos(), down.cos(), down.sin() * (30.0 * down).sin()]
}

fn main() -> eframe::Result {
    let create: eframe::AppCreator<'_> = Box::new(|context| {
        let state = context.wgpu_render_state.as_ref().ok_or("eframe is not using wgpu")?;
        let style = Style::new(4.0, [1.0, 0.6, 0.2, 0.7]);
        Ok(Box::new(Spiral(LineView::new(state, Topology::Strip, (0..=4000).map(point).collect(), style)?)))
    });
    let options = eframe::NativeOptions { wgpu_options: egui_segclip::wgpu_options(), ..Default::default() };
    eframe::run_native("segclip", options, create)
}
