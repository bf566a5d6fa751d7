//! A city of towers: a few objects, each with many instances.

use segclip::{
    Error, Lines, ObjectId, SceneBuilder, Topology,
    glam::{DAffine3, DQuat, DVec3, Vec3},
};

const LOTS_ACROSS: i32 = 100;
const LOT_SIDE: f64 = 50.0;

/// The outline of each floor, and the posts between floors.
fn tower(sides: u32, floors: u32, twist: f32) -> Vec<Vec3> {
    let corner = |side: u32, floor: u32| -> Vec3 {
        let angle: f32 = side as f32 / sides as f32 * std::f32::consts::TAU + floor as f32 * twist;
        Vec3::new(12.0 * angle.cos(), 4.0 * floor as f32, 12.0 * angle.sin())
    };
    let bars = |side: u32, floor: u32| {
        [corner(side, floor), corner(side, floor + 1), corner(side, floor + 1), corner(side + 1, floor + 1)]
    };
    (0..floors).flat_map(|floor| (0..sides).flat_map(move |side| bars(side, floor))).collect()
}

pub fn city() -> Result<SceneBuilder, Error> {
    let mut builder = SceneBuilder::new();
    let mut towers: Vec<ObjectId> = Vec::new();
    for points in [tower(4, 4, 0.0), tower(4, 10, 0.0), tower(6, 7, 0.0), tower(5, 24, 0.06)] {
        towers.push(builder.add_object(Lines::new(Topology::List, &points)?));
    }
    let mut rng = fastrand::Rng::with_seed(1);
    for lot in 0..LOTS_ACROSS * LOTS_ACROSS {
        let [x, z]: [f64; 2] =
            [lot % LOTS_ACROSS, lot / LOTS_ACROSS].map(|index| (f64::from(index - LOTS_ACROSS / 2) + 0.5) * LOT_SIDE);
        let scale = DVec3::new(1.0, 0.7 + rng.f64(), 1.0);
        let transform = DAffine3::from_scale_rotation_translation(
            scale,
            DQuat::from_rotation_y(rng.f64() * 6.0),
            DVec3::new(x, 0.0, z),
        );
        builder.add_instance(towers[rng.usize(..towers.len())], transform)?;
    }
    Ok(builder)
}
