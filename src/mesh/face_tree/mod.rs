//! The topology of the 8-wide bounding volume hierarchy (BVH) that hidden-line removal traverses.
//!
//! The upper levels group parts, and the lower levels group the faces of one part. Each frame refits the nodes to
//! rectangles on screen, so parts can move without a rebuild, and nothing is allocated that could overflow.
//!
//! Rectangles cannot tell apart the members of a *bundle*: faces or parts that are each nearly as large as the whole
//! node, such as stacked plates or long strips side by side. So a bundle and its children also get an `oriented_box`.
//! `shape_tree` chooses those within a part.

mod oriented_box;
mod shape_tree;

use std::ops::Range;

use glam::{DVec3, Vec3};
use hashbrown::HashMap;

pub(crate) use self::oriented_box::OrientedBox;
use self::shape_tree::{ShapeNode, SortedFaces};
use super::{
    MeshTriangle,
    bvh::{BvhItem, in_halves},
    parts::PartPose,
};
use crate::{geometry::Bounds, workers};

/// The most children that a node can have.
pub(crate) const BRANCHING: usize = 8;
/// A node is a bundle if its members count as this many that are as large as itself.
const MIN_BUNDLE_WEIGHT: f64 = 3.0;
/// A member of a node is small if it has less than this fraction of the area of the largest.
const SMALL_AREA: f64 = 0.25;

/// A test that a line must pass to enter a node, besides that of the node's rectangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NodeTest {
    None,
    /// The line must be behind the plane of this face, which contains all faces of the node.
    Plane(u32),
    /// It must pass behind this one of [`FaceTree::boxes`], in the pose of the node's part.
    Box(u32),
    /// It must pass behind this one of the frame's [`FaceTree::group_boxes`].
    GroupBox(u32),
}

/// One node of a [`FaceTree`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct FaceNode {
    /// The index of its first child, which is a face if this is a leaf, and otherwise a node. The others follow it.
    pub first: u32,
    pub count: u8,
    /// A node over several parts has the part of the section geometry, which never moves.
    pub part: u32,
    pub test: NodeTest,
    pub is_leaf: bool,
    /// It is the root of a part that is a single convex solid.
    pub is_convex: bool,
    /// A bundle's children are visited farthest first. Of a stack, the plate just before a line hides most of it, and
    /// from the front each plate would hide only a little more than the last.
    pub is_bundle: bool,
    /// In a bundle, this comes before distance. It is 0, 1 or 2 if none, some or all of its members are small ones of
    /// its parent. Those hide little, and would only split a line that the large ones hide anyway.
    pub size_rank: u8,
    /// The centre of its bounds. For a node over several parts, that is where they were at the build.
    pub center: Vec3,
}

impl FaceNode {
    pub fn children(&self) -> Range<usize> {
        self.first as usize..self.first as usize + usize::from(self.count)
    }
}

/// An 8-wide hierarchy over the faces of a mesh, stored level by level from the root down.
#[derive(Clone, Debug, Default)]
pub(crate) struct FaceTree {
    pub nodes: Vec<FaceNode>,
    /// The range of `nodes` that each level occupies.
    pub levels: Vec<Range<usize>>,
    /// Boxes around faces of one shape, in that shape's coordinates.
    pub boxes: Vec<OrientedBox>,
    /// The parts in each group box, with the largest first.
    groups: Vec<Vec<GroupMember>>,
}

/// A part in a group box.
#[derive(Clone, Copy, Debug)]
struct GroupMember {
    part: u32,
    /// The index of the box around its whole shape.
    own_box: u32,
}

/// The faces of one part, as input to [`FaceTree::new`].
pub(super) struct PartFaces {
    pub part: u32,
    pub triangles: Range<usize>,
    pub bounds: Bounds,
    pub is_convex: bool,
}

