//! Times lines beside Bevy's own gizmos, with no window. Usage: `bench [SCENE]`.
//!
//! Each row is an app of its own, and the rows of a scene take turns. Host time is the processor time of
//! `App::update`, which runs on one thread here. Whole time is by the clock, until the device has finished.

use std::time::{Duration, Instant};

use bevy::{
    camera::RenderTarget,
    core_pipeline::tonemapping::Tonemapping,
    log::LogPlugin,
    prelude::*,
    render::{
        RenderPlugin,
        render_resource::{PollType, TextureFormat},
        renderer::RenderDevice,
    },
    window::ExitCondition,
    winit::WinitPlugin,
};
use bevy_segclip::{EdgeLines, LineGizmos, LineMesh, LineStyle, Lines3d, SegclipPlugin};
use cpu_time::ThreadTime;

const WARM_FRAMES: usize = 6;
const FRAMES: usize = 15;

/// How a row draws the scene.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    /// What Bevy takes with no lines.
    Nothing,
    Entities,
    OneEntity,
    /// Entities whose points stay, in a scene where they would change.
    Still,
    Recoloured,
    RetainedGizmos,
    LineGizmos,
    Gizmos,
    /// In a scene of meshes: their silhouettes and creases, or their creases alone in a retained gizmo for each.
    EdgeLines,
    CreaseGizmos,
}

const FOR_POLYLINES: [Method; 4] = [Method::Entities, Method::RetainedGizmos, Method::LineGizmos, Method::Gizmos];
const FOR_MESHES: [Method; 2] = [Method::EdgeLines, Method::CreaseGizmos];

/// Polylines, or instances of a mesh, that are spread over a square which faces the camera.
#[derive(Resource, Clone)]
struct Scene {
    name: &'static str,
    strips: Vec<Vec<Vec3>>,
    /// Whether all points change in each frame.
    is_animated: bool,
    mesh_count: u32,
    extra_methods: &'static [Method],
}

/// Spreads points evenly over a square with this side. The camera sees 15 by 8 units of the square.
fn spread(index: u32, side: f32) -> Vec2 {
    ((Vec2::new(0.754_877_7, 0.569_840_3) * index as f32).fract() - 0.5) * side
}

/// Spirals that are spread over a square with this side.
fn strips(count: u32, segments: u32, side: f32) -> Vec<Vec<Vec3>> {
    let strip = |index: u32| -> Vec<Vec3> {
        let center: Vec2 = spread(index, side);
        let point =
            |step: u32| (center + Vec2::from_angle(0.5 * step as f32) * 0.02 * (step as f32).sqrt()).extend(0.0);
        (0..=segments).map(point).collect()
    };
    (0..count).map(strip).collect()
}

fn color(index: usize) -> Color {
    Color::hsl(index as f32 % 360.0, 0.8, 0.6)
}

/// Each point takes the place of the next, as in a trail. That costs the app little, so the drawing shows.
fn animate(mut scene: ResMut<Scene>) {
    scene.strips.iter_mut().for_each(|strip| strip.rotate_left(1));
}

fn add_entities(app: &mut App, strips: Vec<Vec<Vec3>>) -> Vec<Handle<LineMesh>> {
    let world: &mut World = app.world_mut();
    let meshes: Vec<Handle<LineMesh>> =
        strips.into_iter().map(|strip| world.add_asset(LineMesh::strip(strip))).collect();
    for (index, mesh) in meshes.iter().enumerate() {
        world.spawn((Lines3d(mesh.clone()), LineStyle::new(2.0, color(index))));
    }
    meshes
}

fn gizmo(index: usize, strip: &[Vec3]) -> GizmoAsset {
    let mut asset = GizmoAsset::new();
    asset.linestrip(strip.iter().copied(), color(index));
    asset
}

/// Shaded cylinders, with the edges that the method draws.
fn add_meshes(world: &mut World, count: u32, method: Method) {
    const SIDES: u32 = 24;
    let cylinder = Cylinder::new(0.03, 0.06);
    let mesh: Handle<Mesh> = world.add_asset(cylinder.mesh().resolution(SIDES));
    let material: Handle<StandardMaterial> = world.add_asset(StandardMaterial { unlit: true, ..default() });
    let mut creases = GizmoAsset::new();
    for height in [-cylinder.half_height, cylinder.half_height] {
        let rim = Isometry3d::new(Vec3::Y * height, Quat::from_rotation_arc(Vec3::Z, Vec3::Y));
        creases.circle(rim, cylinder.radius, Color::BLACK).resolution(SIDES);
    }
    let creases: Handle<GizmoAsset> = world.add_asset(creases);
    for index in 0..count {
        let transform = Transform::from_translation(spread(index, 8.0).extend(0.0))
            .with_rotation(Quat::from_rotation_x(index as f32));
        let mut entity: EntityWorldMut<'_> =
            world.spawn((Mesh3d(mesh.clone()), MeshMaterial3d(material.clone()), transform));
        match method {
            Method::EdgeLines => _ = entity.insert(EdgeLines::new(LineStyle::new(2.0, Color::BLACK))),
            Method::CreaseGizmos => _ = entity.insert(Gizmo { handle: creases.clone(), ..default() }),
            _ => {}
        }
    }
}

