// Finds the span of a line that one triangle hides.
//
// The wedge slices the triangle along a chord, whose ends bound the rays that meet it. The line is hidden along a ray
// if that meets the triangle in front of the line, at a point inside the view volume. So the triangle is clipped
// without being cut up, and may have corners behind the eye.

// A line lies on a face if its distance is at most this fraction of their coordinates.
const FACE_ROUNDING: f32 = 1e-6;

// A range of `s`. `padded` is `span` widened by the rounding error: what is visible only there is a crack between
// faces.
struct HiddenSpan {
    span: vec2f,
    padded: vec2f,
}

// The part of `span` where value.x + s * value.y is not negative.
fn narrow(span: vec2f, value: vec2f) -> vec2f {
    let at_1: f32 = value.x + value.y;
    // The floor keeps the root within 0..1.
    let root: f32 = abs(value.x) / max(max(abs(value.y), abs(value.x)), SEGCLIP_TINY);
    let start: f32 = select(0.0, select(1.0, root, at_1 >= 0.0), value.x < 0.0);
    return vec2f(max(span.x, start), min(span.y, select(1.0, root, at_1 < 0.0)));
}

fn narrow_both(hidden: HiddenSpan, value: vec2f, uncertainty: vec2f) -> HiddenSpan {
    return HiddenSpan(narrow(hidden.span, value), narrow(hidden.padded, value + uncertainty));
}

// Where a triangle's corners are relative to the wedge. Each vector has a value for each corner.
struct CornerValues {
    // The distance from the plane of the wedge, and its rounding error.
    height: vec3f,
    rounding: vec3f,
    // The corner is past the ray at `s` by past + s * rate.
    past: vec3f,
    rate: vec3f,
}

// Narrows the span by one end of the chord, which is on the edge from the `low` corner to the `high` one.
fn narrow_by_edge(hidden: HiddenSpan, corners: CornerValues, low: vec3<bool>, high: vec3<bool>, side: f32) -> HiddenSpan {
    let heights: vec2f = vec2f(pick(corners.height, low), pick(corners.height, high));
    let inverse: f32 = 1.0 / max(heights.y - heights.x, SEGCLIP_TINY);
    let weights: vec2f = vec2f(heights.y, -heights.x) * inverse;
    let below: vec2f = vec2f(pick(corners.past, low), pick(corners.rate, low));
    let above: vec2f = vec2f(pick(corners.past, high), pick(corners.rate, high));
    let rounding: f32 = dot(weights, vec2f(pick(corners.rounding, low), pick(corners.rounding, high)));
    let slide: f32 = select(min(rounding * inverse, 0.5), 0.0, heights.x == 0.0);
    return narrow_both(hidden, side * (weights.x * below + weights.y * above), slide * abs(above - below) + vec2f(rounding, 0.0));
}

// A row's value at the near end of the line, and its change along the line.
fn line_values(row: vec4f, wedge: Wedge) -> vec2f {
    return vec2f(segclip_dot(row, vec4f(wedge.near, 1.0)), dot(row.xyz, wedge.step));
}

// The signed distances of the eye and of the line from a triangle's plane. Each vec2f is a value at the near end, and
// its change along the line.
struct PlaneDistances {
    facing: f32,
    behind: vec2f,
    // How far behind the plane the line may be, and still count as lying on it.
    on_face: vec2f,
}

fn plane_distances(wedge: Wedge, face: PosedFace) -> PlaneDistances {
    let normal: vec3f = face.plane.xyz;
    let row: vec4f = vec4f(normal, dot(normal, occlusion.origin) + face.plane.w);
    let facing: f32 = dot(row, occlusion.eye);
    let terms: vec2f = vec2f(dot(abs(normal), abs(wedge.near) + abs(occlusion.origin)) + abs(face.plane.w) + face.rounding_scale, dot(abs(normal), abs(wedge.step)));
    return PlaneDistances(facing, -sign(facing) * line_values(row, wedge), FACE_ROUNDING * terms + line_values(occlusion.on_face, wedge));
}

// Whether `value` is above `limit` anywhere in the span.
fn exceeds(value: vec2f, limit: vec2f, span: vec2f) -> bool {
    let excess: vec2f = (value.x - limit.x) + span * (value.y - limit.y);
    return max(excess.x, excess.y) > 0.0;
}

fn is_in_front(plane: PlaneDistances, span: vec2f) -> bool {
    return exceeds(plane.behind, plane.on_face, span);
}

// The span is empty if the face hides nothing.
fn hidden_span_of(wedge: Wedge, face: PosedFace, plane: PlaneDistances) -> HiddenSpan {
    let x: vec3f = face.x - wedge.base.x;
    let y: vec3f = face.y - wedge.base.y;
    let z: vec3f = face.z - wedge.base.z;
    let rounding: vec3f = WEDGE_ROUNDING * corner_magnitudes(face) + wedge.rounding;
    // Files store few digits, so their T-junctions leave cracks that are wider than f32 rounding.
    let uncertainty: vec3f = 2.0 * rounding + 0.25 * abs(at_corners(occlusion.on_face, face.x, face.y, face.z));
    // Each corner is snapped independently, so all triangles that share it agree on whether it is on the wedge.
    let raw: vec3f = dot_corners(wedge.normal, x, y, z);
    let snapped: vec3f = select(raw, vec3f(), abs(raw) <= rounding);
    // A triangle covers its own edges, from whichever side it touches the wedge.
    let flip: f32 = select(-1.0, 1.0, segclip_max_component(snapped) > 0.0);
    let height: vec3f = flip * snapped;
    let corners: CornerValues =
        CornerValues(height, uncertainty, dot_corners(wedge.across, x, y, z), -dot_corners(wedge.turn.xyz, x, y, z) - wedge.turn.w);

    let facing: f32 = plane.facing;
    let high: vec3<bool> = height > vec3f();
    let low: vec3<bool> = height <= vec3f();
    let rises: vec3<bool> = low & high.yzx;
    let falls: vec3<bool> = high & low.yzx;
    var hidden: HiddenSpan = HiddenSpan(vec2f(0.0, f32(any(rises) && facing != 0.0)), vec2f(0.0, 1.0));
    hidden = narrow_by_edge(hidden, corners, rises, rises.zxy, flip * sign(facing));
    hidden = narrow_by_edge(hidden, corners, falls.zxy, falls, -flip * sign(facing));

    if hidden.span.x >= hidden.span.y || !is_in_front(plane, hidden.span) {
        return HiddenSpan();
    }
    hidden = narrow_both(hidden, plane.behind, plane.on_face);
    for (var index: u32 = 0u; index < occlusion.cutter_count; index++) {
        // The line was clipped to each plane, so a negative value can only be rounding error.
        let values: vec2f = line_values(occlusion.cutters[index], wedge);
        let ends: vec2f = abs(facing) * max(vec2f(values.x, values.x + values.y), vec2f());
        let clearance: vec2f = vec2f(ends.x, ends.y - ends.x);
        // A face that lies on the plane is kept whole.
        if exceeds(plane.behind - clearance, plane.on_face, hidden.span) {
            hidden = narrow_both(hidden, clearance - plane.behind, plane.on_face);
        }
        // If the line lies on the plane, no face can be between the two.
        if !exceeds(clearance, plane.on_face, hidden.span) {
            return HiddenSpan();
        }
    }
    return hidden;
}