/// A summary of the faces or the parts below a node.
#[derive(Clone, Copy)]
struct MemberSizes {
    bounds: Bounds,
    /// The sum of the fourth powers of their diagonals. With that power, many small members weigh next to nothing,
    /// whether they cover a surface or fill a volume.
    weight: f64,
    /// The index of the one with the most area, and the square of that area, up to a common factor.
    largest: usize,
    largest_area_squared: f64,
    smallest_area_squared: f64,
}

impl MemberSizes {
    const NONE: Self = Self {
        bounds: Bounds::EMPTY,
        weight: 0.0,
        largest: 0,
        largest_area_squared: -1.0,
        smallest_area_squared: f64::INFINITY,
    };

    fn one(index: usize, bounds: Bounds, area_squared: f64) -> Self {
        Self {
            bounds,
            weight: Self::weight_of(bounds),
            largest: index,
            largest_area_squared: area_squared,
            smallest_area_squared: area_squared,
        }
    }

    fn weight_of(bounds: Bounds) -> f64 {
        bounds.size().length_squared().powi(2)
    }

    fn add(&mut self, other: Self) {
        self.bounds = self.bounds.union(other.bounds);
        self.weight += other.weight;
        self.smallest_area_squared = self.smallest_area_squared.min(other.smallest_area_squared);
        if other.largest_area_squared > self.largest_area_squared {
            self.largest = other.largest;
            self.largest_area_squared = other.largest_area_squared;
        }
    }

    fn is_bundle(&self) -> bool {
        self.weight >= MIN_BUNDLE_WEIGHT * Self::weight_of(self.bounds)
    }

    fn size_rank_in(&self, parent: &Self) -> u8 {
        let small: f64 = SMALL_AREA * SMALL_AREA * parent.largest_area_squared;
        u8::from(self.smallest_area_squared < small) + u8::from(self.largest_area_squared < small)
    }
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

/// A triangle is placed at the middle of its longest side, which keeps the two halves of a rectangle together. Its area
/// counts toward its size, which separates the faces of a plate from the strips along its rim.
fn item_of(index: u32, [a, b, c]: [DVec3; 3]) -> BvhItem {
    let squares = DVec3::new(b.distance_squared(c), c.distance_squared(a), a.distance_squared(b));
    let opposite: DVec3 = [a, b, c][squares.max_position()];
    let size: f64 = squares.max_element().sqrt() / 2.0 + 1.5 * (b - a).cross(c - a).length().sqrt();
    BvhItem::with_size(index, (a + b + c - opposite) / 2.0, size)
}

/// Sorts the triangles of each shape into the order that [`FaceTree::new`] expects.
pub(super) fn sorted(triangles: &[MeshTriangle], vertices: &[DVec3]) -> Vec<MeshTriangle> {
    let mut items: Vec<BvhItem> =
        workers::map_indices(triangles.len(), |index| item_of(index as u32, triangles[index].points(vertices)));
    let mut rest: &mut [BvhItem] = &mut items;
    let by_shape = triangles.chunk_by(|a, b| a.shape == b.shape);
    let mut shapes: Vec<&mut [BvhItem]> = by_shape.filter_map(|shape| rest.split_off_mut(..shape.len())).collect();
    workers::for_each(&mut shapes, |items| sort(items));
    workers::map_indices(items.len(), |slot| triangles[items[slot].index as usize])
}

/// The contents of a node that has yet to be stored.
enum NodeContents<'a> {
    /// A range of the sorted parts.
    Parts(Range<usize>),
    /// One of the sorted parts.
    WholePart(usize),
    Faces {
        part: u32,
        node: &'a ShapeNode,
    },
}

/// A node that has yet to be stored, and what its parent has decided about it.
struct PendingNode<'a> {
    contents: NodeContents<'a>,
    is_in_bundle: bool,
    size_rank: u8,
}

/// Stores the nodes of a [`FaceTree`], level by level.
struct TreeBuilder<'a> {
    faces: SortedFaces<'a>,
    /// The parts that have faces, in the order of the tree, each with the index of its subtree in `shapes`.
    parts: Vec<(&'a PartFaces, usize)>,
    shapes: &'a [ShapeNode],
    /// The index of the box around each whole shape, once one is needed.
    shape_boxes: Vec<Option<u32>>,
    section_part: u32,
    tree: FaceTree,
}

