//! The parts of a mesh: the geometry that each one shows, the sources that it has, and its current pose.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

use crate::{Error, ErrorKind, geometry::Bounds, view::OcclusionView};

/// Back faces are culled only if the solid is this many times thicker than the tolerance for a line lying on a face.
const MIN_THICKNESS: f64 = 64.0;

/// The geometry of a part, which its copies share. The ranges index the mesh's own arrays.
#[derive(Clone, Debug)]
pub(crate) struct PartShape {
    /// The original part, as opposed to a copy.
    pub part: u32,
    /// The input segments that no earlier shape has.
    pub segments: Range<u32>,
    /// The segments that were added while the mesh was prepared.
    pub extras: Range<u32>,
    pub candidates: Range<usize>,
    pub triangles: Range<usize>,
    pub bounds: Bounds,
    /// The least distance from the centre of one of its star-shaped solids to the plane of one of that solid's faces.
    /// It is infinite if there is no such solid.
    pub thickness: f64,
    pub is_convex: bool,
}

impl PartShape {
    pub fn new(part: u32, first_segment: u32) -> Self {
        Self {
            part,
            segments: first_segment..first_segment,
            extras: 0..0,
            candidates: 0..0,
            triangles: 0..0,
            bounds: Bounds::EMPTY,
            thickness: f64::INFINITY,
            is_convex: false,
        }
    }
}

/// A named instance of a shape, with its own range of sources.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: String,
    pub shape: u32,
    /// The transform that a copy was added with. It is the identity for an original.
    pub built_from_shape: DAffine3,
    /// The source of its shape's first input segment.
    pub first_source: u32,
    /// The source of its shape's first extra segment.
    pub first_extra: u32,
}

/// All parts of a mesh, and the shapes that they refer to.
#[derive(Clone, Debug, Default)]
pub(crate) struct PartTable {
    pub all: Vec<Part>,
    pub shapes: Vec<PartShape>,
}

impl PartTable {
    pub fn shape(&self, part: usize) -> &PartShape {
        &self.shapes[self.all[part].shape as usize]
    }

    pub fn require(&self, part: usize) -> Result<&Part, Error> {
        let needed = || format!("below the count of parts, {}", self.all.len());
        self.all
            .get(part)
            .ok_or_else(|| Error::out_of_range(ErrorKind::UnknownId, "the part's number", part as f64, needed()))
    }

    /// How many sources the input has.
    pub fn input_count(&self) -> usize {
        self.all.last().map_or(0, |last| last.first_source as usize + self.shapes[last.shape as usize].segments.len())
    }

    /// Finds the part that has this source, and the index of its stored segment.
    pub fn locate(&self, source: u32) -> Option<(usize, usize)> {
        let is_extra: bool = source as usize >= self.input_count();
        let first = |part: &Part| if is_extra { part.first_extra } else { part.first_source };
        let part: usize = self.all.partition_point(|part| first(part) <= source).checked_sub(1)?;
        let PartShape { segments, extras, .. } = self.shape(part);
        let stored: u32 =
            if is_extra { extras } else { segments }.clone().nth((source - first(&self.all[part])) as usize)?;
        Some((part, stored as usize))
    }

    /// What to add to a segment's index to get its source in this part: for input segments, and for extras.
    pub fn source_offsets(&self, part: usize) -> [u32; 2] {
        let Part { first_source, first_extra, .. } = &self.all[part];
        let shape: &PartShape = self.shape(part);
        [first_source.wrapping_sub(shape.segments.start), first_extra.wrapping_sub(shape.extras.start)]
    }
}

pub(super) fn require_finite(transform: DAffine3) -> Result<DAffine3, Error> {
    match transform.to_cols_array().into_iter().find(|value| value.is_nan() || value.abs() > 1e18) {
        Some(value) => Err(Error::out_of_range(
            ErrorKind::InvalidArgument,
            "a number in the part's transform",
            value,
            "within 1e18 of 0",
        )),
        None => Ok(transform),
    }
}

/// The root mean square of the lengths of the columns.
fn root_mean_square(matrix: DMat3) -> f64 {
    (matrix.to_cols_array().into_iter().map(|value| value * value).sum::<f64>() / 3.0).sqrt()
}

