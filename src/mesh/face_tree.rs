//! The topology of the 8-wide bounding volume hierarchy (BVH) that hidden-line removal traverses.
//!
//! The upper levels group parts, and the lower levels group the faces of one part. The nodes store no bounds: each
//! frame refits them in screen space, so parts can move without a rebuild, and nothing is allocated that could
//! overflow.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, DVec4};
use hashbrown::HashMap;

use super::{
    MeshTriangle,
    bvh::{BvhItem, in_halves},
    plane_of,
};
use crate::{geometry::Bounds, workers};

/// The most children that a node can have.
pub(crate) const BRANCHING: usize = 8;
/// A face lies in a plane if its distance is at most this fraction of its coordinates: a quarter of `FACE_ROUNDING`.
const IN_PLANE: f64 = 2.5e-7;

/// One node of a [`FaceTree`]. It matches `FaceNode` in `refit.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FaceNode {
    /// The index of its first child, which is a face if this is a leaf, and otherwise a node. The others follow it.
    pub first: u32,
    /// The number of children, plus [`LEAF_FLAG`](Self::LEAF_FLAG) if they are faces.
    pub count: u32,
    pub part: u32,
    /// A face whose plane contains all faces of this node, so that a line in front of that plane can skip the node.
    /// Otherwise it is [`NO_FACE`](Self::NO_FACE) or [`CONVEX`](Self::CONVEX).
    pub plane_face: u32,
}

impl FaceNode {
    pub const LEAF_FLAG: u32 = 16;
    pub const NO_FACE: u32 = u32::MAX;
    /// Marks the root of a part that is a single convex solid.
    pub const CONVEX: u32 = u32::MAX - 1;

    pub fn is_leaf(&self) -> bool {
        self.count >= Self::LEAF_FLAG
    }

    pub fn children(&self) -> Range<usize> {
        self.first as usize..(self.first + self.count % Self::LEAF_FLAG) as usize
    }
}

/// An 8-wide hierarchy over the faces of a mesh, stored level by level from the root down.
#[derive(Clone, Debug, Default)]
pub(crate) struct FaceTree {
    pub nodes: Vec<FaceNode>,
    /// The range of `nodes` that each level occupies.
    pub levels: Vec<Range<usize>>,
}

/// The faces of one part, as input to [`FaceTree::new`].
pub(super) struct PartFaces {
    pub part: u32,
    pub triangles: Range<usize>,
    pub bounds: Bounds,
    pub is_convex: bool,
}

/// How many of a node's `count` items go to each child. The last child may get fewer.
fn child_size(count: usize) -> usize {
    BRANCHING.pow((count.max(2) - 1).ilog(BRANCHING))
}

fn children(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let size: usize = child_size(range.len());
    let end: usize = range.end;
    range.step_by(size).map(move |start| start..end.min(start + size))
}

/// Orders the items by recursive splits, so that those which are close together end up in the same node.
fn sort(items: &mut [BvhItem]) {
    if items.len() > BRANCHING {
        let size: usize = child_size(items.len());
        let half: usize = size * (items.len().div_ceil(size) / 2);
        BvhItem::partition(items, half);
        in_halves(items.len(), items.split_at_mut(half).into(), sort);
    }
}

/// Sorts the triangles of each shape into the order that [`FaceTree::new`] expects.
pub(super) fn sorted(triangles: &[MeshTriangle], vertices: &[DVec3]) -> Vec<MeshTriangle> {
    let mut items: Vec<BvhItem> = workers::collect(triangles.len(), |indices, items| {
        items.extend(indices.map(|index| BvhItem::new(index as u32, Bounds::of(triangles[index].points(vertices)))));
    });
    let shape = |item: &BvhItem| triangles[item.index as usize].shape;
    let mut shapes: Vec<&mut [BvhItem]> = items.chunk_by_mut(|a, b| shape(a) == shape(b)).collect();
    workers::for_each(&mut shapes, |items| sort(items));
    items.iter().map(|item| triangles[item.index as usize]).collect()
}

/// The contents of a node that has yet to be built.
enum PendingNode {
    Parts(Range<usize>),
    Faces { part: u32, triangles: Range<usize>, context: NodeContext },
}