impl FaceTree {
    /// `part_faces` has either an entry for each part of a mesh, or the pieces of its section geometry.
    pub(super) fn new(part_faces: &[PartFaces], triangles: &[MeshTriangle], vertices: &[DVec3]) -> Self {
        let faces = SortedFaces { triangles, vertices };
        let first_part: u32 = part_faces.first().map_or(0, |own| own.part);
        if part_faces.iter().any(|own| own.part != first_part) {
            return Self::build(part_faces, part_faces.len() as u32, faces);
        }
        // Pieces of one part move together, so the boxes around groups of them are fixed.
        let mut tree: Self = Self::build(part_faces, first_part, faces);
        for node in &mut tree.nodes {
            if let NodeTest::GroupBox(index) = node.test {
                node.test = NodeTest::Box(tree.boxes.len() as u32 + index);
            }
        }
        tree.boxes.extend(tree.group_boxes(|_| &PartPose::IDENTITY));
        Self { groups: Vec::new(), ..tree }
    }

    fn build(part_faces: &[PartFaces], section_part: u32, faces: SortedFaces<'_>) -> Self {
        let filled = (0..).zip(part_faces).filter(|(_, own)| !own.triangles.is_empty());
        let mut items: Vec<BvhItem> = filled.map(|(index, own)| BvhItem::new(index, own.bounds)).collect();
        sort(&mut items);
        // Copies of a part share their triangles.
        let mut shape_indices: HashMap<usize, usize> = HashMap::new();
        let mut shape_ranges: Vec<Range<usize>> = Vec::new();
        let mut parts: Vec<(&PartFaces, usize)> = Vec::with_capacity(items.len());
        for own in items.iter().map(|item| &part_faces[item.index as usize]) {
            let shape: usize = *shape_indices.entry(own.triangles.start).or_insert_with(|| {
                shape_ranges.push(own.triangles.clone());
                shape_ranges.len() - 1
            });
            parts.push((own, shape));
        }
        let mut shapes: Vec<ShapeNode> = workers::map(shape_ranges, |triangles| faces.subtree(triangles));
        let mut tree = Self::default();
        for shape in &mut shapes {
            shape.store_boxes(&mut tree.boxes);
        }
        TreeBuilder { faces, parts, shapes: &shapes, shape_boxes: vec![None; shapes.len()], section_part, tree }
            .finish()
    }

    /// The boxes around groups of parts, for these poses of the parts.
    pub fn group_boxes<'a>(&'a self, pose_of: impl Fn(u32) -> &'a PartPose) -> Vec<OrientedBox> {
        let posed = |member: &GroupMember| (&self.boxes[member.own_box as usize], pose_of(member.part));
        let shown = |members: &'a Vec<GroupMember>| members.iter().map(posed).filter(|(_, pose)| pose.is_shown());
        self.groups.iter().map(|members| OrientedBox::around_parts(shown(members))).collect()
    }
}

impl<'a> TreeBuilder<'a> {
    fn finish(mut self) -> FaceTree {
        let root =
            PendingNode { contents: NodeContents::Parts(0..self.parts.len()), is_in_bundle: false, size_rank: 0 };
        let mut level: Vec<PendingNode<'a>> = if self.parts.is_empty() { Vec::new() } else { vec![root] };
        while !level.is_empty() {
            let end: usize = self.tree.nodes.len() + level.len();
            self.tree.levels.push(self.tree.nodes.len()..end);
            let mut next: Vec<PendingNode<'a>> = Vec::new();
            for PendingNode { contents, is_in_bundle, size_rank } in level {
                let first = (end + next.len()) as u32;
                let node: FaceNode = match contents {
                    NodeContents::Parts(slots) => self.group_node(slots, is_in_bundle, &mut next),
                    NodeContents::WholePart(slot) => self.part_node(slot, is_in_bundle, &mut next),
                    NodeContents::Faces { part, node } => Self::face_node(part, node, &mut next),
                };
                self.tree.nodes.push(FaceNode {
                    first: if node.is_leaf { node.first } else { first },
                    size_rank,
                    ..node
                });
            }
            level = next;
        }
        self.tree
    }

