//! Finds which chords of a cut share an end.

use glam::DVec3;
use hashbrown::HashMap;

use super::slice::Chord;
use crate::{geometry::PointKey, mesh::repair::union_find::UnionFind};

/// The chords of a cut as the edges of a graph. A node is a point at which chords of one shell end.
pub(super) struct ChordGraph {
    /// The start and end node of each chord.
    pub chord_nodes: Vec<[u32; 2]>,
    pub nodes: Vec<ChordNode>,
}

/// A node of a [`ChordGraph`].
#[derive(Clone, Copy)]
pub(super) struct ChordNode {
    pub point: DVec3,
    pub shell: u32,
    /// How many chords start here, and how many end here.
    pub degrees: [u32; 2],
    /// The lowest node that it is connected to.
    pub component: u32,
}

impl ChordGraph {
    pub fn new(chords: &[Chord]) -> Self {
        let mut indices: HashMap<(u32, PointKey), u32> = HashMap::with_capacity(chords.len());
        let mut nodes: Vec<ChordNode> = Vec::with_capacity(chords.len());
        let mut chord_nodes: Vec<[u32; 2]> = Vec::with_capacity(chords.len());
        for &Chord { ends, shell, .. } in chords {
            chord_nodes.push([0, 1].map(|side| {
                let point: DVec3 = ends.both()[side];
                let node: u32 = *indices.entry((shell, PointKey::new(point))).or_insert_with(|| {
                    nodes.push(ChordNode { point, shell, degrees: [0; 2], component: 0 });
                    nodes.len() as u32 - 1
                });
                nodes[node as usize].degrees[side] += 1;
                node
            }));
        }
        let mut sets = UnionFind::new(nodes.len());
        for &[start, end] in &chord_nodes {
            sets.join(start, end);
        }
        for (index, node) in (0..).zip(&mut nodes) {
            node.component = sets.find(index);
        }
        Self { chord_nodes, nodes }
    }

    pub fn component_of(&self, chord: usize) -> usize {
        self.nodes[self.chord_nodes[chord][0] as usize].component as usize
    }

    /// For each component, whether all of its nodes pass the test. The result is indexed by [`ChordNode::component`].
    pub fn components_where(&self, passes: impl Fn(&ChordNode) -> bool) -> Vec<bool> {
        let mut all_pass: Vec<bool> = vec![true; self.nodes.len()];
        for node in &self.nodes {
            all_pass[node.component as usize] &= passes(node);
        }
        all_pass
    }
}
