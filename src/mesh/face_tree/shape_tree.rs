//! The subtree over the faces of one shape, and the test that each of its nodes gets. It is built once, however many
//! copies the shape has.

use std::ops::Range;

use glam::{DVec3, DVec4};

use super::{BRANCHING, MemberSizes, NodeTest, OrientedBox, children};
use crate::{
    mesh::{MeshTriangle, plane_of, triangles::bounds_of},
    workers,
};

/// A face lies in a plane if its distance is at most this fraction of its coordinates: a quarter of `FACE_ROUNDING`.
const IN_PLANE: f64 = 2.5e-7;
/// Fewer faces than this are tested sooner than boxes around them.
const MIN_BUNDLE_FACES: usize = 3 * BRANCHING;
/// A node with at least this many faces builds its children in parallel.
const MIN_FACES_FOR_THREADS: usize = 1 << 11;

/// A node over consecutive faces of a shape.
pub(super) struct ShapeNode {
    pub triangles: Range<usize>,
    pub sizes: MemberSizes,
    pub is_bundle: bool,
    pub test: NodeTest,
    /// Its box, until [`store_boxes`](Self::store_boxes) makes that its `test`.
    new_box: Option<Box<OrientedBox>>,
    /// It is empty for a leaf.
    pub children: Vec<ShapeNode>,
}

/// The triangles of a mesh, in the order of the tree.
#[derive(Clone, Copy)]
pub(super) struct SortedFaces<'a> {
    pub triangles: &'a [MeshTriangle],
    pub vertices: &'a [DVec3],
}

impl SortedFaces<'_> {
    pub fn subtree(self, triangles: Range<usize>) -> ShapeNode {
        self.node(triangles, false)
    }

    /// If an ancestor is flat, a line that gets to this node has already been tested against their plane.
    fn node(self, triangles: Range<usize>, has_flat_ancestor: bool) -> ShapeNode {
        let mut node = ShapeNode {
            triangles: triangles.clone(),
            sizes: MemberSizes::NONE,
            is_bundle: false,
            test: NodeTest::None,
            new_box: None,
            children: Vec::new(),
        };
        if triangles.len() <= BRANCHING {
            for index in triangles {
                let [a, b, c]: [DVec3; 3] = self.triangles[index].points(self.vertices);
                node.sizes.add(MemberSizes::one(index, bounds_of([a, b, c]), (b - a).cross(c - a).length_squared()));
            }
            return node;
        }
        if !has_flat_ancestor && let Some(face) = self.common_plane(triangles.clone()) {
            node.test = NodeTest::Plane(face as u32);
        }
        let is_flat: bool = has_flat_ancestor || node.test != NodeTest::None;
        let ranges = children(triangles.clone());
        node.children = if triangles.len() < MIN_FACES_FOR_THREADS {
            ranges.map(|range| self.node(range, is_flat)).collect()
        } else {
            workers::map(ranges.collect(), |range| self.node(range, is_flat))
        };
        for child in &node.children {
            node.sizes.add(child.sizes);
        }
        node.is_bundle = triangles.len() >= MIN_BUNDLE_FACES && node.sizes.is_bundle();
        if node.is_bundle {
            self.add_box_if_thin(&mut node);
            for child in node.children.iter_mut().filter(|child| !child.is_bundle) {
                self.add_box_if_thin(child);
            }
        }
        node
    }

    pub fn box_around(self, node: &ShapeNode) -> OrientedBox {
        let largest: &MeshTriangle = &self.triangles[node.sizes.largest];
        OrientedBox::around_triangles(&self.triangles[node.triangles.clone()], largest, self.vertices)
    }

    fn add_box_if_thin(self, node: &mut ShapeNode) {
        if node.test == NodeTest::None {
            node.new_box = Some(self.box_around(node)).filter(OrientedBox::is_thin).map(Box::new);
        }
    }

    /// The index of a triangle whose plane contains all of these, if there is one.
    fn common_plane(self, range: Range<usize>) -> Option<usize> {
        let area = |index: usize| {
            let [a, b, c]: [DVec3; 3] = self.triangles[index].points(self.vertices);
            (b - a).cross(c - a).length_squared()
        };
        let sample = range.clone().step_by(range.len().div_ceil(BRANCHING)).map(|index| (index, area(index)));
        let (largest, _): (usize, f64) = sample.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let plane: DVec4 = plane_of(self.triangles[largest].points(self.vertices));
        let is_in_plane =
            |point: DVec3| plane.dot(point.extend(1.0)).abs() <= IN_PLANE * plane.abs().dot(point.abs().extend(1.0));
        let mut triangles = self.triangles[range].iter();
        triangles.all(|triangle| triangle.points(self.vertices).into_iter().all(is_in_plane)).then_some(largest)
    }
}

impl ShapeNode {
    /// Moves the boxes of this subtree to the end of `boxes`, where the nodes' tests then find them.
    pub fn store_boxes(&mut self, boxes: &mut Vec<OrientedBox>) {
        if let Some(new_box) = self.new_box.take() {
            self.test = NodeTest::Box(boxes.len() as u32);
            boxes.push(*new_box);
        }
        for child in &mut self.children {
            child.store_boxes(boxes);
        }
    }
}
