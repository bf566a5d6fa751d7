// Faces where their parts are now.

const SHOWN: u32 = 1u;
const MOVED: u32 = 2u;
// The eye is outside it and no plane opens it, so its solids hide their own backs.
const INTACT: u32 = 4u;

struct Pose {
    rows: array<vec4f, 3>,
    // The rows for normals: the inverse transpose, times the scale.
    turn: array<vec4f, 3>,
    // What to add to a stroke's number for its source, below `frame.first_extra` and from there on.
    offsets: vec2u,
    // It is negative for a mirror.
    scale: f32,
    // The size of the terms of a moved coordinate, whose rounding may be far above its own.
    slack: f32,
    flags: u32,
}

@group(0) @binding(2) var<storage, read> poses: array<Pose>;

struct Face {
    // A coordinate of each corner, and then of the normal.
    x: vec4f,
    y: vec4f,
    z: vec4f,
    constant: f32,
    // The sign that makes the normal point out of its solid, or 0.
    outward: f32,
}

struct Placed {
    // A coordinate of each corner, from `sight.origin`.
    x: vec3f,
    y: vec3f,
    z: vec3f,
    // In the mesh's own coordinates.
    plane: vec4f,
    slack: f32,
}

fn by_corner(row: vec3f, x: vec3f, y: vec3f, z: vec3f) -> vec3f {
    return row.x * x + row.y * y + row.z * z;
}

fn at_corners(row: vec4f, x: vec3f, y: vec3f, z: vec3f) -> vec3f {
    return by_corner(row.xyz, x, y, z) + row.w;
}

fn turned(part: u32, normal: vec3f) -> vec3f {
    return vec3f(dot(poses[part].turn[0].xyz, normal), dot(poses[part].turn[1].xyz, normal), dot(poses[part].turn[2].xyz, normal));
}

fn place(face: Face, part: u32) -> Placed {
    var placed: Placed = Placed(face.x.xyz, face.y.xyz, face.z.xyz, vec4f(face.x.w, face.y.w, face.z.w, face.constant), 0.0);
    if (poses[part].flags & MOVED) != 0u {
        let normal: vec3f = turned(part, placed.plane.xyz);
        let rows: array<vec4f, 3> = poses[part].rows;
        let constant: f32 = face.constant * poses[part].scale - dot(normal, vec3f(rows[0].w, rows[1].w, rows[2].w));
        placed = Placed(
            at_corners(rows[0], face.x.xyz, face.y.xyz, face.z.xyz),
            at_corners(rows[1], face.x.xyz, face.y.xyz, face.z.xyz),
            at_corners(rows[2], face.x.xyz, face.y.xyz, face.z.xyz),
            vec4f(normal, constant) * inverseSqrt(dot(normal, normal)),
            poses[part].slack,
        );
    }
    return Placed(placed.x - sight.origin.x, placed.y - sight.origin.y, placed.z - sight.origin.z, placed.plane, placed.slack);
}

// The largest coordinate of each corner, and the slack.
fn sizes(face: Placed) -> vec3f {
    return max(abs(face.x), max(abs(face.y), abs(face.z))) + face.slack;
}
