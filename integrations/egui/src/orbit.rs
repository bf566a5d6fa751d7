//! A camera that turns about a point.

use segclip::{
    Lens, View, ViewError, Viewport,
    glam::{DQuat, DVec2, DVec3, EulerRot},
};

const FOV: f64 = 0.8;
const RADIANS_PER_POINT: f64 = 0.01;
/// Zooming stops this many times short of what f32 can hold, which leaves room to pan, resize and pick.
const ZOOM_HEADROOM: f64 = 1e4;

/// A perspective camera that looks at `target`, with +y up.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Orbit {
    /// The point that it turns about.
    pub target: DVec3,
    /// From the eye to the target.
    pub distance: f64,
    /// In radians. At 0 it looks along -z.
    pub yaw: f64,
    /// In radians above the target.
    pub pitch: f64,
}

impl Orbit {
    /// It shows all of the finite points.
    pub fn around(points: &[[f32; 3]]) -> Self {
        let finite = || points.iter().map(|point| DVec3::from(point.map(f64::from))).filter(|point| point.is_finite());
        let [min, max]: [DVec3; 2] = [DVec3::min, DVec3::max].map(|pick| finite().reduce(pick).unwrap_or_default());
        let size: f64 = if min == max { 1.0 } else { min.distance(max) };
        Self { target: min.midpoint(max), distance: size / 2.0 / (FOV / 2.0).sin(), yaw: 0.6, pitch: 0.4 }
    }

    fn facing(&self) -> DQuat {
        DQuat::from_euler(EulerRot::YXZ, self.yaw, -self.pitch, 0.0)
    }

    pub(crate) fn steer(&mut self, response: &egui::Response) {
        let drag: DVec2 = DVec2::new(response.drag_delta().x.into(), response.drag_delta().y.into());
        if response.dragged_by(egui::PointerButton::Primary) {
            self.yaw -= drag.x * RADIANS_PER_POINT;
            self.pitch = (self.pitch + drag.y * RADIANS_PER_POINT).clamp(-1.55, 1.55);
        } else {
            let units_per_point: f64 =
                2.0 * self.distance * (FOV / 2.0).tan() / f64::from(response.rect.height().max(1.0));
            self.target += self.facing() * DVec3::new(-drag.x, drag.y, 0.0) * units_per_point;
        }
        if response.hovered() {
            // Taken, so that no scroll area around the widget gets it too.
            let scroll: f32 = response.ctx.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta.y));
            let zoom: f32 = response.ctx.input(egui::InputState::zoom_delta) * (scroll / 300.0).exp();
            let distance: f64 = self.distance / f64::from(zoom);
            let beyond: f64 = if zoom > 1.0 { distance / ZOOM_HEADROOM } else { distance * ZOOM_HEADROOM };
            if (Self { distance: beyond, ..*self }).view(Viewport::new(1, 1)).is_ok() {
                self.distance = distance;
            }
        }
    }

    /// The camera for a picture of this size.
    pub fn view(&self, viewport: Viewport) -> Result<View, ViewError> {
        let lens: Lens = Lens::perspective(FOV, 1e-4 * self.distance..f64::INFINITY);
        let is_at_pole: bool = self.pitch.cos().abs() < 1e-3;
        let up: DVec3 = if is_at_pole { self.facing() * DVec3::Y } else { DVec3::Y };
        View::look_at(self.target + self.facing() * DVec3::Z * self.distance, self.target, up, lens, viewport)
    }
}
