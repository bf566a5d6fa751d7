// The span of a line that one triangle hides.
//
// The wedge slices the triangle along a chord, whose ends bound the rays that meet it. A ray hides the line
// if it meets the triangle in front of the line, at a point that no boundary value puts outside the volume.
// So the triangle is clipped without being cut up, and may have corners behind the eye.

// A line within this share of their coordinates from a face lies on it.
const FACE_ROUNDING: f32 = 1e-6;

// `wide` also holds all that rounding leaves in doubt. What is visible only there is a crack between faces.
struct Shadow {
    span: vec2f,
    wide: vec2f,
}

// The part of `span` where value.x + share * value.y is not negative.
fn narrow(span: vec2f, value: vec2f) -> vec2f {
    let at_1: f32 = value.x + value.y;
    // The floor keeps the root within 0..1.
    let root: f32 = abs(value.x) / max(max(abs(value.y), abs(value.x)), SEGCLIP_TINY);
    let start: f32 = select(0.0, select(1.0, root, at_1 >= 0.0), value.x < 0.0);
    return vec2f(max(span.x, start), min(span.y, select(1.0, root, at_1 < 0.0)));
}

fn narrow_both(shadow: Shadow, value: vec2f, doubt: vec2f) -> Shadow {
    return Shadow(narrow(shadow.span, value), narrow(shadow.wide, value + doubt));
}

// A number for each corner.
struct Corners {
    // The distance from the wedge, and its rounding.
    height: vec3f,
    rounding: vec3f,
    // How far past the ray at a share it is: past + share * rate.
    past: vec3f,
    rate: vec3f,
}

fn pick(values: vec3f, chosen: vec3<bool>) -> f32 {
    return select(select(values.z, values.y, chosen.y), values.x, chosen.x);
}

// One end of the chord: on the edge from the `low` corner to the `high` one.
fn narrow_by_edge(shadow: Shadow, corners: Corners, low: vec3<bool>, high: vec3<bool>, side: f32) -> Shadow {
    let heights: vec2f = vec2f(pick(corners.height, low), pick(corners.height, high));
    let inverse: f32 = 1.0 / max(heights.y - heights.x, SEGCLIP_TINY);
    let weights: vec2f = vec2f(heights.y, -heights.x) * inverse;
    let below: vec2f = vec2f(pick(corners.past, low), pick(corners.rate, low));
    let above: vec2f = vec2f(pick(corners.past, high), pick(corners.rate, high));
    let rounding: f32 = dot(weights, vec2f(pick(corners.rounding, low), pick(corners.rounding, high)));
    let slide: f32 = select(min(rounding * inverse, 0.5), 0.0, heights.x == 0.0);
    return narrow_both(shadow, side * (weights.x * below + weights.y * above), slide * abs(above - below) + vec2f(rounding, 0.0));
}

fn line_values(row: vec4f, wedge: Wedge) -> vec2f {
    return vec2f(segclip_dot(row, vec4f(wedge.near, 1.0)), dot(row.xyz, wedge.step));
}

// How a triangle's plane lies to the eye and to the line. Each vec2f is a value at the near end, and its change.
struct Plane {
    facing: f32,
    behind: vec2f,
    // How far behind it the line may be, and lie on it.
    on_face: vec2f,
}

fn plane_of(wedge: Wedge, face: Placed) -> Plane {
    let normal: vec3f = face.plane.xyz;
    let row: vec4f = vec4f(normal, dot(normal, sight.origin) + face.plane.w);
    let facing: f32 = dot(row, sight.eye);
    let terms: vec2f = vec2f(dot(abs(normal), abs(wedge.near) + abs(sight.origin)) + abs(face.plane.w) + face.slack, dot(abs(normal), abs(wedge.step)));
    return Plane(facing, -sign(facing) * line_values(row, wedge), FACE_ROUNDING * terms + line_values(sight.on_face, wedge));
}

// Whether it does so anywhere in the span.
fn exceeds(value: vec2f, limit: vec2f, span: vec2f) -> bool {
    let excess: vec2f = (value.x - limit.x) + span * (value.y - limit.y);
    return max(excess.x, excess.y) > 0.0;
}

fn is_in_front(plane: Plane, span: vec2f) -> bool {
    return exceeds(plane.behind, plane.on_face, span);
}

// Its span is empty if it hides nothing.
fn shadow_of(wedge: Wedge, face: Placed, plane: Plane) -> Shadow {
    let x: vec3f = face.x - wedge.base.x;
    let y: vec3f = face.y - wedge.base.y;
    let z: vec3f = face.z - wedge.base.z;
    let rounding: vec3f = WEDGE_ROUNDING * sizes(face) + wedge.rounding;
    // Files hold few digits, so their T-junctions leave wider cracks.
    let doubt: vec3f = 2.0 * rounding + 0.25 * abs(at_corners(sight.on_face, face.x, face.y, face.z));
    // Each corner is judged alone, so all of its triangles agree on whether it is on the wedge.
    let raw: vec3f = by_corner(wedge.normal, x, y, z);
    let snapped: vec3f = select(raw, vec3f(), abs(raw) <= rounding);
    // A triangle covers its own edges, from whichever side it touches the wedge.
    let flip: f32 = select(-1.0, 1.0, segclip_most(snapped) > 0.0);
    let height: vec3f = flip * snapped;
    let corners: Corners =
        Corners(height, doubt, by_corner(wedge.across, x, y, z), -by_corner(wedge.turn.xyz, x, y, z) - wedge.turn.w);

    let facing: f32 = plane.facing;
    let high: vec3<bool> = height > vec3f();
    let low: vec3<bool> = height <= vec3f();
    let rises: vec3<bool> = low & high.yzx;
    let falls: vec3<bool> = high & low.yzx;
    var shadow: Shadow = Shadow(vec2f(0.0, f32(any(rises) && facing != 0.0)), vec2f(0.0, 1.0));
    shadow = narrow_by_edge(shadow, corners, rises, rises.zxy, flip * sign(facing));
    shadow = narrow_by_edge(shadow, corners, falls.zxy, falls, -flip * sign(facing));

    if shadow.span.x >= shadow.span.y || !is_in_front(plane, shadow.span) {
        return Shadow();
    }
    shadow = narrow_both(shadow, plane.behind, plane.on_face);
    for (var number: u32 = 0u; number < sight.cutter_count; number++) {
        // The line is inside each plane, whatever rounding says.
        let values: vec2f = line_values(sight.cutters[number], wedge);
        let ends: vec2f = abs(facing) * max(vec2f(values.x, values.x + values.y), vec2f());
        let room: vec2f = vec2f(ends.x, ends.y - ends.x);
        // A face that lies on the plane is kept whole.
        if exceeds(plane.behind - room, plane.on_face, shadow.span) {
            shadow = narrow_both(shadow, room - plane.behind, plane.on_face);
        }
        // A line that lies on it leaves no room for a face between them.
        if !exceeds(room, plane.on_face, shadow.span) {
            return Shadow();
        }
    }
    return shadow;
}
