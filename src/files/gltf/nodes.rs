//! Where the hierarchy of nodes puts each one.

use anyhow::{Result, bail, ensure};
use glam::DAffine3;

use super::document::{Document, Whole, lookup};

#[derive(Clone, Copy)]
pub struct Visit {
    pub node: usize,
    pub world_from_node: DAffine3,
    pub is_visible: bool,
}

/// Every node, depth first from those with no parent.
pub fn all(document: &Document) -> Result<Vec<Visit>> {
    let mut is_child: Vec<bool> = vec![false; document.nodes.len()];
    for &Whole(child) in document.nodes.iter().flat_map(|node| &node.children) {
        ensure!(!lookup(&is_child, child, "node")?, "node {child} has two parents, or is in a cycle of nodes");
        is_child[child] = true;
    }
    let roots: Vec<Whole> = (0..is_child.len()).filter(|&node| !is_child[node]).map(Whole).collect();
    let visits: Vec<Visit> = walk(document, &roots)?;
    // With one parent each, the nodes that no root reaches hang from a cycle.
    visits.iter().for_each(|visit| is_child[visit.node] = false);
    if let Some(node) = is_child.iter().position(|&is_unreached| is_unreached) {
        bail!("node {node} is in or under a cycle of nodes");
    }
    Ok(visits)
}

/// Depth first, and without recursion, which a long chain of nodes would overflow.
pub fn walk(document: &Document, roots: &[Whole]) -> Result<Vec<Visit>> {
    let mut seen: Vec<bool> = vec![false; document.nodes.len()];
    let mut visits: Vec<Visit> = Vec::new();
    let top: Visit = Visit { node: 0, world_from_node: DAffine3::IDENTITY, is_visible: true };
    let mut waiting: Vec<Visit> = roots.iter().rev().map(|&Whole(node)| Visit { node, ..top }).collect();
    while let Some(mut visit) = waiting.pop() {
        let node: usize = visit.node;
        ensure!(!lookup(&seen, node, "node")?, "node {node} is in the scene twice");
        seen[node] = true;
        visit.world_from_node *= document.nodes[node].parent_from_node();
        visit.is_visible &= document.nodes[node].is_visible();
        waiting.extend(document.nodes[node].children.iter().rev().map(|&Whole(node)| Visit { node, ..visit }));
        visits.push(visit);
    }
    Ok(visits)
}
