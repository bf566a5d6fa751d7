//! Finds the closed loops in the cut through a surface that is not closed.
//!
//! Chords enclose an area once an even number of them meet at every node. So they are joined into chains, a chain that
//! is stored twice is kept once, and small gaps are bridged. What then makes a node odd is a fin, a partition or an open
//! sheet. It is taken out along a spanning forest, in which just one set of chains makes all nodes even.

use glam::DVec3;

use super::{
    graph::{ChordGraph, ChordNode},
    slice::Chord,
};
use crate::{
    geometry::{Bounds, Ends},
    mesh::{bvh::Bvh, repair::union_find::UnionFind},
};

/// A gap is bridged if it is at most this fraction of the diagonal of the connected chords on one side of it.
const MAX_GAP: f64 = 0.05;
/// Each loose end is compared with at most this many others.
const MAX_ENDS_COMPARED: usize = 64;
/// Two chords that leave a node at an angle with a cosine above this lie on each other.
const FOLD_COSINE: f64 = 0.99995;

/// The chords of a cut, divided into those that enclose an area and the rest.
pub(super) struct Loops {
    /// It includes the bridges. A loop through several shells is given the lowest of them.
    pub closed: Vec<Chord>,
    pub open: Vec<Chord>,
}

/// Chords that follow each other with no branch between them. A bridge over a gap is a chain with no chords.
#[derive(Default)]
struct Chain {
    chords: Vec<usize>,
    nodes: [u32; 2],
    /// The unit direction in which it leaves each of those nodes.
    directions: [DVec3; 2],
    length: f64,
    centroid: DVec3,
    is_doubled: bool,
}

impl Loops {
    /// Chords within `tolerance` of each other coincide, and a gap of that size is always bridged.
    pub fn find(chords: &[Chord], tolerance: f64) -> Self {
        let graph = ChordGraph::new(chords);
        let mut chains: Vec<Chain> = chains(chords, &graph);
        merge_doubled(&mut chains, tolerance);

        // A component that is even as it is keeps all its chords, unless that is only because each is stored twice.
        let component = |chain: &Chain| graph.nodes[chain.nodes[0] as usize].component as usize;
        let is_even: Vec<bool> = graph.components_where(|node| (node.degrees[0] + node.degrees[1]).is_multiple_of(2));
        let mut is_closed: Vec<bool> = vec![false; graph.nodes.len()];
        for chain in chains.iter().filter(|chain| !chain.is_doubled) {
            is_closed[component(chain)] = is_even[component(chain)];
        }
        chains.retain(|chain| !is_closed[component(chain)]);
        let closed = (0..chords.len()).filter(|&chord| is_closed[graph.component_of(chord)]);
        let mut loops = Self { closed: closed.map(|chord| chords[chord]).collect(), open: Vec::new() };
        loops.add_repaired(chords, &graph, chains, tolerance);
        loops
    }

    fn add_repaired(&mut self, chords: &[Chord], graph: &ChordGraph, mut chains: Vec<Chain>, tolerance: f64) {
        chains.extend(bridges(&chains, &graph.nodes, tolerance));
        let is_open: Vec<bool> = find_open(&chains, graph.nodes.len());

        let mut sets = UnionFind::new(graph.nodes.len());
        // The part of a closed chord at each node, if there is one.
        let mut parts: Vec<Option<u32>> = vec![None; graph.nodes.len()];
        for (chain, _) in chains.iter().zip(&is_open).filter(|&(_, &is_open)| !is_open) {
            sets.join(chain.nodes[0], chain.nodes[1]);
            if let Some(&first) = chain.chords.first() {
                for node in chain.nodes {
                    parts[node as usize] = Some(chords[first].part);
                }
            }
        }
        // The lowest and the highest shell of each loop.
        let mut loop_shells: Vec<[u32; 2]> = vec![[u32::MAX, 0]; graph.nodes.len()];
        for (index, node) in (0..).zip(&graph.nodes) {
            let [lowest, highest]: &mut [u32; 2] = &mut loop_shells[sets.find(index) as usize];
            [*lowest, *highest] = [node.shell.min(*lowest), node.shell.max(*highest)];
        }
        for (chain, is_open) in chains.iter().zip(is_open) {
            let own = chain.chords.iter().map(|&chord| chords[chord]);
            let [start, end]: [usize; 2] = chain.nodes.map(|node| node as usize);
            if is_open {
                // A doubled chain from one loop to another is the wall between two solids that touch.
                let is_wall: bool = chain.is_doubled && parts[start].is_some() && parts[end].is_some();
                self.open.extend(own.filter(|_| !is_wall));
                continue;
            }
            let [shell, highest]: [u32; 2] = loop_shells[sets.find(chain.nodes[0]) as usize];
            let joins_shells: bool = shell != highest;
            self.closed.extend(own.map(|chord| Chord { shell, joins_shells, ..chord }));
            let ends: Ends<DVec3> = Ends { start, end }.map(|node| graph.nodes[node].point);
            if let Some(part) = parts[start].filter(|_| chain.chords.is_empty() && ends.start != ends.end) {
                self.closed.push(Chord { ends, part, shell, joins_shells });
            }
        }
    }
}

