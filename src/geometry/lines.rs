//! Input segments in host memory: borrowed vertices, optional indices, and the topology that joins them.

use std::borrow::Cow;

use glam::{DVec3, Vec3};

/// How vertices, or indices, form segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "bevy_reflect", derive(bevy_reflect::Reflect))]
#[non_exhaustive]
pub enum Topology {
    /// Segment `i` joins elements `2i` and `2i + 1`.
    List,
    /// Segment `i` joins elements `i` and `i + 1`.
    Strip,
}

impl Topology {
    /// How many elements lie between the start of one segment and the start of the next.
    pub(crate) fn advance(self) -> u32 {
        match self {
            Self::List => 2,
            Self::Strip => 1,
        }
    }

    pub(crate) fn segment_count(self, elements: usize) -> Result<u32, LinesError> {
        let count: u32 = element_count(elements)?;
        match self {
            Self::List if !count.is_multiple_of(2) => Err(LinesError::OddList { count }),
            Self::List => Ok(count / 2),
            Self::Strip => Ok(count.saturating_sub(1)),
        }
    }
}

pub(crate) fn element_count(count: usize) -> Result<u32, LinesError> {
    u32::try_from(count).map_err(|_| LinesError::TooMany { count })
}

/// Why vertices and indices do not form segments.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LinesError {
    /// A list ends in half a segment.
    #[error("a list needs two elements for each segment, but has {count}; add the missing end or use a strip")]
    #[non_exhaustive]
    OddList {
        /// The number of vertices, or of indices if there are any.
        count: u32,
    },
    /// An index names no vertex.
    #[error(
        "index {index} at position {place} is past the {vertex_count} vertices; use the type's maximum for a break"
    )]
    #[non_exhaustive]
    IndexOutOfRange {
        /// The position of that index in the index list.
        place: usize,
        /// Its value.
        index: u32,
        /// How many vertices there are.
        vertex_count: u32,
    },
    /// There are more than `u32::MAX` elements.
    #[error("{count} elements are more than a u32 can number; split them into several inputs")]
    #[non_exhaustive]
    TooMany {
        /// How many were given.
        count: usize,
    },
    /// A mesh has more parts than its kernels can index.
    #[error("{count} parts are more than the {most} that a mesh can have; join some")]
    #[non_exhaustive]
    TooManyParts {
        /// How many were given.
        count: usize,
        /// The maximum.
        most: usize,
    },
    /// The step between a mesh's contours is negative or not finite, or so small that there would be too many.
    #[error("the step between contours must be above 0, and give at most {most} segments; take a larger step")]
    #[non_exhaustive]
    ContourStep {
        /// The maximum number of segments.
        most: usize,
    },
}

/// A slice of vertex positions in either precision.
#[derive(Clone, Copy, Debug)]
pub enum Positions<'a> {
    F32(&'a [[f32; 3]]),
    F64(&'a [[f64; 3]]),
}

/// A slice of vertex indices in either width.
#[derive(Clone, Copy, Debug)]
pub enum Indices<'a> {
    U16(&'a [u16]),
    U32(&'a [u32]),
}

mod sealed {
    pub trait Position: Sized {
        fn wrap(slice: &[Self]) -> super::Positions<'_>;
    }
    pub trait Index: Sized {
        fn wrap(slice: &[Self]) -> super::Indices<'_>;
    }
}

/// A vertex: `[f32; 3]`, `[f64; 3]`, [`Vec3`] or [`DVec3`].
pub trait Position: sealed::Position {}

/// An index: `u16` or `u32`.
pub trait Index: sealed::Index {}

macro_rules! element {
    ($kind:ident for $element:ty => $slices:ident :: $variant:ident) => {
        impl $kind for $element {}
        impl sealed::$kind for $element {
            fn wrap(slice: &[Self]) -> $slices<'_> {
                $slices::$variant(bytemuck::cast_slice(slice))
            }
        }
    };
}
element!(Position for [f32; 3] => Positions::F32);
element!(Position for Vec3 => Positions::F32);
element!(Position for [f64; 3] => Positions::F64);
element!(Position for DVec3 => Positions::F64);
element!(Index for u16 => Indices::U16);
element!(Index for u32 => Indices::U32);

impl<'a> Positions<'a> {
    pub fn new<P: Position>(positions: &'a [P]) -> Self {
        P::wrap(positions)
    }

    pub fn to_f32(self) -> Cow<'a, [[f32; 3]]> {
        match self {
            Self::F32(points) => points.into(),
            Self::F64(points) => points.iter().map(|point| point.map(|value| value as f32)).collect(),
        }
    }

    pub fn len(self) -> usize {
        match self {
            Self::F32(points) => points.len(),
            Self::F64(points) => points.len(),
        }
    }

    pub fn get(self, vertex: u32) -> DVec3 {
        match self {
            Self::F32(points) => Vec3::from(points[vertex as usize]).as_dvec3(),
            Self::F64(points) => points[vertex as usize].into(),
        }
    }
}

