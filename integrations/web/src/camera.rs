//! A camera that orbits a model. It gives a view, and the flags that make the command use the same view.

use std::f64::consts::FRAC_PI_2;

use segclip::{
    Lens, View, ViewError,
    glam::{DVec2, DVec3},
};

use crate::viewer::Controls;

const FOV_DEGREES: f64 = 40.0;
const MAX_ZOOM: f64 = 200.0;

/// A camera that looks at the model's bounding box, and can orbit, pan and zoom.
pub struct OrbitCamera {
    /// The corners of the model's bounding box.
    min: DVec3,
    max: DVec3,
    /// The azimuth to the right of the front, and the elevation, in radians.
    angles: DVec2,
    zoom: f64,
    /// The offset from the centre of the box to the target.
    pan_offset: DVec3,
    /// The vectors in the model that match one pixel to the right and one down, in the latest view.
    pixel_steps: [DVec3; 2],
    /// The section plane's normal. It points away from where the eye was when its axis was chosen.
    section_normal: DVec3,
}

/// A view, and the command's flags for the same view.
pub struct ViewAndFlags {
    pub view: View,
    pub flags: String,
}

fn comma_separated(numbers: &[f64]) -> String {
    numbers.iter().map(|number| (number + 0.0).to_string()).collect::<Vec<String>>().join(",")
}

impl OrbitCamera {
    pub fn around(segments: &[[DVec3; 2]]) -> Self {
        let points = segments.iter().filter(|ends| ends.iter().all(|end| end.is_finite())).flatten();
        let bounds = points.map(|&point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)]);
        let [min, max]: [DVec3; 2] = bounds.unwrap_or_default();
        Self {
            min,
            max,
            angles: DVec2::new(0.6, 0.5),
            zoom: 1.0,
            pan_offset: DVec3::ZERO,
            pixel_steps: [DVec3::ZERO; 2],
            section_normal: DVec3::ZERO,
        }
    }

    pub fn reset(&mut self) {
        *self = Self { section_normal: self.section_normal, ..Self::around(&[[self.min, self.max]]) };
    }

    pub fn pan(&mut self, pixels: DVec2) {
        let pan_offset: DVec3 = self.pan_offset - self.pixel_steps[0] * pixels.x - self.pixel_steps[1] * pixels.y;
        self.pan_offset = pan_offset.clamp_length_max(self.min.distance(self.max));
    }

    pub fn orbit(&mut self, step: DVec2) {
        let max_elevation: f64 = FRAC_PI_2 - 0.01;
        self.angles = DVec2::new(self.angles.x - step.x, (self.angles.y + step.y).clamp(-max_elevation, max_elevation));
    }

    pub fn zoom(&mut self, factor: f64) {
        self.zoom = (self.zoom * factor).clamp(0.2, MAX_ZOOM);
    }

    pub fn view(&mut self, controls: &Controls) -> Result<ViewAndFlags, ViewError> {
        let Controls { viewport, up, .. } = *controls;
        let radius: f64 = if self.min == self.max { 1.0 } else { self.min.distance(self.max) / 2.0 };
        // The view itself is rounded, so that the flags are short and still match it exactly.
        let precision: f64 = 10f64.powf((6.0 - radius.log10()).ceil());
        let round = |value: f64| (value * precision).round() / precision;

        let portrait_scale: f64 = (f64::from(viewport.height) / f64::from(viewport.width)).max(1.0);
        let height: f64 = 2.1 * radius * portrait_scale / self.zoom;
        let depth_radius: f64 = 1.1 * radius + self.pan_offset.length();
        let distance: f64 = if controls.is_parallel {
            2.0 * depth_radius
        } else {
            0.53 * height / (FOV_DEGREES / 2.0).to_radians().tan()
        };
        let horizontal: DVec3 = DVec3::X.cross(up) * self.angles.x.cos() + DVec3::X * self.angles.x.sin();
        let to_eye: DVec3 = horizontal * self.angles.y.cos() + up * self.angles.y.sin();
        let right: DVec3 = up.cross(to_eye).normalize();
        self.pixel_steps =
            [right, right.cross(to_eye)].map(|direction| direction * height / f64::from(viewport.height));
        let target: DVec3 = (self.min.midpoint(self.max) + self.pan_offset).map(round);
        let eye: DVec3 = (target + to_eye * distance).map(round);
        let [near, far]: [f64; 2] =
            [(distance - depth_radius).max(0.01 * distance), distance + depth_radius].map(round);
        let (lens, lens_flag): (Lens, String) = if controls.is_parallel {
            (Lens::parallel(round(height), near..far), format!("--ortho {}", round(height)))
        } else {
            (Lens::perspective(FOV_DEGREES.to_radians(), near..far), format!("--fov {FOV_DEGREES}"))
        };
        let mut view: View = View::look_at(eye, target, up, lens, viewport)?;
        let [eye, target, up]: [String; 3] = [eye, target, up].map(|vector| comma_separated(&vector.to_array()));
        let size = format!("{}x{}", viewport.width, viewport.height);
        let mut flags: String =
            format!("--eye {eye} --target {target} --up {up} {lens_flag} --near {near} --far {far} --size {size}");

        let axis: DVec3 = controls.section_axis.map_or(DVec3::ZERO, |axis| DVec3::AXES[axis]);
        if self.section_normal.abs() != axis {
            self.section_normal = -axis * axis.dot(to_eye).signum();
        }
        if axis != DVec3::ZERO {
            let point: DVec3 = self.min.lerp(self.max, controls.section_fraction);
            let plane: [f64; 4] = self.section_normal.extend(round(-self.section_normal.dot(point))).to_array();
            view = view.with_sections(&[plane])?;
            flags += &format!(" --plane {} --hatch", comma_separated(&plane));
        }
        Ok(ViewAndFlags { view, flags })
    }
}
