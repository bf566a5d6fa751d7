//! Runs Bevy with no window, and holds its pictures against segclip's CPU reference.
//! If `PICTURES` names a folder, they are saved there.

use std::sync::{Arc, Mutex};

use bevy::{
    camera::{Hdr, RenderTarget, ScalingMode},
    core_pipeline::tonemapping::{DebandDither, Tonemapping},
    prelude::*,
    render::{
        RenderPlugin,
        render_resource::TextureFormat,
        view::screenshot::{Screenshot, ScreenshotCaptured},
    },
    winit::WinitPlugin,
};
use bevy_segclip::{
    LineMesh, LineStyle, Lines3d, SegclipPlugin, Topology,
    segclip::{self, Lens, Lines, View, Viewport, clip_on_cpu},
};

const SIDE: u32 = 256;
const WIDTH: f32 = 6.0;
const EYE: Vec3 = Vec3::new(0.0, 0.0, 5.0);

fn capture(app: &mut App, image: &Handle<Image>, name: &str) -> Vec<u8> {
    (0..6).for_each(|_| app.update());
    let bytes = Arc::new(Mutex::new(None));
    let slot = Arc::clone(&bytes);
    let keep = move |captured: On<ScreenshotCaptured>| *slot.lock().unwrap() = captured.image.data.clone();
    app.world_mut().spawn(Screenshot::image(image.clone())).observe(keep);
    let arrived = (0..1000).find_map(|_| {
        app.update();
        bytes.lock().unwrap().take()
    });
    let bytes: Vec<u8> = arrived.expect("no picture came");
    if let Ok(folder) = std::env::var("PICTURES") {
        let mut png = png::Encoder::new(std::fs::File::create(format!("{folder}/{name}.png")).unwrap(), SIDE, SIDE);
        png.set_color(png::ColorType::Rgba);
        png.write_header().unwrap().write_image_data(&bytes).unwrap();
    }
    bytes
}

