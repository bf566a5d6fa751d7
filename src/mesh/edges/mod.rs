//! Chooses the lines that a mesh draws for its faces.
//!
//! [`Edges`] is the caller's choice. `all` or `features` turns the edges into drafts, `overlaps` trims those of merged
//! solids, and `junctions` and `tangents` add some of the `smooth` edges. `intersections` and `contours` add lines across
//! faces. Each ends up as a `candidate` line, with a rule that every frame evaluates.

pub(super) mod all;
pub(crate) mod candidate;
pub(super) mod contours;
pub(super) mod features;
pub(super) mod intersections;
mod junctions;
pub(super) mod overlaps;
mod smooth;
mod tangents;

/// Which lines a [`Mesh`](super::Mesh) draws for its faces. Start from [`NONE`](Self::NONE) or [`ALL`](Self::ALL).
///
/// The choice never changes the source of one of the input's segments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edges {
    pub(super) all: bool,
    pub(super) silhouettes: bool,
    pub(super) crease_radians: Option<f64>,
    pub(super) boundaries: bool,
    pub(super) tangents: bool,
    /// Along x, y and z. It is 0 for an axis with no contours.
    pub(super) contour_steps: [f64; 3],
    pub(super) sections: bool,
    pub(super) intersections: bool,
    pub(super) caps: bool,
    pub(super) merges_parts: bool,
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
    /// Two surfaces meet smoothly there.
    Tangent,
    /// A coordinate is a multiple of its step there.
    Contour,
}

impl Edges {
    /// No edges at all.
    pub const NONE: Self = Self {
        all: false,
        silhouettes: false,
        crease_radians: None,
        boundaries: false,
        tangents: false,
        contour_steps: [0.0; 3],
        sections: false,
        intersections: false,
        caps: false,
        merges_parts: false,
        weld: None,
    };
    /// Every edge of every face.
    pub const ALL: Self = Self { all: true, ..Self::NONE };

    /// Adds the edges where the surface turns away from the eye. In a polygon that is not flat, that may be a diagonal.
    #[must_use]
    pub const fn with_silhouettes(self) -> Self {
        Self { silhouettes: true, ..self }
    }

    /// Adds the edges whose faces' normals differ by more than `radians`, and those where three or more faces meet.
    ///
    /// An edge within 1% of that angle, and within a quarter of a degree, is no crease, however it was rounded.
    #[must_use]
    pub const fn with_creases(self, radians: f64) -> Self {
        Self { crease_radians: Some(radians), ..self }
    }

    /// Adds the edges where the surface ends.
    #[must_use]
    pub const fn with_boundaries(self) -> Self {
        Self { boundaries: true, ..self }
    }

    /// Adds the borders between surfaces that meet with no crease, as around a fillet or along a shallow ramp.
    ///
    /// The surfaces are those of [`MeshBuilder::set_surface`](super::MeshBuilder::set_surface), and the parts. Where
    /// those have no such border, the borders of flat regions stand in, but not those between the facets of a curve.
    /// Without [`with_creases`](Self::with_creases), an edge that bends by over 30 degrees counts as a crease.
    #[must_use]
    pub const fn with_tangents(self) -> Self {
        Self { tangents: true, ..self }
    }

    /// Adds the lines on the surface where x, y or z is a multiple of its step. A step of 0 leaves that axis out.
    ///
    /// They are found once, as the mesh is built, and move with their part.
    #[must_use]
    pub const fn with_contours(self, steps: [f64; 3]) -> Self {
        Self { contour_steps: steps, ..self }
    }

    /// Adds the outlines where a view's section planes cut faces. They are computed on the CPU whenever a plane
    /// changes.
    #[must_use]
    pub const fn with_sections(self) -> Self {
        Self { sections: true, ..self }
    }

    /// Adds the lines where faces pass through each other. They are found once, as the mesh is built.
    #[must_use]
    pub const fn with_intersections(self) -> Self {
        Self { intersections: true, ..self }
    }

    /// Adds sections, and fills each closed loop of the cut with a cap: a face that hides what is behind it.
    /// [`Legend::open_parts`](super::Legend::open_parts) lists the parts whose cut does not close.
    #[must_use]
    pub const fn with_caps(self) -> Self {
        Self { sections: true, caps: true, ..self }
    }

    /// Draws solids that are flush with each other as one, with no line at the joint. Otherwise solids merge only if
    /// they are in the same part and share an edge.
    #[must_use]
    pub const fn with_merged_parts(self) -> Self {
        Self { merges_parts: true, ..self }
    }

    /// Sets how close two open edges must be to be welded into one. The default is 2e-5 of the mesh's diagonal. With 0,
    /// they may differ only by f32 rounding.
    #[must_use]
    pub const fn with_weld(self, distance: f64) -> Self {
        Self { weld: Some(distance), ..self }
    }

    /// Whether the result depends on which faces meet. If it does not, the vertices stay exactly as they were given.
    pub(super) fn needs_repair(self) -> bool {
        let chooses: bool = self.silhouettes || self.crease_radians.is_some() || self.boundaries || self.tangents;
        (chooses && !self.all) || self.caps || self.weld.is_some()
    }

    /// Whether a copy's lines depend on where it is, so that it needs geometry of its own.
    pub(super) fn needs_copies_expanded(self) -> bool {
        self.merges_parts || self.intersections || self.contour_steps != [0.0; 3]
    }

    /// Whether an edge at which the surface bends sharply may be drawn.
    pub(super) fn draws_bends(self) -> bool {
        self.all || self.silhouettes || self.crease_radians.is_some()
    }
}
