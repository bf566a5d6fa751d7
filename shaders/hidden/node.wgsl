// The screen-space BVH, which `refit` writes and `traverse` reads.
//
// Each node of the face tree has nine slots in a row. They hold its children that cover anything, nearest first, and
// then a sentinel that every line hits, and that links to whatever follows the node. So traversal needs no stack, and
// its whole position is one index.

const NODE_STRIDE: u32 = 9u;
const FAR: f32 = 3e38;
const PART_BITS: u32 = 24u;
// Stands in for a face, and marks a part that is a single convex solid. Such a part hides none of its FRONT_FACING
// lines.
const CONVEX: u32 = 0xfffffffeu;

// The screen bounds of one face, or of one node of the face tree.
struct ScreenNode {
    // The minimum x and y, and then the maximum.
    rect: vec4f,
    // The minimum depth. No line that is nearer can be hidden by this node.
    depth: f32,
    // Where a line that hits this node goes next: the first child or, for a face, the next node.
    link: u32,
    // The face itself, or a face whose plane contains all faces below this node, or CONVEX, or NONE.
    face: u32,
    // The low PART_BITS hold the part, and the rest the distance to the sentinel of this row.
    part: u32,
}
