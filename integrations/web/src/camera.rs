//! A camera that orbits a model, and the flags that give the command the same one.

use std::f64::consts::FRAC_PI_2;

use segclip::{
    Lens, View, ViewError,
    glam::{DVec2, DVec3},
};

use crate::studio::Settings;

const FOV_DEGREES: f64 = 40.0;
const MOST_ZOOM: f64 = 200.0;

pub struct Camera {
    /// The model's box.
    min: DVec3,
    max: DVec3,
    /// To the right of the front, and above it.
    angles: DVec2,
    zoom: f64,
    /// From the box's middle to the target.
    shift: DVec3,
    /// In the last shot: a pixel's step in the model, to the right and down.
    steps: [DVec3; 2],
    /// A section's normal. It faces away from where the eye was when its axis was chosen.
    normal: DVec3,
}

pub struct Shot {
    pub view: View,
    pub flags: String,
}

fn list(numbers: &[f64]) -> String {
    numbers.iter().map(|number| (number + 0.0).to_string()).collect::<Vec<String>>().join(",")
}

impl Camera {
    pub fn around(segments: &[[DVec3; 2]]) -> Self {
        let points = segments.iter().filter(|ends| ends.iter().all(|end| end.is_finite())).flatten();
        let bounds = points.map(|&point| [point; 2]).reduce(|[min, max], [point, _]| [min.min(point), max.max(point)]);
        let [min, max]: [DVec3; 2] = bounds.unwrap_or_default();
        Self {
            min,
            max,
            angles: DVec2::new(0.6, 0.5),
            zoom: 1.0,
            shift: DVec3::ZERO,
            steps: [DVec3::ZERO; 2],
            normal: DVec3::ZERO,
        }
    }

    pub fn reset(&mut self) {
        *self = Self { normal: self.normal, ..Self::around(&[[self.min, self.max]]) };
    }

    pub fn pan(&mut self, pixels: DVec2) {
        let shift: DVec3 = self.shift - self.steps[0] * pixels.x - self.steps[1] * pixels.y;
        self.shift = shift.clamp_length_max(self.min.distance(self.max));
    }

    pub fn orbit(&mut self, step: DVec2) {
        let most: f64 = FRAC_PI_2 - 0.01;
        self.angles = DVec2::new(self.angles.x - step.x, (self.angles.y + step.y).clamp(-most, most));
    }

    pub fn zoom(&mut self, factor: f64) {
        self.zoom = (self.zoom * factor).clamp(0.2, MOST_ZOOM);
    }

    pub fn shoot(&mut self, settings: &Settings) -> Result<Shot, ViewError> {
        let Settings { viewport, up, .. } = *settings;
        let radius: f64 = if self.min == self.max { 1.0 } else { self.min.distance(self.max) / 2.0 };
        // So that the flags are short, and still exact.
        let grain: f64 = 10f64.powf((6.0 - radius.log10()).ceil());
        let round = |value: f64| (value * grain).round() / grain;

        let narrowness: f64 = (f64::from(viewport.height) / f64::from(viewport.width)).max(1.0);
        let height: f64 = 2.1 * radius * narrowness / self.zoom;
        let reach: f64 = 1.1 * radius + self.shift.length();
        let distance: f64 =
            if settings.is_parallel { 2.0 * reach } else { 0.53 * height / (FOV_DEGREES / 2.0).to_radians().tan() };
        let level: DVec3 = DVec3::X.cross(up) * self.angles.x.cos() + DVec3::X * self.angles.x.sin();
        let to_eye: DVec3 = level * self.angles.y.cos() + up * self.angles.y.sin();
        let right: DVec3 = up.cross(to_eye).normalize();
        self.steps = [right, right.cross(to_eye)].map(|way| way * height / f64::from(viewport.height));
        let target: DVec3 = (self.min.midpoint(self.max) + self.shift).map(round);
        let eye: DVec3 = (target + to_eye * distance).map(round);
        let [near, far]: [f64; 2] = [(distance - reach).max(0.01 * distance), distance + reach].map(round);
        let (lens, lens_flag): (Lens, String) = if settings.is_parallel {
            (Lens::parallel(round(height), near..far), format!("--ortho {}", round(height)))
        } else {
            (Lens::perspective(FOV_DEGREES.to_radians(), near..far), format!("--fov {FOV_DEGREES}"))
        };
        let mut view: View = View::look_at(eye, target, up, lens, viewport)?;
        let [eye, target, up]: [String; 3] = [eye, target, up].map(|vector| list(&vector.to_array()));
        let size: String = format!("{}x{}", viewport.width, viewport.height);
        let mut flags: String =
            format!("--eye {eye} --target {target} --up {up} {lens_flag} --near {near} --far {far} --size {size}");

        let axis: DVec3 = settings.section_axis.map_or(DVec3::ZERO, |axis| DVec3::AXES[axis]);
        if self.normal.abs() != axis {
            self.normal = -axis * axis.dot(to_eye).signum();
        }
        if axis != DVec3::ZERO {
            let point: DVec3 = self.min.lerp(self.max, settings.section_share);
            let plane: [f64; 4] = self.normal.extend(round(-self.normal.dot(point))).to_array();
            view = view.with_sections(&[plane])?;
            flags += &format!(" --plane {} --hatch", list(&plane));
        }
        Ok(Shot { view, flags })
    }
}
