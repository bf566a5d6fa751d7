//! A mesh's parts: what each shows, which sources it has, and where it is.

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

use crate::{Error, ErrorKind, geometry::Bounds, view::OcclusionView};

/// A solid hides its back only while it is this many times as thick as the distance at which a line lies on a face.
const LEAST_THICKNESS: f64 = 64.0;

/// Geometry that one part or several show. Its ranges are places in what the mesh stores.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// The part that it was added as.
    pub part: u32,
    /// The input's segments that it was the first to have.
    pub segments: Range<u32>,
    /// Those that were found.
    pub extras: Range<u32>,
    pub strokes: Range<usize>,
    pub triangles: Range<usize>,
    pub bounds: Bounds,
    /// The least distance from the heart of one of its solids to the plane of a face.
    pub thickness: f64,
    pub is_convex: bool,
}

impl Shape {
    pub fn new(part: u32, first_segment: u32) -> Self {
        Self {
            part,
            segments: first_segment..first_segment,
            extras: 0..0,
            strokes: 0..0,
            triangles: 0..0,
            bounds: Bounds::EMPTY,
            thickness: f64::INFINITY,
            is_convex: false,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: String,
    pub shape: u32,
    /// Where a copy was put.
    pub built_from_shape: DAffine3,
    /// The sources of its shape's first segment, and first extra.
    pub first_source: u32,
    pub first_extra: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    pub all: Vec<Part>,
    pub shapes: Vec<Shape>,
}

impl Parts {
    pub fn shape(&self, part: usize) -> &Shape {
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

    /// The part that has this source, and the place of its segment.
    pub fn locate(&self, source: u32) -> Option<(usize, usize)> {
        let is_extra: bool = source as usize >= self.input_count();
        let first = |part: &Part| if is_extra { part.first_extra } else { part.first_source };
        let part: usize = self.all.partition_point(|part| first(part) <= source).checked_sub(1)?;
        let Shape { segments, extras, .. } = self.shape(part);
        let stored: u32 =
            if is_extra { extras } else { segments }.clone().nth((source - first(&self.all[part])) as usize)?;
        Some((part, stored as usize))
    }

    /// What to add to the place of one of a part's segments, or of one of its extras, for its source.
    pub fn offsets(&self, part: usize) -> [u32; 2] {
        let (Part { first_source, first_extra, .. }, shape): (&Part, &Shape) = (&self.all[part], self.shape(part));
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

/// Where a part is. Both spaces are measured from the mesh's origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pose {
    pub mesh_from_shape: DAffine3,
    /// The inverse transpose, times the scale.
    pub turn: DMat3,
    /// It is negative for a mirror, so that a turned normal still goes with the order of its corners.
    pub scale: f64,
    /// The size of the terms of a moved coordinate, whose rounding may be far above its own. It is 0 if nothing moves.
    pub slack: f64,
    pub is_moved: bool,
    pub is_visible: bool,
}

impl Pose {
    pub const REST: Self = Self {
        mesh_from_shape: DAffine3::IDENTITY,
        turn: DMat3::IDENTITY,
        scale: 1.0,
        slack: 0.0,
        is_moved: false,
        is_visible: true,
    };

    /// `transform` is in the caller's coordinates.
    pub fn new(transform: DAffine3, origin: DVec3, shape: &Shape) -> Self {
        if transform == DAffine3::IDENTITY {
            return Self::REST;
        }
        let matrix3: DMat3 = transform.matrix3;
        let translation: DVec3 = (matrix3 * origin - origin) + transform.translation;
        let scale: f64 = matrix3.determinant().cbrt();
        let reach: DVec3 = if shape.bounds.size().is_finite() { shape.bounds.reach(DVec3::ZERO) } else { DVec3::ZERO };
        Self {
            mesh_from_shape: DAffine3 { matrix3, translation },
            turn: if scale.abs() > 1e-18 { (matrix3 / scale).inverse().transpose() } else { DMat3::ZERO },
            scale,
            slack: (matrix3.abs() * reach + translation.abs()).max_element(),
            is_moved: true,
            is_visible: true,
        }
    }

    /// A part that has no volume left is gone.
    pub fn is_shown(&self) -> bool {
        self.is_visible && self.turn != DMat3::ZERO
    }

    pub fn place(&self, point: DVec3) -> DVec3 {
        if self.is_moved { self.mesh_from_shape.transform_point3(point) } else { point }
    }

    pub fn around(&self, bounds: Bounds) -> Bounds {
        let (center, half): (DVec3, DVec3) =
            (self.place(bounds.center()), self.mesh_from_shape.matrix3.abs() * bounds.size() / 2.0);
        Bounds { min: center - half, max: center + half }
    }

    /// Whether the eye is outside the part, and no plane opens it, so that its solids hide their own backs.
    pub fn is_intact(&self, shape: &Shape, sight: &OcclusionView) -> bool {
        if shape.thickness == f64::INFINITY {
            return false;
        }
        let bounds: Bounds = self.around(shape.bounds).moved(-sight.origin);
        let (center, half): (DVec3, DVec3) = (bounds.center(), bounds.size() * 0.501);
        let range = |row: glam::DVec4| {
            [-1.0, 1.0].map(|sign| row.dot(center.extend(1.0)) + sign * row.truncate().abs().dot(half))
        };
        let rounding: f64 =
            1e-6 * (bounds.reach(DVec3::ZERO).max_element() + sight.origin.abs().max_element() + self.slack);
        let stretch: f64 = self.turn.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max);
        (sight.eye.w == 0.0 || (sight.eye.truncate() - center).abs().cmpgt(half).any())
            && sight.cutters.iter().all(|&cutter| range(cutter)[0] > 0.0)
            && shape.thickness * self.scale.abs() > LEAST_THICKNESS * stretch * (range(sight.on_face)[1] + rounding)
    }
}
