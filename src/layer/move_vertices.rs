//! A short path for `set_lines` where nothing changes but the positions of plain f32 vertices, as in most animation.
//!
//! The style, the attributes and the drawing order then stay as they are, and none of them is read.

use super::{
    geometry::{Geometry, LineStorage},
    objects::Objects,
    upkeep::Change,
};
use crate::draw::Ink;

impl Objects {
    /// Returns false, having changed nothing, if `ink` differs from the geometry's lines in more than positions.
    pub fn try_move_vertices(&mut self, number: u32, ink: Ink<'_>) -> bool {
        let geometry: &mut Geometry = &mut self.geometries[number];
        let Geometry { source: LineStorage::Host(own), stored, attributes, .. } = geometry else { return false };
        if attributes.has_dashes() || !stored.is_one_plain_group() || !own.try_move_vertices(ink) {
            return false;
        }
        stored.rewrite_group(ink.varying_lines());
        self.upkeep.note_change(number, geometry, Change::Replaced);
        for &user in &self.geometries[number].users {
            self.tables.set(user, Some(self.all[user].placement(&self.geometries)));
        }
        true
    }
}