    fn part_sizes(&self, slots: Range<usize>) -> MemberSizes {
        let mut sizes = MemberSizes::NONE;
        for slot in slots {
            let bounds: Bounds = self.parts[slot].0.bounds;
            sizes.add(MemberSizes::one(slot, bounds, MemberSizes::weight_of(bounds)));
        }
        sizes
    }

    /// The index of the box around the whole shape of one of the sorted parts.
    fn box_of_part(&mut self, slot: usize) -> u32 {
        let shape: usize = self.parts[slot].1;
        *self.shape_boxes[shape].get_or_insert_with(|| {
            self.tree.boxes.push(self.faces.box_around(&self.shapes[shape]));
            self.tree.boxes.len() as u32 - 1
        })
    }

    fn group_node(&mut self, slots: Range<usize>, is_in_bundle: bool, next: &mut Vec<PendingNode<'a>>) -> FaceNode {
        let sizes: MemberSizes = self.part_sizes(slots.clone());
        let is_bundle: bool = sizes.is_bundle();
        let mut test = NodeTest::None;
        // Nearly every line is inside the box of all parts.
        if (is_bundle || is_in_bundle) && slots.len() < self.parts.len() {
            let mut members: Vec<GroupMember> = Vec::with_capacity(slots.len());
            for slot in slots.clone() {
                members.push(GroupMember { part: self.parts[slot].0.part, own_box: self.box_of_part(slot) });
            }
            members.swap(0, sizes.largest.max(slots.start) - slots.start);
            test = NodeTest::GroupBox(self.tree.groups.len() as u32);
            self.tree.groups.push(members);
        }
        let first_child: usize = next.len();
        next.extend(children(slots).map(|child| PendingNode {
            size_rank: if is_bundle { self.part_sizes(child.clone()).size_rank_in(&sizes) } else { 0 },
            contents: if child.len() == 1 { NodeContents::WholePart(child.start) } else { NodeContents::Parts(child) },
            is_in_bundle: is_bundle,
        }));
        FaceNode {
            first: 0,
            count: (next.len() - first_child) as u8,
            part: self.section_part,
            test,
            is_leaf: false,
            is_convex: false,
            is_bundle,
            size_rank: 0,
            center: sizes.bounds.center().as_vec3(),
        }
    }

    fn part_node(&mut self, slot: usize, is_in_bundle: bool, next: &mut Vec<PendingNode<'a>>) -> FaceNode {
        let (own, shape): (&PartFaces, usize) = self.parts[slot];
        let mut node: FaceNode = Self::face_node(own.part, &self.shapes[shape], next);
        if is_in_bundle && node.test == NodeTest::None {
            node.test = NodeTest::Box(self.box_of_part(slot));
        }
        FaceNode { is_convex: own.is_convex, ..node }
    }

    fn face_node(part: u32, node: &'a ShapeNode, next: &mut Vec<PendingNode<'a>>) -> FaceNode {
        next.extend(node.children.iter().map(|child| PendingNode {
            contents: NodeContents::Faces { part, node: child },
            is_in_bundle: node.is_bundle,
            size_rank: child.sizes.size_rank_in(&node.sizes),
        }));
        let is_leaf: bool = node.children.is_empty();
        FaceNode {
            first: node.triangles.start as u32,
            count: if is_leaf { node.triangles.len() } else { node.children.len() } as u8,
            part,
            test: node.test,
            is_leaf,
            is_convex: false,
            is_bundle: node.is_bundle,
            size_rank: 0,
            center: node.sizes.bounds.center().as_vec3(),
        }
    }
}
