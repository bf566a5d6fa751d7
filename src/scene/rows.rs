//! An instance and a camera as `instance.wgsl` has them.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat3, DVec3, DVec4, Vec3, Vec4};

use super::{
    slab::Precision,
    stored::{ClusterGroup, StoredObject},
};
use crate::{
    geometry::CULL_MARGIN,
    view::{View, ViewAxis, ViewUniform, Volume},
};

/// Within these no product on the device overflows. The host composes all else.
const MAX_SCALE: f64 = 1e9;
const MAX_COEFFICIENT: f64 = 1e12;
const MAX_DISTANCE: f64 = 1e15;

/// `Instance` in `instance.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct InstanceRow {
    pub x: Vec3,
    pub first_cluster: u32,
    pub y: Vec3,
    pub slab: u32,
    pub z: Vec3,
    pub mask: u32,
    pub position_middle: Vec3,
    pub counts: u32,
    pub x_low: [f32; 4],
    pub y_low: [f32; 4],
    pub z_low: [f32; 4],
    pub position_low: Vec3,
    pub grid_step: f32,
}

/// An instance's bounding sphere. Its centre is the instance's anchor, rounded to f32.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BoundingSphere {
    pub center: Vec3,
    pub radius: f32,
}

impl BoundingSphere {
    /// Every view rejects it.
    pub const NONE: Self = Self { center: Vec3::ZERO, radius: -1.0 };
    /// No view does.
    pub const ALL: Self = Self { center: Vec3::ZERO, radius: 1e37 };

    /// `planes` have unit normals, and measure from `origin`.
    pub fn may_touch(self, planes: &[DVec4], origin: DVec3) -> bool {
        let center: DVec3 = self.center.as_dvec3() - origin;
        let rounding = f64::from(f32::EPSILON * self.center.abs().element_sum());
        let reach = f64::from(self.radius) * (1.0 + CULL_MARGIN) + CULL_MARGIN * center.abs().element_sum() + rounding;
        self.radius >= 0.0 && planes.iter().all(|plane| plane.dot(center.extend(1.0)) >= -reach)
    }
}

/// Three floats whose sum is `point + step`, which f64 could not hold.
fn split_in_three(point: DVec3, step: DVec3) -> [Vec3; 3] {
    let high: Vec3 = (point + step).as_vec3();
    let rest: DVec3 = (point - high.as_dvec3()) + step;
    [high, rest.as_vec3(), (rest - rest.as_vec3().as_dvec3()).as_vec3()]
}

/// What placing an instance needs to know of its object. The tables keep it, so that a move does not read the object.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ObjectExtent {
    /// The anchor, in object space.
    point: DVec3,
    /// How far the object reaches from its anchor along each axis, rounded up.
    reach: Vec3,
    /// The sum of the absolute coordinates of `reach`, and of the anchor's offset from the grid's centre.
    size: f32,
}

impl InstanceRow {
    /// The row of an object that has segments, before it is placed. It has no clusters if the device cannot compose it.
    pub(super) fn unplaced(object: &StoredObject, mask: u32) -> (Self, ObjectExtent) {
        let anchor: DVec3 = object.grid.anchor(object.bounds);
        let reach: Vec3 = (object.bounds.max_offset_from(anchor) * (1.0 + f64::from(f32::EPSILON))).as_vec3();
        let reach: Vec3 = reach.max(Vec3::splat(f32::MIN_POSITIVE));
        let size: f32 = (anchor.as_vec3().abs() + reach).element_sum();
        let group: &ClusterGroup = &object.groups[0];
        let suits_device: bool = object.groups.len() == 1 && object.grid.suits_f32() && object.first_source == 0;
        let clusters: u32 = if suits_device { group.cluster_count } else { 0 };
        let is_single_precision: bool = match object.precision {
            Precision::Single => true,
            Precision::Double => group.sources.is_empty(),
            Precision::SingleWithWings => false,
        };
        let segments: u32 =
            if clusters == 1 && is_single_precision && !group.has_levels { group.segment_count } else { 0 };
        let row = Self {
            first_cluster: group.rows().start,
            slab: group.range.slab as u32,
            mask,
            counts: clusters | u32::from(object.grid.has_one_origin) << 8 | segments << 16,
            x_low: [0.0, 0.0, 0.0, anchor.x as f32],
            y_low: [0.0, 0.0, 0.0, anchor.y as f32],
            z_low: [0.0, 0.0, 0.0, anchor.z as f32],
            grid_step: object.grid.step as f32,
            ..Self::zeroed()
        };
        (row, ObjectExtent { point: object.grid.center + anchor, reach, size })
    }

