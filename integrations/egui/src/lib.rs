//! An egui widget that shows wide 3D lines, clipped on the GPU by [segclip], with an orbit camera and picking.
//!
//! A [`LineView`] owns a [`segclip::Layer`], and adds a paint callback that prepares and draws it on egui's device.

mod orbit;
mod paint;
mod pass_count;

use std::{ops::DerefMut, sync::Arc};

use egui_wgpu::RenderState;
pub use segclip::{self, Error, LineId, Lines, RenderTarget, Style, Topology};
use segclip::{
    Layer, Pick, View, Viewport,
    glam::{DVec2, DVec3},
};

pub use self::{orbit::Orbit, paint::wgpu_options};
use self::{
    paint::{LineCallback, SharedLayer, lock},
    pass_count::PassCount,
};

/// How far outside a line the cursor may be, in egui's points.
const PICK_RADIUS: f64 = 5.0;

/// The widget: a layer of lines, and the camera that shows it. Keep it from frame to frame, and show it once in each.
pub struct LineView {
    /// The camera. A drag with the primary button turns it, a drag with another pans it, and the wheel zooms it.
    pub orbit: Orbit,
    /// Whether widths are in egui's points, and so follow its zoom. By default they are in physical pixels.
    pub widths_in_points: bool,
    first_id: LineId,
    shared: Arc<SharedLayer>,
    /// `None` until the widget is first shown.
    passes: Option<PassCount>,
}

/// The result of [`LineView::show`].
#[derive(Debug)]
#[non_exhaustive]
pub struct LineResponse {
    /// The widget's own response.
    pub response: egui::Response,
    /// The line that is closest to the cursor, if any is close.
    pub hovered: Option<Hit>,
}

/// A point on a line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// The object.
    pub id: LineId,
    /// The segment's index in the object's lines.
    pub source: u32,
    /// The point in the world.
    pub point: DVec3,
    /// The same point on the screen, in egui's points.
    pub position: egui::Pos2,
}

impl LineView {
    /// Creates a widget with one object, for an app with neither multisampling nor a depth buffer, which is eframe's default.
    pub fn new(state: &RenderState, topology: Topology, points: Vec<[f32; 3]>, style: Style) -> Result<Self, Error> {
        Self::with_target(state, RenderTarget::new(state.target_format), topology, points, style)
    }

    /// Creates a widget with one object, for an app whose render pass has these attachments.
    pub fn with_target(
        state: &RenderState,
        target: RenderTarget,
        topology: Topology,
        points: Vec<[f32; 3]>,
        style: Style,
    ) -> Result<Self, Error> {
        let mut layer = Layer::new(&paint::shared_clipper(state)?, target)?;
        let first_id: LineId = layer.add(Lines::new(topology, &points)?, style)?;
        let shared = Arc::new(SharedLayer { layer: layer.into(), error: None.into() });
        Ok(Self { orbit: Orbit::around(&points), widths_in_points: false, first_id, shared, passes: None })
    }

    /// The object that the widget was created with.
    pub fn id(&self) -> LineId {
        self.first_id
    }

    /// Locks the layer, to add, edit or remove objects. Drop the guard before [`show`](Self::show).
    ///
    /// Lines given to [`Layer::once`] last until egui has finished and painted the pass, whether they come before or after
    /// `show`. The widget calls [`Layer::end_frame`] itself.
    pub fn layer(&mut self) -> impl DerefMut<Target = Layer> {
        self.end_finished_frame();
        lock(&self.shared.layer)
    }

    /// Removes the `once` lines of a finished pass. That waits for the widget's next use, since egui paints after the pass.
    fn end_finished_frame(&mut self) {
        if self.passes.as_mut().is_some_and(PassCount::has_advanced) {
            lock(&self.shared.layer).end_frame();
        }
    }

    /// Replaces the points of the [first object](Self::id). The camera stays where it is.
    pub fn set_points(&mut self, topology: Topology, points: &[[f32; 3]]) -> Result<(), Error> {
        lock(&self.shared.layer).set_lines(self.first_id, Lines::new(topology, points)?)
    }

    /// Replaces the style of the [first object](Self::id).
    pub fn set_style(&mut self, style: Style) -> Result<(), Error> {
        lock(&self.shared.layer).set_style(self.first_id, style)
    }

    /// Shows the widget in all the space that is left in `ui`, and handles its input.
    ///
    /// It fails if the last frame could not be drawn, as on a lost device, or if [`orbit`](Self::orbit) gives no valid view.
    pub fn show(&mut self, ui: &mut egui::Ui) -> Result<LineResponse, Error> {
        self.end_finished_frame();
        // Made again each time, since the widget may have moved to another viewport.
        self.passes = Some(PassCount::new(ui.ctx()));
        if let Some(error) = lock(&self.shared.error).take() {
            return Err(error);
        }
        let response: egui::Response = ui.allocate_response(ui.available_size(), egui::Sense::click_and_drag());
        self.orbit.handle_input(&response);

        let rect: egui::Rect = response.rect;
        let scale = f64::from(ui.pixels_per_point());
        let pixel_of = |point: egui::Pos2| DVec2::new(point.x.into(), point.y.into()) * scale;
        let corner: DVec2 = pixel_of(rect.min).round();
        let size: DVec2 = (pixel_of(rect.max).round() - corner).max(DVec2::ONE);
        let view: View = self.orbit.view(Viewport::new(size.x as u32, size.y as u32))?;
        let view: View = view.with_scale_factor(if self.widths_in_points { scale } else { 1.0 })?;
        ui.painter().add(LineCallback { shared: Arc::clone(&self.shared), rect, view, corner }.into_shape());

        let picked: Option<Pick> = match response.hover_pos() {
            Some(cursor) if !response.dragged() => {
                lock(&self.shared.layer).pick(&view, pixel_of(cursor) - corner, PICK_RADIUS * scale)?
            }
            _ => None,
        };
        let hovered: Option<Hit> = picked.map(|Pick { id, source, point, pixel, .. }| Hit {
            id,
            source,
            point,
            position: ((pixel + corner) / scale).as_vec2().to_array().into(),
        });
        Ok(LineResponse { response, hovered })
    }
}
