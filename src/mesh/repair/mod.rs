//! Recovers the topology of a triangle soup, and repairs it where faces nearly meet.
//!
//! `adjacency` finds the faces at each edge, `shells` finds the connected components and whether they are closed, and
//! `seams` welds gaps and T-junctions.

pub(super) mod adjacency;
pub(super) mod seams;
pub(super) mod shells;
pub(super) mod union_find;