/// What is already known about the faces of a [`PendingNode`].
#[derive(Clone, Copy, PartialEq)]
enum NodeContext {
    General,
    /// An ancestor is flat, so a line that gets here has already been tested against their plane.
    InFlatNode,
    /// They are the whole of a convex part.
    ConvexPart,
}

impl FaceTree {
    pub(super) fn new(part_faces: &[PartFaces], triangles: &[MeshTriangle], vertices: &[DVec3]) -> Self {
        let filled = (0..).zip(part_faces).filter(|(_, faces)| !faces.triangles.is_empty());
        let mut parts: Vec<BvhItem> = filled.map(|(index, faces)| BvhItem::new(index, faces.bounds)).collect();
        sort(&mut parts);
        let node_of = |indices: Range<usize>| match &parts[indices.clone()] {
            [only] => {
                let PartFaces { part, triangles, is_convex, .. } = &part_faces[only.index as usize];
                let context: NodeContext = if *is_convex { NodeContext::ConvexPart } else { NodeContext::General };
                PendingNode::Faces { part: *part, triangles: triangles.clone(), context }
            }
            _ => PendingNode::Parts(indices),
        };
        // Copies of a part share their triangles, so the search for a common plane is cached.
        let mut plane_faces: HashMap<Range<usize>, Option<u32>> = HashMap::new();
        let mut tree = Self::default();
        let mut level: Vec<PendingNode> =
            if parts.is_empty() { Vec::new() } else { vec![PendingNode::Parts(0..parts.len())] };
        while !level.is_empty() {
            let end: usize = tree.nodes.len() + level.len();
            tree.levels.push(tree.nodes.len()..end);
            let mut next: Vec<PendingNode> = Vec::new();
            for pending in level {
                let mut node =
                    FaceNode { first: (end + next.len()) as u32, count: 0, part: 0, plane_face: FaceNode::NO_FACE };
                match pending {
                    PendingNode::Parts(indices) => next.extend(children(indices).map(node_of)),
                    PendingNode::Faces { part, triangles: Range { start, end }, .. } if end - start <= BRANCHING => {
                        let count: u32 = (end - start) as u32 + FaceNode::LEAF_FLAG;
                        tree.nodes.push(FaceNode { first: start as u32, count, part, ..node });
                        continue;
                    }
                    PendingNode::Faces { part, triangles: range, context } => {
                        let find = || {
                            common_plane(&triangles[range.clone()], vertices).map(|face| (range.start + face) as u32)
                        };
                        let plane_face: Option<u32> = if context == NodeContext::General {
                            *plane_faces.entry(range.clone()).or_insert_with(find)
                        } else {
                            None
                        };
                        let fallback: u32 =
                            if context == NodeContext::ConvexPart { FaceNode::CONVEX } else { FaceNode::NO_FACE };
                        node = FaceNode { part, plane_face: plane_face.unwrap_or(fallback), ..node };
                        let context: NodeContext = if context == NodeContext::InFlatNode || plane_face.is_some() {
                            NodeContext::InFlatNode
                        } else {
                            NodeContext::General
                        };
                        next.extend(children(range).map(|triangles| PendingNode::Faces { part, triangles, context }));
                    }
                }
                tree.nodes.push(FaceNode { count: (end + next.len()) as u32 - node.first, ..node });
            }
            level = next;
        }
        tree
    }
}

/// The index of a triangle whose plane contains all the others, if there is one.
fn common_plane(triangles: &[MeshTriangle], vertices: &[DVec3]) -> Option<usize> {
    let area = |index: &usize| {
        let [a, b, c]: [DVec3; 3] = triangles[*index].points(vertices);
        (b - a).cross(c - a).length_squared()
    };
    let sample = (0..triangles.len()).step_by(triangles.len().div_ceil(BRANCHING));
    let largest: usize = sample.max_by(|a, b| area(a).total_cmp(&area(b)))?;
    let plane: DVec4 = plane_of(triangles[largest].points(vertices));
    let is_in_plane =
        |point: DVec3| plane.dot(point.extend(1.0)).abs() <= IN_PLANE * plane.abs().dot(point.abs().extend(1.0));
    triangles.iter().all(|triangle| triangle.points(vertices).into_iter().all(is_in_plane)).then_some(largest)
}
