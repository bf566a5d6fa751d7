//! Walks the hierarchy of nodes, to find each node's transform to the world and whether it is visible.

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DQuat};

use super::{
    document::{GltfDocument, GltfNode},
    json::{JsonUint, lookup},
};
use crate::files::ReadErrorKind;

/// Nodes with several parents can make the number of visits grow exponentially, so they may add only this many.
const MAX_REPEATED_VISITS: usize = 1 << 22;

/// A node as it is reached along one path from a root, with what it inherits along that path.
#[derive(Clone, Copy)]
pub struct NodeVisit {
    pub node: usize,
    world_from_node: DAffine3,
    /// The product of the rotations alone, which orients a camera.
    pub rotation: DQuat,
    /// A node on the path whose transform is malformed. That is an error only if the transform is used.
    damaged_node: Option<usize>,
    pub is_visible: bool,
}

impl NodeVisit {
    pub const ROOT: Self = Self {
        node: 0,
        world_from_node: DAffine3::IDENTITY,
        rotation: DQuat::IDENTITY,
        damaged_node: None,
        is_visible: true,
    };

    pub fn world_from_node(&self, document: &GltfDocument) -> Result<DAffine3> {
        if let Some(node) = self.damaged_node {
            document.nodes.at(node, "node")?.transform().with_context(|| format!("node {node}"))?;
        }
        Ok(self.world_from_node)
    }
}

/// How a walk treats repeated and malformed nodes.
#[derive(Clone, Copy, PartialEq)]
pub enum WalkMode {
    /// Visits a node once for each path to it. A malformed node or list of children is an error.
    Draw,
    /// Visits each node once, and skips what is malformed. This finds where joints and cameras are.
    Locate,
}

/// The nodes with no parent. Fails if the hierarchy has a cycle.
pub fn roots(document: &GltfDocument) -> Result<Vec<JsonUint>> {
    let count: usize = document.nodes.items("its list of nodes")?.len();
    let children = |node: usize| {
        let listed =
            document.nodes.valid_items()[node].valid().into_iter().flat_map(|node| node.children.valid_items());
        listed.map(|child| child.0).filter(|&child| child < count)
    };
    let mut parent_counts: Vec<usize> = vec![0; count];
    for child in (0..count).flat_map(children) {
        parent_counts[child] += 1;
    }
    let roots: Vec<JsonUint> = (0..count).filter(|&node| parent_counts[node] == 0).map(JsonUint).collect();
    // This is a topological sort. A node is ready once all its parents are, and one that never is lies in or under a
    // cycle.
    let mut ready: Vec<JsonUint> = roots.clone();
    while let Some(JsonUint(node)) = ready.pop() {
        for child in children(node) {
            parent_counts[child] -= 1;
            if parent_counts[child] == 0 {
                ready.push(JsonUint(child));
            }
        }
    }
    if let Some(node) = parent_counts.iter().position(|&left| left > 0) {
        bail!("node {node} is in or under a cycle of nodes");
    }
    Ok(roots)
}

/// Visits the nodes depth first. It does not recurse, since a long chain of nodes would overflow the stack.
pub fn walk(document: &GltfDocument, roots: &[JsonUint], mode: WalkMode) -> Result<Vec<NodeVisit>> {
    let nodes = document.nodes.valid_items();
    let mut seen: Vec<bool> = vec![false; nodes.len()];
    let mut visits: Vec<NodeVisit> = Vec::new();
    let mut stack: Vec<NodeVisit> =
        roots.iter().rev().map(|&JsonUint(node)| NodeVisit { node, ..NodeVisit::ROOT }).collect();
    while let Some(mut visit) = stack.pop() {
        let index: usize = visit.node;
        if mode == WalkMode::Draw {
            let node: Option<&GltfNode> =
                lookup(nodes, index, "node")?.get("it").with_context(|| format!("node {index}"))?;
            if let Some(node) = node {
                node.children.get("its list of children").with_context(|| format!("node {index}"))?;
            }
            ensure!(
                visits.len() < nodes.len() + MAX_REPEATED_VISITS,
                ReadErrorKind::LimitExceeded.error(format!(
                    "its nodes with several parents are past the limit of {MAX_REPEATED_VISITS} repeats"
                ))
            );
        } else if seen.get_mut(index).is_none_or(|seen| std::mem::replace(seen, true)) {
            continue;
        }
        if let Some(node) = nodes[index].valid() {
            match node.transform() {
                Ok((parent_from_node, rotation)) => {
                    visit.world_from_node *= parent_from_node;
                    visit.rotation *= rotation;
                }
                Err(_) => visit.damaged_node = Some(index),
            }
            visit.is_visible &= node.is_visible();
            stack.extend(node.children.valid_items().iter().rev().map(|&JsonUint(node)| NodeVisit { node, ..visit }));
        }
        visits.push(visit);
    }
    Ok(visits)
}
