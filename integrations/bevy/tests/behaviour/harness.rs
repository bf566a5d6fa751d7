//! An app with one camera, 5 units from the origin, that draws into an image.

use std::sync::{Arc, Mutex};

use bevy::{
    camera::{RenderTarget, ScalingMode},
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    log::LogPlugin,
    prelude::*,
    render::{
        RenderPlugin,
        render_resource::TextureFormat,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    winit::WinitPlugin,
};
use bevy_segclip::{LineMesh, LineStyle, Lines3d, SegclipPlugin};

pub const SIDE: u32 = 128;
pub const MIDDLE: u32 = SIDE / 2;
pub const RED: LinearRgba = LinearRgba::RED;
pub const BLUE: LinearRgba = LinearRgba::BLUE;

/// The app under test, with its first camera and that camera's target.
pub struct Harness {
    pub app: App,
    pub camera: Entity,
    pub image: Handle<Image>,
}

/// A screenshot, as sRGB bytes.
pub struct Picture(Vec<u8>);

impl Picture {
    pub fn at(&self, x: u32, y: u32) -> Vec3 {
        let rgba = &self.0[4 * (y * SIDE + x) as usize..];
        LinearRgba::from(Srgba::rgb_u8(rgba[0], rgba[1], rgba[2])).to_vec3()
    }

    /// The sum of the red in a column, which is the thickness in pixels of a red line that crosses it.
    pub fn thickness(&self, x: u32) -> f32 {
        (0..SIDE).map(|y| self.at(x, y).x).sum()
    }

    #[track_caller]
    pub fn assert_at(&self, x: u32, expected: [f32; 3]) {
        assert!(
            self.at(x, MIDDLE).abs_diff_eq(expected.into(), 0.03),
            "{} at {x}, not {expected:?}",
            self.at(x, MIDDLE)
        );
    }
}

/// A projection that is 4 units high, so that a unit is 32 pixels.
pub fn orthographic() -> Projection {
    let scaling_mode = ScalingMode::FixedVertical { viewport_height: 4.0 };
    OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() }.into()
}

/// A line across the whole picture, through its middle.
pub fn horizontal_line(z: f32) -> LineMesh {
    LineMesh::strip([Vec3::new(-9.0, 0.0, z), Vec3::new(9.0, 0.0, z)])
}

impl Harness {
    pub fn new() -> Self {
        let mut app = App::new();
        let window =
            WindowPlugin { primary_window: None, exit_condition: bevy::window::ExitCondition::DontExit, ..default() };
        let plugins =
            DefaultPlugins.set(window).set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() });
        app.add_plugins((plugins.disable::<WinitPlugin>().disable::<LogPlugin>(), SegclipPlugin));
        app.insert_resource(ClearColor(Color::BLACK));
        while app.plugins_state() == bevy::app::PluginsState::Adding {
            std::thread::yield_now();
        }
        app.finish();
        app.cleanup();
        let mut harness = Self { app, camera: Entity::PLACEHOLDER, image: default() };
        (harness.camera, harness.image) = harness.add_camera();
        harness
    }

    pub fn add_camera(&mut self) -> (Entity, Handle<Image>) {
        let world = self.app.world_mut();
        let image =
            world.add_asset::<Image>(Image::new_target_texture(SIDE, SIDE, TextureFormat::Rgba8UnormSrgb, None));
        let plain = (Tonemapping::None, DebandDither::Disabled, Msaa::Off, Transform::from_xyz(0.0, 0.0, 5.0));
        (world.spawn((Camera3d::default(), RenderTarget::Image(image.clone().into()), plain)).id(), image)
    }

    pub fn edit(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.app.world_mut().entity_mut(entity)
    }

    pub fn spawn_lines(&mut self, mesh: LineMesh, style: LineStyle) -> Entity {
        let mesh = self.app.world_mut().add_asset::<LineMesh>(mesh);
        self.app.world_mut().spawn((Lines3d(mesh), style)).id()
    }

    /// A rectangle that fills the right half of the picture, at z = 0.
    pub fn spawn_wall(&mut self, material: StandardMaterial) -> Entity {
        let world = self.app.world_mut();
        let mesh = world.add_asset::<Mesh>(Rectangle::new(20.0, 20.0));
        let material = world.add_asset::<StandardMaterial>(material);
        world.spawn((Mesh3d(mesh), MeshMaterial3d(material), Transform::from_xyz(10.0, 0.0, 0.0))).id()
    }

    pub fn picture(&mut self) -> Picture {
        self.picture_of(self.camera)
    }

    pub fn picture_of(&mut self, camera: Entity) -> Picture {
        let target = self.edit(camera).get::<RenderTarget>().unwrap().clone();
        (0..4).for_each(|_| self.app.update());
        let bytes = Arc::new(Mutex::new(None));
        let slot = Arc::clone(&bytes);
        let keep = move |captured: On<ScreenshotCaptured>| *slot.lock().unwrap() = captured.image.data.clone();
        self.app.world_mut().spawn(Screenshot(target)).observe(keep);
        let arrived = (0..1000).find_map(|_| {
            self.app.update();
            bytes.lock().unwrap().take()
        });
        let bytes: Vec<u8> = arrived.expect("no picture came");
        if let Ok(folder) = std::env::var("PICTURES") {
            let name = std::thread::current().name().unwrap().replace("::", "-");
            let mut png = png::Encoder::new(std::fs::File::create(format!("{folder}/{name}.png")).unwrap(), SIDE, SIDE);
            png.set_color(png::ColorType::Rgba);
            png.write_header().unwrap().write_image_data(&bytes).unwrap();
        }
        Picture(bytes)
    }
}

pub fn unlit(color: LinearRgba) -> StandardMaterial {
    StandardMaterial { unlit: true, ..Color::from(color).into() }
}
