// What faces cover on the chart.
//
// A branch has nine nodes in a row: its children that cover anything, nearest first, and then a last one that every line
// reaches, and that leads on to whatever follows the branch. So a walk needs no stack, and its whole state is one number.

const STRIDE: u32 = 9u;
const FAR: f32 = 3e38;
const PART_BITS: u32 = 24u;
// In place of a face: the branch is a part that is one convex solid, which hides none of its own outermost lines.
const CONVEX: u32 = 0xfffffffeu;

struct Node {
    // The least x and y, and then the greatest.
    rect: vec4f,
    // No line that is nearer than this can be hidden there.
    depth: f32,
    // Where a line that reaches it goes on. For a face that is the next node.
    link: u32,
    // A leaf's face, or one in whose plane all of a branch lies, or CONVEX, or NONE.
    face: u32,
    // Its part, and above that how far on its branch's last node is.
    part: u32,
}