/// Joins the chords into chains. Chord `i` has the ends `2i` and `2i + 1`.
fn chains(chords: &[Chord], graph: &ChordGraph) -> Vec<Chain> {
    let node = |end: usize| graph.chord_nodes[end / 2][end % 2];
    let point = |end: usize| chords[end / 2].ends.both()[end % 2];
    let direction = |end: usize| (point(end ^ 1) - point(end)).normalize_or_zero();
    let mut ends: Vec<usize> = (0..2 * chords.len()).collect();
    ends.sort_by_key(|&end| node(end));
    let mut partners: Vec<Option<usize>> = vec![None; ends.len()];
    for at_node in ends.chunk_by(|&a, &b| node(a) == node(b)) {
        if let &[a, b] = at_node
            && direction(a).dot(direction(b)) < FOLD_COSINE
        {
            [partners[a], partners[b]] = [Some(b), Some(a)];
        }
    }

    let mut is_taken: Vec<bool> = vec![false; chords.len()];
    let mut chains: Vec<Chain> = Vec::new();
    // Start from the unpaired ends. Whatever is left after those forms loops.
    for first in (0..ends.len()).filter(|&end| partners[end].is_none()).chain(0..ends.len()) {
        let mut chain = Chain::default();
        let mut next: Option<usize> = Some(first);
        while let Some(end) = next.filter(|&end| !std::mem::replace(&mut is_taken[end / 2], true)) {
            let length: f64 = point(end).distance(point(end ^ 1));
            chain.chords.push(end / 2);
            chain.nodes = [first, end ^ 1].map(node);
            chain.directions = [first, end ^ 1].map(direction);
            chain.length += length;
            chain.centroid += length * point(end).midpoint(point(end ^ 1));
            next = partners[end ^ 1];
        }
        if !chain.chords.is_empty() {
            chains.push(Chain { centroid: chain.centroid / chain.length, ..chain });
        }
    }
    chains
}

/// Keeps one of the chains that coincide. They may have different chords, as a polygon may be triangulated either way.
fn merge_doubled(chains: &mut Vec<Chain>, tolerance: f64) {
    let nodes = |chain: &Chain| [chain.nodes[0].min(chain.nodes[1]), chain.nodes[0].max(chain.nodes[1])];
    chains.sort_by(|a, b| nodes(a).cmp(&nodes(b)).then(a.length.total_cmp(&b.length)));
    chains.dedup_by(|chain, kept| {
        let is_same: bool = nodes(chain) == nodes(kept)
            && chain.length - kept.length <= tolerance
            && chain.centroid.distance(kept.centroid) <= tolerance;
        kept.is_doubled |= is_same;
        is_same
    });
}

