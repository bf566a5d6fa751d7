//! An egui widget of wide 3D lines, clipped on the GPU by [segclip]. It orbits, and picks under the cursor.

mod orbit;
mod paint;

use std::{ops::DerefMut, sync::Arc};

use egui_wgpu::RenderState;
pub use segclip::{self, Error, LineId, Lines, RenderTarget, Style, Topology};
use segclip::{
    Layer, Pick, View, Viewport,
    glam::{DVec2, DVec3},
};

use self::paint::{Frame, Painter, lock};
pub use self::{orbit::Orbit, paint::wgpu_options};

/// How far outside a line the cursor may be, in egui's points.
const PICK_RADIUS: f64 = 5.0;

/// Lines on the device, and the camera that shows them. Keep it from frame to frame, and show it once in each.
pub struct LineView {
    /// A drag turns it, a drag with another button pans it, and the wheel zooms it.
    pub orbit: Orbit,
    /// Whether widths are in egui's points, and so follow its zoom. At first they are in pixels.
    pub widths_in_points: bool,
    first: LineId,
    painter: Arc<Painter>,
}

/// What [`LineView::show`] found.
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
    /// The segment's index in it.
    pub source: u32,
    /// The point in space.
    pub point: DVec3,
    /// Where egui shows it.
    pub position: egui::Pos2,
}

impl LineView {
    /// For an app with neither multisampling nor a depth buffer, as eframe's is by default.
    pub fn new(state: &RenderState, topology: Topology, points: Vec<[f32; 3]>, style: Style) -> Result<Self, Error> {
        Self::with_target(state, RenderTarget::new(state.target_format), topology, points, style)
    }

    /// For an app whose render pass has these attachments.
    pub fn with_target(
        state: &RenderState,
        target: RenderTarget,
        topology: Topology,
        points: Vec<[f32; 3]>,
        style: Style,
    ) -> Result<Self, Error> {
        let mut layer: Layer = Layer::new(&paint::clipper(state)?, target)?;
        let first: LineId = layer.add(Lines::new(topology, &points)?, style)?;
        let painter: Arc<Painter> = Arc::new(Painter { layer: layer.into(), error: None.into() });
        Ok(Self { orbit: Orbit::around(&points), widths_in_points: false, first, painter })
    }

    /// The object that it was made with.
    pub fn id(&self) -> LineId {
        self.first
    }

    /// Its objects, to add to, move, restyle or reshape. Let go of them before [`show`](Self::show).
    pub fn layer(&mut self) -> impl DerefMut<Target = Layer> {
        lock(&self.painter.layer)
    }

    /// Replaces the points of the object that it was made with. The camera stays where it is.
    pub fn set_points(&mut self, topology: Topology, points: &[[f32; 3]]) -> Result<(), Error> {
        lock(&self.painter.layer).set_lines(self.first, Lines::new(topology, points)?)
    }

    /// Gives that object another style.
    pub fn set_style(&mut self, style: Style) -> Result<(), Error> {
        lock(&self.painter.layer).set_style(self.first, style)
    }

    /// Fills the space that is left in `ui`. It fails if the device is lost, or if [`orbit`](Self::orbit) was set to
    /// values that give no view.
    pub fn show(&mut self, ui: &mut egui::Ui) -> Result<LineResponse, Error> {
        lock(&self.painter.error).take().map_or(Ok(()), Err)?;
        let response: egui::Response = ui.allocate_response(ui.available_size(), egui::Sense::click_and_drag());
        self.orbit.steer(&response);

        let (rect, scale): (egui::Rect, f64) = (response.rect, ui.pixels_per_point().into());
        let pixel_of = |point: egui::Pos2| DVec2::new(point.x.into(), point.y.into()) * scale;
        let corner: DVec2 = pixel_of(rect.min).round();
        let size: DVec2 = (pixel_of(rect.max).round() - corner).max(DVec2::ONE);
        let view: View = self.orbit.view(Viewport::new(size.x as u32, size.y as u32))?;
        let view: View = view.with_scale_factor(if self.widths_in_points { scale } else { 1.0 })?;
        ui.painter().add(Frame { painter: Arc::clone(&self.painter), rect, view, corner }.into_shape());

        let pick =
            |cursor: egui::Pos2| lock(&self.painter.layer).pick(&view, pixel_of(cursor) - corner, PICK_RADIUS * scale);
        let picked: Option<Pick> =
            response.hover_pos().filter(|_| !response.dragged()).map(pick).transpose()?.flatten();
        let hovered: Option<Hit> = picked.map(|Pick { id, source, point, pixel, .. }| Hit {
            id,
            source,
            point,
            position: ((pixel + corner) / scale).as_vec2().to_array().into(),
        });
        Ok(LineResponse { response, hovered })
    }
}
