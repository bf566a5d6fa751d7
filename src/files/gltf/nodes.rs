//! Where the hierarchy of nodes puts each one.

use anyhow::{Context, Result, bail, ensure};
use glam::{DAffine3, DQuat};

use super::{
    document::{Document, Node},
    json::{Whole, lookup},
};
use crate::files::ReadErrorKind;

/// Nodes with several parents can multiply without end. They may add this many visits.
const MOST_REPEATS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub struct Visit {
    pub node: usize,
    world_from_node: DAffine3,
    /// The same without any scale, which is how a camera is turned.
    pub turn: DQuat,
    /// A node on the way here whose transform is damaged.
    damaged: Option<usize>,
    pub is_visible: bool,
}

impl Visit {
    pub const TOP: Self =
        Self { node: 0, world_from_node: DAffine3::IDENTITY, turn: DQuat::IDENTITY, damaged: None, is_visible: true };

    pub fn world_from_node(&self, document: &Document) -> Result<DAffine3> {
        if let Some(node) = self.damaged {
            document.nodes.at(node, "node")?.transform().with_context(|| format!("node {node}"))?;
        }
        Ok(self.world_from_node)
    }
}

/// What a walk is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// A node comes once for each way to it, and all must be sound that says what is shown.
    Showing,
    /// A node comes once, and damage is passed over.
    Locating,
}

/// The nodes with no parent.
pub fn roots(document: &Document) -> Result<Vec<Whole>> {
    let count: usize = document.nodes.items("its list of nodes")?.len();
    let children = |node: usize| {
        let listed = document.nodes.all()[node].sound().into_iter().flat_map(|node| node.children.all());
        listed.map(|child| child.0).filter(|&child| child < count)
    };
    let mut parents: Vec<usize> = vec![0; count];
    (0..count).flat_map(children).for_each(|child| parents[child] += 1);
    let roots: Vec<Whole> = (0..count).filter(|&node| parents[node] == 0).map(Whole).collect();
    // A node is free once all its parents are. Those that never are hang from a cycle.
    let mut free: Vec<Whole> = roots.clone();
    while let Some(Whole(node)) = free.pop() {
        for child in children(node) {
            parents[child] -= 1;
            free.extend((parents[child] == 0).then_some(Whole(child)));
        }
    }
    if let Some(node) = parents.iter().position(|&left| left > 0) {
        bail!("node {node} is in or under a cycle of nodes");
    }
    Ok(roots)
}

/// Depth first, and without recursion, which a long chain of nodes would overflow.
pub fn walk(document: &Document, roots: &[Whole], purpose: Purpose) -> Result<Vec<Visit>> {
    let all = document.nodes.all();
    let mut seen: Vec<bool> = vec![false; all.len()];
    let mut visits: Vec<Visit> = Vec::new();
    let mut waiting: Vec<Visit> = roots.iter().rev().map(|&Whole(node)| Visit { node, ..Visit::TOP }).collect();
    while let Some(mut visit) = waiting.pop() {
        let number: usize = visit.node;
        if purpose == Purpose::Showing {
            let node: Option<&Node> =
                lookup(all, number, "node")?.get("it").with_context(|| format!("node {number}"))?;
            node.map(|node| node.children.get("its list of children"))
                .transpose()
                .with_context(|| format!("node {number}"))?;
            ensure!(
                visits.len() < all.len() + MOST_REPEATS,
                ReadErrorKind::LimitExceeded
                    .error(format!("its nodes with several parents are past the limit of {MOST_REPEATS} repeats"))
            );
        } else if seen.get_mut(number).is_none_or(|seen| std::mem::replace(seen, true)) {
            continue;
        }
        if let Some(node) = all[number].sound() {
            match node.transform() {
                Ok((parent_from_node, turn)) => {
                    (visit.world_from_node, visit.turn) = (visit.world_from_node * parent_from_node, visit.turn * turn);
                }
                Err(_) => visit.damaged = Some(number),
            }
            visit.is_visible &= node.is_visible();
            waiting.extend(node.children.all().iter().rev().map(|&Whole(node)| Visit { node, ..visit }));
        }
        visits.push(visit);
    }
    Ok(visits)
}