/// Pairs the loose ends that are close together, smallest gap first.
fn bridges(chains: &[Chain], nodes: &[ChordNode], tolerance: f64) -> Vec<Chain> {
    let mut degrees: Vec<u32> = vec![0; nodes.len()];
    for node in chains.iter().flat_map(|chain| chain.nodes) {
        degrees[node as usize] += 1;
    }
    let mut component_bounds: Vec<Bounds> = vec![Bounds::EMPTY; nodes.len()];
    for node in nodes {
        let bounds: &mut Bounds = &mut component_bounds[node.component as usize];
        *bounds = bounds.union(Bounds::of([node.point]));
    }
    let loose: Vec<usize> = (0..nodes.len()).filter(|&node| degrees[node] == 1).collect();
    let bvh = Bvh::new(loose.iter().map(|&node| Bounds::of([nodes[node].point])).collect());
    let mut gaps: Vec<(f64, [usize; 2])> = Vec::new();
    for &node in &loose {
        let ChordNode { point, component, .. } = nodes[node];
        let max_gap: f64 = tolerance.max(MAX_GAP * component_bounds[component as usize].size().length());
        let nearby = bvh.touching(Bounds::of([point]).grown(max_gap)).take(MAX_ENDS_COMPARED).map(|index| loose[index]);
        let to_others = nearby.filter(|&other| other != node).map(|other| (point.distance(nodes[other].point), other));
        gaps.extend(to_others.filter(|&(gap, _)| gap <= max_gap).map(|(gap, other)| (gap, [node, other])));
    }
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));

    let mut bridges: Vec<Chain> = Vec::new();
    for (length, [a, b]) in gaps {
        if degrees[a] == 1 && degrees[b] == 1 {
            [degrees[a], degrees[b]] = [2, 2];
            // A bridge starts where a chord ends, so that a loop keeps its direction.
            let ends: [usize; 2] = if nodes[a].degrees[0] == 0 { [a, b] } else { [b, a] };
            bridges.push(Chain { nodes: ends.map(|node| node as u32), length, ..Chain::default() });
        }
    }
    bridges
}

/// For each chain, at how many of its ends it is the stem of a T, whose other two chains continue each other.
fn count_stems(chains: &[Chain]) -> Vec<u32> {
    let node = |end: usize| chains[end / 2].nodes[end % 2];
    let cosine = |a: usize, b: usize| chains[a / 2].directions[a % 2].dot(chains[b / 2].directions[b % 2]);
    let mut ends: Vec<usize> = (0..2 * chains.len()).collect();
    ends.sort_by_key(|&end| node(end));
    let mut stems: Vec<u32> = vec![0; chains.len()];
    for at_node in ends.chunk_by(|&a, &b| node(a) == node(b)) {
        if let &[a, b, c] = at_node {
            stems[at_node[DVec3::new(cosine(b, c), cosine(a, c), cosine(a, b)).min_position()] / 2] += 1;
        }
    }
    stems
}

/// Marks the chains to take out, so that an even number are left at every node.
fn find_open(chains: &[Chain], node_count: usize) -> Vec<bool> {
    // Only chains of the forest are taken out, so it gets walls and partitions first, and then short chains.
    let stems: Vec<u32> = count_stems(chains);
    let rank = |chain: usize| (chains[chain].chords.is_empty(), !chains[chain].is_doubled, 2 - stems[chain]);
    let mut order: Vec<usize> = (0..chains.len()).collect();
    order.sort_by(|&a, &b| rank(a).cmp(&rank(b)).then(chains[a].length.total_cmp(&chains[b].length)));

    let mut nodes: Vec<ForestNode> = vec![ForestNode::default(); node_count];
    let mut sets = UnionFind::new(node_count);
    for chain in order {
        let [a, b]: [u32; 2] = chains[chain].nodes;
        let is_in_forest: bool = sets.find(a) != sets.find(b);
        sets.join(a, b);
        for node in [a, b] {
            let node: &mut ForestNode = &mut nodes[node as usize];
            node.is_odd ^= true;
            if is_in_forest {
                node.degree += 1;
                node.chains ^= chain;
            }
        }
    }
    // Peel the leaves. An odd leaf becomes even only by losing its chain.
    let mut is_open: Vec<bool> = vec![false; chains.len()];
    for start in 0..node_count {
        let mut leaf: usize = start;
        while let ForestNode { degree: 1, chains: chain, is_odd } = nodes[leaf] {
            nodes[leaf].degree = 0;
            is_open[chain] = is_odd;
            leaf ^= (chains[chain].nodes[0] ^ chains[chain].nodes[1]) as usize;
            nodes[leaf].degree -= 1;
            nodes[leaf].chains ^= chain;
            nodes[leaf].is_odd ^= is_odd;
        }
    }
    is_open
}

/// A node of the spanning forest.
#[derive(Clone, Copy, Default)]
struct ForestNode {
    /// How many chains of the forest end here.
    degree: u32,
    /// The XOR of their indices, which at a leaf is the index of its chain.
    chains: usize,
    /// Whether an odd number of all chains end here.
    is_odd: bool,
}
