//! Which lines a mesh draws for its faces.

/// Which lines a [`Mesh`](super::Mesh) draws for its faces. Start from [`NONE`](Self::NONE) or [`ALL`](Self::ALL).
///
/// The choice never changes the source of one of the input's segments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    pub(super) all: bool,
    pub(super) silhouettes: bool,
    pub(super) crease_radians: Option<f64>,
    pub(super) boundaries: bool,
    pub(super) sections: bool,
    pub(super) intersections: bool,
    pub(super) caps: bool,
    pub(super) merges: bool,
    pub(super) weld: Option<f64>,
}

/// Why a line is in a drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LineKind {
    /// It was added as a line, with no face.
    Line,
    /// It is an edge of a face, and [`Edges::ALL`] draws it.
    Edge,
    /// The surface turns away from the eye there.
    Silhouette,
    /// The surface bends there, or three faces meet.
    Crease,
    /// The surface ends there.
    Boundary,
    /// Faces pass through each other there.
    Intersection,
    /// A section plane cuts the surface there.
    Section,
}

impl Edges {
    /// None at all.
    pub const NONE: Self = Self {
        all: false,
        silhouettes: false,
        crease_radians: None,
        boundaries: false,
        sections: false,
        intersections: false,
        caps: false,
        merges: false,
        weld: None,
    };
    /// Every edge of every face.
    pub const ALL: Self = Self { all: true, ..Self::NONE };

    /// Adds those where the surface turns away from the eye. In a face that is not flat, that may be across it.
    #[must_use]
    pub const fn with_silhouettes(self) -> Self {
        Self { silhouettes: true, ..self }
    }

    /// Adds those whose faces' normals differ by more than this, and those where three or more faces meet.
    #[must_use]
    pub const fn with_creases(self, radians: f64) -> Self {
        Self { crease_radians: Some(radians), ..self }
    }

    /// Adds those where the surface ends.
    #[must_use]
    pub const fn with_boundaries(self) -> Self {
        Self { boundaries: true, ..self }
    }

    /// Adds the outlines where a view's section planes cut faces. The host finds them whenever those change.
    #[must_use]
    pub const fn with_sections(self) -> Self {
        Self { sections: true, ..self }
    }

    /// Adds the lines where faces pass through each other. They are found once, as the mesh is built.
    #[must_use]
    pub const fn with_intersections(self) -> Self {
        Self { intersections: true, ..self }
    }

    /// Adds sections, and closes each one through a closed solid with a face that hides what is behind it.
    /// [`Legend::open_parts`](super::Legend::open_parts) names what could not be closed.
    #[must_use]
    pub const fn with_caps(self) -> Self {
        Self { sections: true, caps: true, ..self }
    }

    /// Draws solids that are flush as one, with no line at the joint. Without it, that is so only where they are of
    /// one part and share an edge.
    #[must_use]
    pub const fn with_merged_parts(self) -> Self {
        Self { merges: true, ..self }
    }

    /// Sets how near two open edges must be to count as one. By default that is 2e-5 of the mesh's diagonal.
    /// With 0 they may differ only as f32 rounds them.
    #[must_use]
    pub const fn with_weld(self, distance: f64) -> Self {
        Self { weld: Some(distance), ..self }
    }

    /// Whether it matters which faces meet. If not, the vertices stay just as they were given.
    pub(super) fn needs_seams(self) -> bool {
        let chooses: bool = self.silhouettes || self.crease_radians.is_some() || self.boundaries;
        (chooses && !self.all) || self.caps || self.weld.is_some()
    }
}
