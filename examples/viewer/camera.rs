//! A free-flying camera that the keyboard controls.

use std::collections::HashSet;

use segclip::{
    Lens, View, ViewError, Viewport,
    glam::{DQuat, DVec3, EulerRot},
};
use winit::keyboard::KeyCode;

pub const CONTROLS: &str = "\
W A S D   fly           arrows  look around
Q E       down and up   P       perspective or parallel
Z X       lower and raise the section plane
Escape    quit";

const SPEED: f64 = 80.0;
const FAR: f64 = 400.0;

/// The camera's position and settings, and the keys that are held down.
pub struct FlyCamera {
    held: HashSet<KeyCode>,
    eye: DVec3,
    yaw: f64,
    pitch: f64,
    parallel: bool,
    section_height: f64,
}

impl FlyCamera {
    pub fn new() -> Self {
        Self {
            held: HashSet::new(),
            eye: DVec3::Y * 70.0,
            yaw: 0.4,
            pitch: -0.3,
            parallel: false,
            section_height: 170.0,
        }
    }

    pub fn press(&mut self, key: KeyCode) {
        // A key that is held down repeats, and only its first press toggles.
        let is_first_press: bool = self.held.insert(key);
        if is_first_press && key == KeyCode::KeyP {
            self.parallel = !self.parallel;
        }
    }

    pub fn release(&mut self, key: KeyCode) {
        self.held.remove(&key);
    }

    fn orientation(&self) -> DQuat {
        DQuat::from_euler(EulerRot::YXZ, self.yaw, self.pitch, 0.0)
    }

    pub fn fly(&mut self, seconds: f64) {
        use KeyCode::{ArrowDown, ArrowLeft, ArrowRight, ArrowUp, KeyA, KeyD, KeyE, KeyQ, KeyS, KeyW, KeyX, KeyZ};
        let axis = |less: KeyCode, more: KeyCode| {
            seconds * (f64::from(self.held.contains(&more)) - f64::from(self.held.contains(&less)))
        };
        self.eye += self.orientation() * DVec3::new(axis(KeyA, KeyD), axis(KeyQ, KeyE), axis(KeyW, KeyS)) * SPEED;
        self.yaw += axis(ArrowRight, ArrowLeft);
        self.pitch = (self.pitch + axis(ArrowDown, ArrowUp)).clamp(-1.5, 1.5);
        self.section_height = (self.section_height + axis(KeyZ, KeyX) * SPEED).clamp(1.0, 170.0);
    }

    pub fn view(&self, viewport: Viewport) -> Result<View, ViewError> {
        let lens: Lens =
            if self.parallel { Lens::parallel(200.0, -FAR..FAR) } else { Lens::perspective(1.0, 0.1..FAR) };
        View::look_at(self.eye, self.eye - self.orientation() * DVec3::Z, DVec3::Y, lens, viewport)?
            .with_sections(&[[0.0, -1.0, 0.0, self.section_height]])?
            .with_margin(2.0)
    }
}
