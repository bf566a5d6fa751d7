// The poses of the parts, and faces transformed by them.

const SHOWN: u32 = 1u;
const MOVED: u32 = 2u;
// The eye is outside the part and no plane cuts it open, so its star-shaped solids hide their own back faces.
const CULL_BACK_FACES: u32 = 4u;
// Its faces are the caps of sections.
const SECTION: u32 = 8u;

// A transformed normal that is shorter than this has lost too many digits to be used as it is.
const MIN_NORMAL_LENGTH: f32 = 0.125;

// The transform and flags of one part.
struct Pose {
    mesh_from_shape: array<vec4f, 3>,
    // The rows that transform normals: the inverse transpose, times `scale`.
    normal_matrix: array<vec4f, 3>,
    // What to add to a candidate's segment index to get its source: below `frame.first_extra`, and from there on.
    source_offsets: vec2u,
    // The scale of a uniform transform. It is negative for a reflection, and 0 for a part that is scaled flat.
    scale: f32,
    // The typical factor by which a face gets wider, with the sign of `scale`.
    width_scale: f32,
    // The magnitude of the terms that are summed in a transformed coordinate. Rounding error is proportional to this.
    rounding_scale: f32,
    flags: u32,
}

@group(0) @binding(2) var<storage, read> poses: array<Pose>;

// A triangle and its plane, as they are stored.
struct Face {
    // The x of each of the three corners, and then of the normal. `y` and `z` are alike.
    x: vec4f,
    y: vec4f,
    z: vec4f,
    constant: f32,
    // The sign that makes the normal point out of its solid, or 0.
    outward: f32,
}

// A triangle and its plane, in the current pose of its part.
struct PosedFace {
    // The coordinates of the three corners, relative to `occlusion.origin`.
    x: vec3f,
    y: vec3f,
    z: vec3f,
    // In the mesh's own coordinates.
    plane: vec4f,
    rounding_scale: f32,
}

// The dot product of `row` with each of three corners.
fn dot_corners(row: vec3f, x: vec3f, y: vec3f, z: vec3f) -> vec3f {
    return row.x * x + row.y * y + row.z * z;
}

fn at_corners(row: vec4f, x: vec3f, y: vec3f, z: vec3f) -> vec3f {
    return dot_corners(row.xyz, x, y, z) + row.w;
}

// The value of the first corner that is chosen.
fn pick(values: vec3f, chosen: vec3<bool>) -> f32 {
    return select(select(values.z, values.y, chosen.y), values.x, chosen.x);
}

fn transform_normal(part: u32, normal: vec3f) -> vec3f {
    return vec3f(dot(poses[part].normal_matrix[0].xyz, normal), dot(poses[part].normal_matrix[1].xyz, normal), dot(poses[part].normal_matrix[2].xyz, normal));
}

// The plane of a face that its part's transform has squashed to a sliver. Rounding may tilt such a face's normal in any
// direction. Only a tilt along its longest side would take the plane far from its corners, so that is removed.
fn plane_of_sliver(face: PosedFace) -> vec4f {
    let x: vec3f = face.x.yzx - face.x;
    let y: vec3f = face.y.yzx - face.y;
    let z: vec3f = face.z.yzx - face.z;
    let lengths: vec3f = abs(x) + abs(y) + abs(z);
    let is_longest: vec3<bool> = lengths == vec3f(segclip_max_component(lengths));
    let along: vec3f = unit(vec3f(pick(x, is_longest), pick(y, is_longest), pick(z, is_longest)));
    let normal: vec3f = unit(cross(along, cross(unit(face.plane.xyz), along)));
    return vec4f(normal, -dot(normal, vec3f(face.x.x, face.y.x, face.z.x)));
}

fn pose_face(face: Face, part: u32) -> PosedFace {
    var posed: PosedFace = PosedFace(face.x.xyz, face.y.xyz, face.z.xyz, vec4f(face.x.w, face.y.w, face.z.w, face.constant), 0.0);
    if (poses[part].flags & MOVED) != 0u {
        let normal: vec3f = transform_normal(part, posed.plane.xyz);
        let rows: array<vec4f, 3> = poses[part].mesh_from_shape;
        let constant: f32 = face.constant * poses[part].scale - dot(normal, vec3f(rows[0].w, rows[1].w, rows[2].w));
        posed = PosedFace(
            at_corners(rows[0], face.x.xyz, face.y.xyz, face.z.xyz),
            at_corners(rows[1], face.x.xyz, face.y.xyz, face.z.xyz),
            at_corners(rows[2], face.x.xyz, face.y.xyz, face.z.xyz),
            vec4f(normal, constant) * inverseSqrt(max(dot(normal, normal), SEGCLIP_TINY)),
            poses[part].rounding_scale,
        );
        if dot(normal, normal) < MIN_NORMAL_LENGTH * MIN_NORMAL_LENGTH {
            posed.plane = plane_of_sliver(posed);
        }
    }
    return PosedFace(posed.x - occlusion.origin.x, posed.y - occlusion.origin.y, posed.z - occlusion.origin.z, posed.plane, posed.rounding_scale);
}

// The magnitude that each corner's rounding error is proportional to.
fn corner_magnitudes(face: PosedFace) -> vec3f {
    return max(abs(face.x), max(abs(face.y), abs(face.z))) + face.rounding_scale;
}