/// Red lines through these world points, before and behind a blue wall that fills x > 0 at z = 0.
#[track_caller]
fn assert_picture(bytes: &[u8], points: &[Vec3], lens: Lens) {
    let view =
        View::look_at(EYE.as_dvec3().to_array(), [0.0; 3], [0.0, 1.0, 0.0], lens, Viewport::new(SIDE, SIDE)).unwrap();
    let points: Vec<[f32; 3]> = points.iter().map(Vec3::to_array).collect();
    let seen_with = |plane: [f64; 4]| {
        let view = view.with_margin(20.0).unwrap().with_sections(&[plane]).unwrap();
        clip_on_cpu(Lines::new(Topology::Strip, &points).unwrap(), &view).records().to_vec()
    };
    let (before, all) = (seen_with([0.0, 0.0, 1.0, 0.0]), seen_with([0.0, 0.0, 1.0, 1e9]));
    let mut covered = 0;
    for (index, rgba) in (0..).zip(bytes.chunks(4)) {
        let pixel = UVec2::new(index % SIDE, index / SIDE).as_vec2() + 0.5;
        let on_wall = pixel.x > SIDE as f32 / 2.0;
        let records = if on_wall { &before } else { &all };
        let distance = |record: &segclip::Record| {
            let [a, b] = [record.start, record.end].map(|end| Vec2::from_slice(&end));
            pixel.distance(a.lerp(b, ((pixel - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0)))
        };
        // Where a line enters the wall, the wall cuts it square and the section plane leaves a cap.
        let at_entry =
            before.iter().flat_map(|record| [(record.start, record.start_is_cut()), (record.end, record.end_is_cut())]);
        if on_wall && at_entry.into_iter().any(|(end, cut)| cut && pixel.distance(Vec2::from_slice(&end)) < WIDTH) {
            continue;
        }
        let coverage = (WIDTH / 2.0 + 0.5 - records.iter().map(distance).fold(f32::MAX, f32::min)).clamp(0.0, 1.0);
        let [red, _, blue, _] = LinearRgba::from(Srgba::rgb_u8(rgba[0], rgba[1], rgba[2])).to_f32_array();
        // Soft edges overlap at a joint.
        let max_coverage = 1.0 - (1.0 - coverage).powi(2);
        assert!((coverage - 0.05..max_coverage + 0.05).contains(&red), "red is {red} at {pixel}, not {coverage}");
        assert!((blue - f32::from(on_wall) * (1.0 - red)).abs() < 0.05, "blue is {blue} at {pixel}");
        covered += u32::from(coverage == 1.0);
    }
    assert!(covered > 500 || points.is_empty());
}

#[test]
fn pictures_follow_the_entity_the_asset_and_the_camera() {
    let mut app = App::new();
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: None, exit_condition: bevy::window::ExitCondition::DontExit, ..default() })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<WinitPlugin>();
    app.add_plugins((plugins, SegclipPlugin)).insert_resource(ClearColor(Color::BLACK));
    while app.plugins_state() == bevy::app::PluginsState::Adding {
        std::thread::yield_now();
    }
    app.finish();
    app.cleanup();

    // Through the wall, out from behind it, and then past the eye.
    let mut points = vec![
        Vec3::new(1.5, 1.5, 1.0),
        Vec3::new(0.8, 0.2, -1.5),
        Vec3::new(-1.5, 0.8, -1.0),
        Vec3::new(0.6, -1.0, 9.0),
    ];
    let world = app.world_mut();
    let image = world.add_asset::<Image>(Image::new_target_texture(SIDE, SIDE, TextureFormat::Rgba8UnormSrgb, None));
    let mesh = world.add_asset::<LineMesh>(LineMesh::strip(points.clone()));
    let wall = world.add_asset::<Mesh>(Rectangle::new(20.0, 20.0));
    let blue = world.add_asset::<StandardMaterial>(StandardMaterial {
        base_color: LinearRgba::BLUE.into(),
        unlit: true,
        ..default()
    });
    world.spawn((Mesh3d(wall), MeshMaterial3d(blue), Transform::from_xyz(10.0, 0.0, 0.0)));
    let lines = world.spawn((Lines3d(mesh.clone()), LineStyle::new(WIDTH, LinearRgba::RED))).id();
    let camera_on = |image: &Handle<Image>| {
        let target = RenderTarget::Image(image.clone().into());
        (Camera3d::default(), target, Tonemapping::None, DebandDither::Disabled, Transform::from_translation(EYE))
    };
    let camera = world.spawn((camera_on(&image), Msaa::Off)).id();
    let lens = Lens::perspective(std::f64::consts::FRAC_PI_4, 0.1..f64::INFINITY);
    assert_picture(&capture(&mut app, &image, "plain"), &points, lens);

    app.world_mut().entity_mut(camera).insert((Msaa::Sample4, Hdr));
    assert_picture(&capture(&mut app, &image, "msaa-hdr"), &points, lens);

    points[2].y = -0.9;
    app.world_mut().resource_mut::<Assets<LineMesh>>().get_mut(&mesh).unwrap().positions = points.clone();
    let moved = Transform::from_xyz(0.1, 0.2, 0.0).with_rotation(Quat::from_rotation_z(-0.2));
    app.world_mut().entity_mut(lines).insert(moved);
    points.iter_mut().for_each(|point| *point = moved * *point);
    let other =
        app.world_mut().add_asset::<Image>(Image::new_target_texture(SIDE, SIDE, TextureFormat::Rgba8UnormSrgb, None));
    let scaling_mode = ScalingMode::FixedVertical { viewport_height: 5.0 };
    let parallel = Projection::from(OrthographicProjection { scaling_mode, ..OrthographicProjection::default_3d() });
    app.world_mut().spawn((camera_on(&other), parallel));
    assert_picture(&capture(&mut app, &image, "changed"), &points, lens);
    assert_picture(&capture(&mut app, &other, "second-camera"), &points, Lens::parallel(5.0, 0.0..1000.0));

    app.world_mut().entity_mut(lines).insert(Visibility::Hidden);
    assert_picture(&capture(&mut app, &image, "hidden"), &[], lens);
}