fn populate(app: &mut App, scene: &Scene, method: Method) {
    let changes = |scene: Res<Scene>| scene.is_animated;
    app.insert_resource(scene.clone()).add_systems(PreUpdate, animate.run_if(changes));
    add_meshes(app.world_mut(), scene.mesh_count, method);
    match method {
        Method::Nothing | Method::EdgeLines | Method::CreaseGizmos => {}
        Method::Still => drop(add_entities(app, scene.strips.clone())),
        Method::OneEntity => drop(add_entities(app, vec![scene.strips.join(&Vec3::NAN)])),
        Method::Recoloured => {
            add_entities(app, scene.strips.clone());
            app.add_systems(Update, |mut styles: Query<&mut LineStyle>| {
                styles.iter_mut().for_each(|mut style| style.color = style.color.rotate_hue(1.0));
            });
        }
        Method::Entities => {
            let handles: Vec<Handle<LineMesh>> = add_entities(app, scene.strips.clone());
            let update = move |scene: Res<Scene>, mut meshes: ResMut<Assets<LineMesh>>| {
                for (handle, strip) in handles.iter().zip(&scene.strips) {
                    if let Some(mut mesh) = meshes.get_mut(handle) {
                        mesh.positions.clone_from(strip);
                    }
                }
            };
            app.add_systems(Update, update.run_if(changes));
        }
        Method::RetainedGizmos => {
            let world: &mut World = app.world_mut();
            let handles: Vec<Handle<GizmoAsset>> =
                scene.strips.iter().enumerate().map(|(index, strip)| world.add_asset(gizmo(index, strip))).collect();
            world.spawn_batch(handles.clone().into_iter().map(|handle| Gizmo { handle, ..default() }));
            let update = move |scene: Res<Scene>, mut assets: ResMut<Assets<GizmoAsset>>| {
                for (index, (handle, strip)) in handles.iter().zip(&scene.strips).enumerate() {
                    if let Some(mut asset) = assets.get_mut(handle) {
                        *asset = gizmo(index, strip);
                    }
                }
            };
            app.add_systems(Update, update.run_if(changes));
        }
        Method::LineGizmos => {
            _ = app.add_systems(Update, |scene: Res<Scene>, mut lines: LineGizmos| draw_strips(&scene, &mut lines))
        }
        Method::Gizmos => {
            _ = app.add_systems(Update, |scene: Res<Scene>, mut lines: Gizmos| draw_strips(&scene, &mut lines))
        }
    }
}

fn draw_strips(scene: &Scene, lines: &mut bevy_segclip::LineBuffer) {
    scene.strips.iter().enumerate().for_each(|(index, strip)| lines.linestrip(strip.iter().copied(), color(index)));
}

/// One method's app, and the times of its frames.
struct Row {
    method: Method,
    app: App,
    host: Vec<Duration>,
    whole: Vec<Duration>,
}

impl Row {
    fn new(scene: &Scene, method: Method) -> Self {
        let mut app = App::new();
        let plugins = DefaultPlugins
            .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
            .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() });
        app.add_plugins((plugins.disable::<WinitPlugin>().disable::<LogPlugin>(), SegclipPlugin));
        while app.plugins_state() == bevy::app::PluginsState::Adding {
            std::thread::yield_now();
        }
        app.finish();
        app.cleanup();
        let image: Handle<Image> =
            app.world_mut().add_asset(Image::new_target_texture(1280, 720, TextureFormat::Rgba8UnormSrgb, None));
        let eye: Transform = Transform::from_xyz(0.0, 0.0, 10.0);
        app.world_mut().spawn((
            Camera3d::default(),
            RenderTarget::Image(image.into()),
            Tonemapping::None,
            Msaa::Off,
            eye,
        ));
        populate(&mut app, scene, method);
        Self { method, app, host: Vec::new(), whole: Vec::new() }
    }

    fn frame(&mut self) -> Result {
        let wall_start = Instant::now();
        let cpu_start = ThreadTime::now();
        self.app.update();
        self.host.push(cpu_start.elapsed());
        self.app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely())?;
        self.whole.push(wall_start.elapsed());
        Ok(())
    }
}

fn median_ms(times: &mut [Duration]) -> f64 {
    times.select_nth_unstable(times.len() / 2).1.as_secs_f64() * 1e3
}

fn main() -> Result {
    let scenes: [Scene; 5] = [
        Scene {
            name: "objects",
            strips: strips(2000, 12, 8.0),
            is_animated: false,
            mesh_count: 0,
            extra_methods: &[Method::OneEntity],
        },
        Scene {
            name: "trails",
            strips: strips(500, 64, 8.0),
            is_animated: true,
            mesh_count: 0,
            extra_methods: &[Method::Still, Method::Recoloured],
        },
        Scene {
            name: "million",
            strips: strips(1000, 1000, 100.0),
            is_animated: false,
            mesh_count: 0,
            extra_methods: &[],
        },
        Scene { name: "part", strips: Vec::new(), is_animated: false, mesh_count: 1, extra_methods: &[] },
        Scene { name: "assembly", strips: Vec::new(), is_animated: false, mesh_count: 10_000, extra_methods: &[] },
    ];
    println!("{:<8} {:<15} {:>9} {:>9}", "scene", "method", "host ms", "whole ms");
    for scene in scenes.iter().filter(|scene| std::env::args().nth(1).is_none_or(|name| name == scene.name)) {
        let methods: &[Method] = if scene.mesh_count > 0 { &FOR_MESHES } else { &FOR_POLYLINES };
        let methods: Vec<Method> = [&[Method::Nothing], methods, scene.extra_methods].concat();
        let mut rows: Vec<Row> = methods.into_iter().map(|method| Row::new(scene, method)).collect();
        for _ in 0..WARM_FRAMES + FRAMES {
            rows.iter_mut().try_for_each(Row::frame)?;
        }
        for Row { method, host, whole, .. } in &mut rows {
            let [host, whole]: [f64; 2] = [host, whole].map(|times| median_ms(&mut times[WARM_FRAMES..]));
            println!("{:<8} {:<15} {host:>9.2} {whole:>9.2}", scene.name, format!("{method:?}"));
        }
    }
    Ok(())
}
