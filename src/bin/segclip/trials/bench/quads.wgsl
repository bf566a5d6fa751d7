// Wide lines as engines draw them, and the yardstick of a whole frame. Do not tune it.
//
// An instanced quad for every segment, trimmed at the near plane. The rasteriser clips the rest.

const SIZE: vec2f = vec2f(1920.0, 1080.0);
// Half the width, and half a pixel for the soft edge.
const REACH: f32 = 1.5;

@group(0) @binding(0) var<uniform> clip_from_world: mat4x4f;

struct Quad {
    @builtin(position) position: vec4f,
    @location(0) @interpolate(flat, either) ends: vec4f,
}

fn trimmed(own: vec4f, other: vec4f) -> vec4f {
    if own.z < 0.0 && other.z > 0.0 {
        let cut: vec4f = mix(own, other, own.z / (own.z - other.z));
        return vec4f(cut.xy, 0.0, cut.w);
    }
    return own;
}

fn pixel_of(clip: vec4f) -> vec2f {
    return (clip.xy / clip.w * vec2f(0.5, -0.5) + 0.5) * SIZE;
}

@vertex
fn vertex(@builtin(vertex_index) index: u32, @location(0) start: vec3f, @location(1) end: vec3f) -> Quad {
    let given_head: vec4f = clip_from_world * vec4f(start, 1.0);
    let given_tail: vec4f = clip_from_world * vec4f(end, 1.0);
    let head: vec4f = trimmed(given_head, given_tail);
    let tail: vec4f = trimmed(given_tail, given_head);
    let delta: vec2f = pixel_of(tail) - pixel_of(head);
    let along: vec2f = select(vec2f(1.0, 0.0), normalize(delta), dot(delta, delta) > 1e-12);
    let corner: vec2f = vec2f(f32(index / 2u), f32(index % 2u)) * 2.0 - 1.0;
    let offset: vec2f = REACH * (corner.x * along + corner.y * vec2f(-along.y, along.x));
    let own: vec4f = select(head, tail, index >= 2u);
    return Quad(own + vec4f(offset / SIZE * vec2f(2.0, -2.0) * own.w, 0.0, 0.0), vec4f(pixel_of(head), pixel_of(tail)));
}

@fragment
fn fragment(quad: Quad) -> @location(0) vec4f {
    let delta: vec2f = quad.ends.zw - quad.ends.xy;
    let place: vec2f = quad.position.xy - quad.ends.xy;
    let nearest: vec2f = delta * saturate(dot(place, delta) / max(dot(delta, delta), 1e-12));
    let coverage: f32 = saturate(REACH - distance(place, nearest));
    if coverage <= 0.0 {
        discard;
    }
    return vec4f(coverage);
}
