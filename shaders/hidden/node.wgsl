// The screen-space BVH, which `refit` writes and `traverse` reads.
//
// Each node of the face tree has nine slots in a row. They hold its children that cover anything, in the order of
// their visits, and then a sentinel that every line hits, and that links to whatever follows the node. So traversal
// needs no stack, and its whole position is one index.

const NODE_STRIDE: u32 = 9u;
const FAR: f32 = 3e38;
const PART_BITS: u32 = 24u;
const COUNT_SHIFT: u32 = 28u;

// The flags of a node's `test`. With BOX, its index is that of an oriented box and not of a face.
const BOX: u32 = 0x80000000u;
// The node is a part that is a single convex solid, which hides none of its own FRONT_FACING lines. Without BOX, there
// is no index.
const CONVEX: u32 = 0x40000000u;

// The screen bounds of one face, or of one node of the face tree.
struct ScreenNode {
    // The minimum x and y, and then the maximum.
    rect: vec4f,
    // The minimum depth. No line that is nearer can be hidden by this node.
    depth: f32,
    // Where a line that hits this node goes next: the first child or, for a face, the next node.
    link: u32,
    // What a line that hits this node is tested against next: the face itself, a face whose plane contains all faces
    // below this node, or a box around those. It is NONE if there is no such test.
    test: u32,
    // The low PART_BITS hold the part. The next four bits say how far a line that is nearer than `depth` skips ahead,
    // and the last four how many children this row has.
    part: u32,
}