/// The current transform and visibility of a part. Both spaces are relative to the mesh's origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PartPose {
    pub mesh_from_shape: DAffine3,
    /// Transforms normals, consistently with the winding of their faces. It is the matrix of cofactors, scaled to a size
    /// of 1. Unlike the inverse transpose, that exists for a part that is scaled flat.
    pub normal_matrix: DMat3,
    /// The determinant, divided as the cofactors are. So `normal_matrix` is the inverse transpose times this. It is the
    /// scale of a uniform transform, negative for a reflection, and 0 for a part that is scaled flat.
    pub scale: f64,
    /// The typical factor by which a face gets wider, with the sign of `scale`.
    pub width_scale: f64,
    /// The magnitude of the terms that are summed in a transformed coordinate. Rounding error is proportional to this,
    /// which may be far larger than the coordinate itself. It is 0 if the part has not moved.
    pub rounding_scale: f64,
    pub is_moved: bool,
    pub is_visible: bool,
}

impl PartPose {
    pub const IDENTITY: Self = Self {
        mesh_from_shape: DAffine3::IDENTITY,
        normal_matrix: DMat3::IDENTITY,
        scale: 1.0,
        width_scale: 1.0,
        rounding_scale: 0.0,
        is_moved: false,
        is_visible: true,
    };

    /// `transform` is in the caller's coordinates.
    pub fn new(transform: DAffine3, origin: DVec3, shape: &PartShape) -> Self {
        if transform == DAffine3::IDENTITY {
            return Self::IDENTITY;
        }
        let matrix3: DMat3 = transform.matrix3;
        let translation: DVec3 = (matrix3 * origin - origin) + transform.translation;
        let DMat3 { x_axis: x, y_axis: y, z_axis: z } = matrix3;
        let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let area_scale: f64 = root_mean_square(cofactors);
        let has_area: bool = area_scale > 1e-36 && area_scale > 1e-14 * root_mean_square(matrix3).powi(2);
        let scale: f64 = if has_area { matrix3.determinant() / area_scale } else { 0.0 };
        let reach: DVec3 =
            if shape.bounds.size().is_finite() { shape.bounds.max_offset_from(DVec3::ZERO) } else { DVec3::ZERO };
        Self {
            mesh_from_shape: DAffine3 { matrix3, translation },
            normal_matrix: if has_area { cofactors / area_scale } else { DMat3::ZERO },
            scale,
            width_scale: area_scale.sqrt().copysign(scale),
            rounding_scale: (matrix3.abs() * reach + translation.abs()).max_element(),
            is_moved: true,
            is_visible: true,
        }
    }

    /// Whether the part is visible, and its transform does not shrink it to a line or a point.
    pub fn is_shown(&self) -> bool {
        self.is_visible && self.normal_matrix != DMat3::ZERO
    }

    pub fn transform_point(&self, point: DVec3) -> DVec3 {
        if self.is_moved { self.mesh_from_shape.transform_point3(point) } else { point }
    }

    pub fn transform_bounds(&self, bounds: Bounds) -> Bounds {
        let center: DVec3 = self.transform_point(bounds.center());
        let half: DVec3 = self.mesh_from_shape.matrix3.abs() * bounds.size() / 2.0;
        Bounds { min: center - half, max: center + half }
    }

    /// Whether the part's star-shaped solids are sure to hide their own back faces. That needs the eye to be outside
    /// the part, no plane to cut it open, and the solids to be thick enough.
    pub fn culls_back_faces(&self, shape: &PartShape, occlusion: &OcclusionView) -> bool {
        if shape.thickness == f64::INFINITY {
            return false;
        }
        let bounds: Bounds = self.transform_bounds(shape.bounds).translated(-occlusion.origin);
        let center: DVec3 = bounds.center();
        let half: DVec3 = bounds.size() * 0.501;
        let range = |row: glam::DVec4| {
            [-1.0, 1.0].map(|sign| row.dot(center.extend(1.0)) + sign * row.truncate().abs().dot(half))
        };
        let rounding: f64 = 1e-6
            * (bounds.max_offset_from(DVec3::ZERO).max_element()
                + occlusion.origin.abs().max_element()
                + self.rounding_scale);
        let stretch: f64 = self.normal_matrix.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max);
        (occlusion.eye.w == 0.0 || (occlusion.eye.truncate() - center).abs().cmpgt(half).any())
            && occlusion.cutters.iter().all(|&cutter| range(cutter)[0] > 0.0)
            && shape.thickness * self.scale.abs() > MIN_THICKNESS * stretch * (range(occlusion.on_face)[1] + rounding)
    }
}
