//! A camera that turns about a point.

use segclip::{
    Lens, View, ViewError, Viewport,
    glam::{DQuat, DVec2, DVec3, EulerRot},
};

/// The vertical field of view, in radians.
const FOV: f64 = 0.8;
const RADIANS_PER_POINT: f64 = 0.01;
/// Zooming stops this factor short of the distances that give no valid view, so that panning, resizing and picking still work.
const ZOOM_HEADROOM: f64 = 1e4;

/// A perspective camera that looks at `target`, with +y up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// The point that it turns about.
    pub target: DVec3,
    /// The distance from the eye to the target.
    pub distance: f64,
    /// The angle about +y, in radians. At 0 the camera looks along -z.
    pub yaw: f64,
    /// The angle of the eye above the target, in radians.
    pub pitch: f64,
}

impl Orbit {
    /// A camera that has all of the finite points in view.
    pub fn around(points: &[[f32; 3]]) -> Self {
        let finite = || points.iter().map(|point| DVec3::from(point.map(f64::from))).filter(|point| point.is_finite());
        let min: DVec3 = finite().reduce(DVec3::min).unwrap_or_default();
        let max: DVec3 = finite().reduce(DVec3::max).unwrap_or_default();
        let size: f64 = if min == max { 1.0 } else { min.distance(max) };
        Self { target: min.midpoint(max), distance: size / 2.0 / (FOV / 2.0).sin(), yaw: 0.6, pitch: 0.4 }
    }

    fn orientation(&self) -> DQuat {
        DQuat::from_euler(EulerRot::YXZ, self.yaw, -self.pitch, 0.0)
    }

    pub(crate) fn handle_input(&mut self, response: &egui::Response) {
        let drag = DVec2::new(response.drag_delta().x.into(), response.drag_delta().y.into());
        if response.dragged_by(egui::PointerButton::Primary) {
            self.yaw -= drag.x * RADIANS_PER_POINT;
            self.pitch = (self.pitch + drag.y * RADIANS_PER_POINT).clamp(-1.55, 1.55);
        } else {
            let units_per_point: f64 =
                2.0 * self.distance * (FOV / 2.0).tan() / f64::from(response.rect.height().max(1.0));
            self.target += self.orientation() * DVec3::new(-drag.x, drag.y, 0.0) * units_per_point;
        }
        if response.hovered() {
            // The scroll is consumed, so that a scroll area around the widget does not move too.
            let scroll: f32 = response.ctx.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
            let zoom: f32 = response.ctx.input(egui::InputState::zoom_delta) * (scroll / 300.0).exp();
            let distance: f64 = self.distance / f64::from(zoom);
            let with_headroom: f64 = if zoom > 1.0 { distance / ZOOM_HEADROOM } else { distance * ZOOM_HEADROOM };
            if (Self { distance: with_headroom, ..*self }).view(Viewport::new(1, 1)).is_ok() {
                self.distance = distance;
            }
        }
    }

    /// The view for a viewport of this size.
    pub fn view(&self, viewport: Viewport) -> Result<View, ViewError> {
        let lens: Lens = Lens::perspective(FOV, 1e-4 * self.distance..f64::INFINITY);
        let is_at_pole: bool = self.pitch.cos().abs() < 1e-3;
        let up: DVec3 = if is_at_pole { self.orientation() * DVec3::Y } else { DVec3::Y };
        View::look_at(self.target + self.orientation() * DVec3::Z * self.distance, self.target, up, lens, viewport)
    }
}