    /// Sets the transform. If that is too large for the device to compose, it changes nothing and returns `None`.
    #[inline]
    pub(super) fn place(&mut self, extent: &ObjectExtent, world_from_object: &DAffine3) -> Option<BoundingSphere> {
        let DAffine3 { matrix3, translation } = *world_from_object;
        let DMat3 { x_axis, y_axis, z_axis } = matrix3;
        let reach: DVec3 = extent.reach.as_dvec3();
        let [x, y, z]: [DVec3; 3] = [x_axis * reach.x, y_axis * reach.y, z_axis * reach.z];
        let skew: f64 = x.dot(y).abs() + y.dot(z).abs() + z.dot(x).abs();
        let radius: f64 = (x.length_squared() + y.length_squared() + z.length_squared() + 2.0 * skew).sqrt();
        let step: DVec3 = matrix3 * extent.point;
        let distance: f64 = (translation.abs() + step.abs()).element_sum() + f64::from(extent.size) + radius;
        // Phrased so that NaN fails it.
        if !(distance < MAX_DISTANCE && (x_axis.abs() + y_axis.abs() + z_axis.abs()).element_sum() < MAX_SCALE) {
            return None;
        }

        let center: Vec3;
        [center, self.position_middle, self.position_low] = split_in_three(translation, step);
        let columns: [(DVec3, &mut Vec3, &mut [f32; 4]); 3] = [
            (x_axis, &mut self.x, &mut self.x_low),
            (y_axis, &mut self.y, &mut self.y_low),
            (z_axis, &mut self.z, &mut self.z_low),
        ];
        for (column, high, low) in columns {
            *high = column.as_vec3();
            (column - high.as_dvec3()).as_vec3().write_to_slice(low);
        }
        Some(BoundingSphere { center, radius: radius as f32 })
    }

    pub fn is_host_composed(&self) -> bool {
        self.mask != 0 && self.cluster_count() == 0
    }

    pub fn cluster_count(&self) -> u32 {
        self.counts & 0xff
    }
}

/// `Camera` in `instance.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CameraUniform {
    pub view: ViewUniform,
    pub rows: [[[f32; 4]; 2]; 16],
    pub planes: [[f32; 4]; 14],
    pub pivot_high: Vec3,
    pub plane_count: u32,
    pub pivot_middle: Vec3,
    pub mask: u32,
    pub pivot_low: Vec3,
    pub slab: u32,
    pub axis: Vec3,
    pub width: f32,
    pub along: [f32; 2],
    pub first_row: u32,
    pub end_row: u32,
    pub first_instance: u32,
    pub padding: [u32; 3],
}

impl CameraUniform {
    /// `volume` is the view's, in the scene's space. `None` if its numbers are too large for the device to compose.
    pub fn new(view: &View, volume: &Volume, mask: u32) -> Option<Self> {
        let mut camera = Self { view: ViewUniform::about(volume, DVec3::ZERO), mask, ..Self::zeroed() };
        let sections = volume.sections().iter().copied().chain(std::iter::repeat(DVec4::W));
        let rows = volume.low().into_iter().chain(volume.high()).chain([volume.rows.w]).chain(sections);
        for (double_float, row) in camera.rows.iter_mut().zip(rows) {
            if row.truncate().abs().max_element() > MAX_COEFFICIENT {
                return None;
            }
            *double_float = [row.as_vec4(), (row - row.as_vec4().as_dvec4()).as_vec4()].map(Vec4::into);
        }
        for (slot, plane) in camera.planes.iter_mut().zip(volume.unit_planes()) {
            *slot = plane.as_vec4().into();
            camera.plane_count += 1;
        }
        [camera.pivot_high, camera.pivot_middle, camera.pivot_low] = split_in_three(volume.origin, DVec3::ZERO);
        if let Some(ViewAxis { direction, along, width }) = view.axis(volume) {
            camera.along = [along.start, along.end].map(|end| end.clamp(-MAX_DISTANCE, MAX_DISTANCE) as f32);
            (camera.axis, camera.width) = (direction.as_vec3(), width.min(MAX_DISTANCE) as f32);
        }
        (volume.origin.abs().max_element() < MAX_DISTANCE).then_some(camera)
    }
}