impl Indices<'_> {
    pub fn len(self) -> usize {
        match self {
            Self::U16(indices) => indices.len(),
            Self::U32(indices) => indices.len(),
        }
    }

    /// The vertex index at position `element`, or `None` for the primitive restart value.
    pub fn get(self, element: usize) -> Option<u32> {
        match self {
            Self::U16(indices) => (indices[element] != u16::MAX).then(|| indices[element].into()),
            Self::U32(indices) => (indices[element] != u32::MAX).then(|| indices[element]),
        }
    }
}

/// A pair of values: one for the start of a segment, and one for its end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ends<T> {
    pub start: T,
    pub end: T,
}

impl<T> Ends<T> {
    pub fn map<U>(self, mut f: impl FnMut(T) -> U) -> Ends<U> {
        Ends { start: f(self.start), end: f(self.end) }
    }

    pub fn both(self) -> [T; 2] {
        [self.start, self.end]
    }
}

/// Segments in host memory, checked and borrowed.
///
/// A NaN or infinite vertex, or an index with its type's maximum value, drops the segments that touch
/// it. That breaks a strip. Dropped segments still count when sources are numbered.
#[derive(Clone, Copy, Debug)]
pub struct Lines<'a> {
    pub(crate) topology: Topology,
    pub(crate) positions: Positions<'a>,
    pub(crate) indices: Option<Indices<'a>>,
    segment_count: u32,
}

impl<'a> Lines<'a> {
    /// Segments between the vertices in the order given.
    pub fn new<P: Position>(topology: Topology, positions: &'a [P]) -> Result<Self, LinesError> {
        let segment_count: u32 = topology.segment_count(positions.len())?;
        Ok(Self { topology, positions: P::wrap(positions), indices: None, segment_count })
    }

    /// Segments between the vertices that `indices` name.
    pub fn indexed<P: Position, I: Index>(
        topology: Topology,
        positions: &'a [P],
        indices: &'a [I],
    ) -> Result<Self, LinesError> {
        let segment_count: u32 = topology.segment_count(indices.len())?;
        let vertex_count: u32 = element_count(positions.len())?;
        let wrapped: Indices<'a> = I::wrap(indices);
        for element in 0..indices.len() {
            if let Some(index) = wrapped.get(element).filter(|&index| index >= vertex_count) {
                return Err(LinesError::IndexOutOfRange { place: element, index, vertex_count });
            }
        }
        Ok(Self { topology, positions: P::wrap(positions), indices: Some(wrapped), segment_count })
    }

    /// Skips validation, for positions and indices that the caller has already checked.
    pub(crate) fn new_unchecked(topology: Topology, positions: Positions<'a>, indices: Option<&'a [u32]>) -> Self {
        let segment_count: u32 = topology.segment_count(indices.map_or(positions.len(), <[u32]>::len)).unwrap_or(0);
        Self { topology, positions, indices: indices.map(Indices::U32), segment_count }
    }

    /// How many segments there are, dropped ones included.
    pub fn segment_count(&self) -> u32 {
        self.segment_count
    }

    /// The start and end of segment `source`, unless it is dropped or past the last one.
    ///
    /// With a record's `source` and its detail's `t`, this leads back to the 3D point.
    pub fn segment(&self, source: u32) -> Option<[DVec3; 2]> {
        self.ends(source).map(Ends::both)
    }

    /// The vertex indices of segment `source`, unless it touches a restart or is past the last one.
    pub(crate) fn vertices(&self, source: u32) -> Option<Ends<u32>> {
        if source >= self.segment_count {
            return None;
        }
        let first: u32 = source * self.topology.advance();
        match self.indices {
            None => Some(Ends { start: first, end: first + 1 }),
            Some(indices) => Some(Ends { start: indices.get(first as usize)?, end: indices.get(first as usize + 1)? }),
        }
    }

    pub(crate) fn ends(&self, source: u32) -> Option<Ends<DVec3>> {
        self.ends_within(source, f64::MAX)
    }

    /// The ends, unless a coordinate is NaN or beyond `limit`.
    pub(crate) fn ends_within(&self, source: u32, limit: f64) -> Option<Ends<DVec3>> {
        let ends: Ends<DVec3> = self.vertices(source)?.map(|vertex| self.positions.get(vertex));
        ends.both().iter().all(|end| end.abs().cmple(DVec3::splat(limit)).all()).then_some(ends)
    }
}
