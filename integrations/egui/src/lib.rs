//! An egui widget of wide 3D lines, clipped on the GPU by [segclip]. It orbits, and picks under the cursor.

mod orbit;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egui_wgpu::{Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor};
pub use segclip::{self, Error, RenderTarget, Style, Topology};
use segclip::{
    Clipper, CpuJob, Detail, Job, JobOptions, LineRenderer, Lines, Pen, PixelRect, Record, Segments, View, Viewport,
    glam::{DVec3, Vec2},
    wgpu,
};

pub use self::orbit::Orbit;

/// How close the cursor must come to a line, in egui's points.
const PICK_RADIUS: f32 = 5.0;
/// Lines this far outside the widget, in pixels, may still reach into it.
const MARGIN: f64 = 32.0;

/// Lines on the device, and the camera that shows them. Keep it from frame to frame, and show it once in each.
pub struct LineView {
    /// A drag turns it, a drag with another button pans it, and the wheel zooms it.
    pub orbit: Orbit,
    topology: Topology,
    points: Vec<[f32; 3]>,
    picker: CpuJob,
    painter: Arc<Mutex<Painter>>,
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
    /// The segment's index.
    pub source: u32,
    /// The point in space.
    pub point: DVec3,
    /// Where egui shows it.
    pub position: egui::Pos2,
}

struct Painter {
    job: Job,
    renderer: LineRenderer,
    pen: Pen,
    /// A callback cannot return one, so the next `show` does.
    error: Option<Error>,
}

fn lock(painter: &Mutex<Painter>) -> MutexGuard<'_, Painter> {
    painter.lock().unwrap_or_else(PoisonError::into_inner)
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
        // If this does not compile, there are two versions of wgpu. README.md has the cure.
        let clipper: Clipper = Clipper::new(&state.device)?;
        let segments: Segments = Segments::upload(&clipper, &state.queue, Lines::new(topology, &points)?)?;
        let painter: Painter = Painter {
            job: Job::new(&segments, JobOptions::default().with_pixel_distances())?,
            renderer: LineRenderer::new(&clipper, target)?,
            pen: Pen::new(&clipper, style)?,
            error: None,
        };
        let picker: CpuJob = CpuJob::new().with_details();
        Ok(Self { orbit: Orbit::around(&points), topology, points, picker, painter: Arc::new(painter.into()) })
    }

    /// Fills the space that is left in `ui`.
    pub fn show(&mut self, ui: &mut egui::Ui) -> Result<LineResponse, Error> {
        lock(&self.painter).error.take().map_or(Ok(()), Err)?;
        let response: egui::Response = ui.allocate_response(ui.available_size(), egui::Sense::click_and_drag());
        self.orbit.steer(&response);
        let (rect, scale): (egui::Rect, f32) = (response.rect, ui.pixels_per_point());
        let pixels = |points: f32| ((points * scale).round() as u32).max(1);
        let view: View = self.orbit.view(Viewport::new(pixels(rect.width()), pixels(rect.height())))?;
        let frame: Frame = Frame { painter: Arc::clone(&self.painter), view: view.with_margin(MARGIN)? };
        ui.painter().add(Callback::new_paint_callback(rect, frame));

        let cursor: Option<egui::Pos2> = response.hover_pos().filter(|_| !response.dragged());
        let hovered: Option<Hit> =
            cursor.map(|cursor| self.pick(&view, rect.min, scale, cursor)).transpose()?.flatten();
        Ok(LineResponse { response, hovered })
    }

    /// A crop does the picking. On the CPU, its answer comes in the same frame.
    fn pick(&mut self, view: &View, corner: egui::Pos2, scale: f32, cursor: egui::Pos2) -> Result<Option<Hit>, Error> {
        let pixel: Vec2 = Vec2::new(cursor.x - corner.x, cursor.y - corner.y) * scale;
        let lines: Lines<'_> = Lines::new(self.topology, &self.points)?;
        let crop: PixelRect = PixelRect::around(pixel.as_dvec2(), (PICK_RADIUS * scale).into());
        let clipped: &segclip::Clipped = self.picker.clip(lines, &view.cropped(crop)?);
        let hit = |(record, detail): (&Record, &Detail)| -> Option<Hit> {
            let [start, end]: [Vec2; 2] = [record.start, record.end].map(|end| Vec2::from_slice(&end));
            let fraction: f32 =
                ((pixel - start).dot(end - start) / start.distance_squared(end).max(1e-12)).clamp(0.0, 1.0);
            let [from, to]: [DVec3; 2] = lines.segment(record.source)?;
            let position: egui::Pos2 = corner + egui::Vec2::from(start.lerp(end, fraction).to_array()) / scale;
            Some(Hit { source: record.source, point: from.lerp(to, detail.t_at(fraction).into()), position })
        };
        let hits = clipped.records().iter().zip(clipped.details().unwrap_or_default()).filter_map(hit);
        Ok(hits.min_by(|a, b| a.position.distance(cursor).total_cmp(&b.position.distance(cursor))))
    }
}

/// segclip on egui's encoder, and in its render pass.
struct Frame {
    painter: Arc<Mutex<Painter>>,
    view: View,
}

impl CallbackTrait for Frame {
    fn prepare(
        &self,
        _: &wgpu::Device,
        _: &wgpu::Queue,
        _: &ScreenDescriptor,
        encoder: &mut wgpu::CommandEncoder,
        _: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let Painter { job, error, .. } = &mut *lock(&self.painter);
        *error = job.encode(encoder, &self.view).err();
        Vec::new()
    }

    fn paint(&self, _: egui::PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, _: &CallbackResources) {
        let Painter { job, renderer, pen, error } = &mut *lock(&self.painter);
        if error.is_none() {
            *error = renderer.draw(pass, job.output(), pen).err();
        }
    }
}
