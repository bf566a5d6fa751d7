//! A scene's instances by number, with a sphere around each for the first, cheapest test.

use std::collections::VecDeque;

use glam::{DAffine3, DVec3, DVec4};

use super::{ObjectId, packed::PackedObject};
use crate::{
    Error,
    geometry::{MARGIN, Record, Verdict},
    view::Volume,
};

#[derive(Clone, Debug)]
pub(super) struct Instance {
    pub id: ObjectId,
    pub object: std::sync::Arc<PackedObject>,
    pub world_from_object: DAffine3,
    pub visible: bool,
}

#[derive(Clone, Copy, Debug)]
struct Sphere {
    center: DVec3,
    radius: f64,
}

impl Sphere {
    /// Every view rejects it.
    const NONE: Self = Self { center: DVec3::ZERO, radius: f64::NEG_INFINITY };

    fn around(Instance { object, world_from_object, visible, .. }: &Instance) -> Self {
        if !visible || object.segment_count == 0 {
            return Self::NONE;
        }
        let (middle, half): (DVec3, DVec3) = (object.bounds.center(), object.bounds.size() / 2.0);
        let corners: [DVec3; 4] = [half, half.with_x(-half.x), half.with_y(-half.y), half.with_z(-half.z)];
        let radius: f64 =
            corners.map(|corner| (world_from_object.matrix3 * corner).length()).into_iter().fold(0.0, f64::max);
        let center: DVec3 = world_from_object.transform_point3(middle);
        let rounding: f64 = 1e-15 * (center.abs() + world_from_object.translation.abs()).element_sum();
        let sphere: Self = Self { center, radius: radius * (1.0 + MARGIN) + rounding };
        if center.is_finite() && sphere.radius.is_finite() {
            sphere
        } else {
            Self { radius: f64::INFINITY, ..Self::NONE }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Instances {
    all: Vec<Option<Instance>>,
    /// Apart from the rest, so that a frame reads 32 bytes for each instance that is out of sight.
    spheres: Vec<Sphere>,
    /// Oldest first, so that a number stays unused for as long as it can.
    free: VecDeque<u32>,
}

/// The number for one more instance, after `count`.
pub(super) fn next_number(count: usize) -> Result<u32, Error> {
    let number: u32 = count as u32;
    if number == Record::MAX_INSTANCES {
        return Err(Error::out_of_range("the instance count", number + 1, format!("at most {number}")));
    }
    Ok(number)
}

impl Instances {
    pub fn add(&mut self, instance: Instance) -> Result<u32, Error> {
        let number: u32 = self.free.pop_front().map_or_else(|| next_number(self.all.len()), Ok)?;
        let length: usize = self.all.len().max(number as usize + 1);
        self.all.resize(length, None);
        self.spheres.resize(length, Sphere::NONE);
        self.spheres[number as usize] = Sphere::around(&instance);
        self.all[number as usize] = Some(instance);
        Ok(number)
    }

    pub fn edit(&mut self, number: u32, change: impl FnOnce(&mut Instance)) -> Result<(), Error> {
        let instance: &mut Instance =
            self.all.get_mut(number as usize).and_then(Option::as_mut).ok_or_else(|| no_such(number))?;
        change(instance);
        self.spheres[number as usize] = Sphere::around(instance);
        Ok(())
    }

    pub fn remove(&mut self, number: u32) -> Result<Instance, Error> {
        let instance: Instance =
            self.all.get_mut(number as usize).and_then(Option::take).ok_or_else(|| no_such(number))?;
        self.spheres[number as usize] = Sphere::NONE;
        self.free.push_back(number);
        Ok(instance)
    }

    pub fn all(&self) -> &[Option<Instance>] {
        &self.all
    }

    /// Those that their spheres do not reject, by number. `volume` is in world space.
    pub fn in_sight(&self, volume: &Volume) -> Vec<(u32, Verdict)> {
        let unit = |plane: DVec4| plane / plane.truncate().length().max(1e-200 * plane.w.abs());
        // A plane of all zeros becomes NaN, which is never the least.
        let planes: Vec<DVec4> = volume.planes().map(unit).collect();
        // The least of a sphere's values on these planes, and how far it reaches from that.
        let measure = |sphere: &Sphere, planes: &[DVec4]| -> [f64; 2] {
            let center: DVec3 = sphere.center - volume.origin;
            let values = planes.iter().map(|plane| plane.truncate().dot(center) + plane.w);
            let least: f64 = values.fold(f64::INFINITY, |least, value| if value < least { value } else { least });
            [least, sphere.radius + MARGIN * center.abs().element_sum()]
        };
        // Two planes reject most, and with no branch for the CPU to guess.
        let sides: [DVec4; 2] = [volume.low()[0], volume.high()[0]].map(unit);
        let mut numbers: Vec<u32> = vec![0; self.spheres.len()];
        let mut count: usize = 0;
        for (number, sphere) in (0..).zip(&self.spheres) {
            let [least, reach]: [f64; 2] = measure(sphere, &sides);
            numbers[count] = number;
            count += usize::from((least >= -reach) & (reach >= 0.0));
        }
        let judge = |&number: &u32| -> Option<(u32, Verdict)> {
            let [least, reach]: [f64; 2] = measure(&self.spheres[number as usize], &planes);
            (least >= -reach).then_some((number, if least > reach { Verdict::Whole } else { Verdict::Unsure }))
        };
        numbers[..count].iter().filter_map(judge).collect()
    }
}

fn no_such(number: u32) -> Error {
    Error::out_of_range("the instance", number, "one that was added to the scene, and not removed")
}
