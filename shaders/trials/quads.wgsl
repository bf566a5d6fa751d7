// The baseline of a whole frame: wide lines as engines draw them. Do not tune it.
//
// Every segment is an instanced quad. The vertex shader clips it to the near plane, and the rasteriser clips the rest.

const VIEWPORT_SIZE: vec2f = vec2f(1920.0, 1080.0);
// Half the line's width, plus half a pixel for the antialiased edge.
const RADIUS_PIXELS: f32 = 1.5;

@group(0) @binding(0) var<uniform> clip_from_world: mat4x4f;

struct QuadVertex {
    @builtin(position) position: vec4f,
    // The start and the end of the segment, in pixels.
    @location(0) @interpolate(flat, either) ends: vec4f,
}

// Moves an endpoint that is behind the near plane onto it, along the segment toward the other endpoint.
fn clip_to_near(endpoint: vec4f, other: vec4f) -> vec4f {
    // Depth is reversed, so z = w on the near plane.
    let distances: vec2f = vec2f(endpoint.w - endpoint.z, other.w - other.z);
    if distances.x < 0.0 && distances.y > 0.0 {
        return mix(endpoint, other, distances.x / (distances.x - distances.y)).xyww;
    }
    return endpoint;
}

fn pixel_of(clip: vec4f) -> vec2f {
    return (clip.xy / clip.w * vec2f(0.5, -0.5) + 0.5) * VIEWPORT_SIZE;
}

@vertex
fn vertex(
    @builtin(vertex_index) index: u32,
    @location(0) world_start: vec3f,
    @location(1) world_end: vec3f,
) -> QuadVertex {
    let unclipped_start: vec4f = clip_from_world * vec4f(world_start, 1.0);
    let unclipped_end: vec4f = clip_from_world * vec4f(world_end, 1.0);
    let start: vec4f = clip_to_near(unclipped_start, unclipped_end);
    let end: vec4f = clip_to_near(unclipped_end, unclipped_start);
    let delta: vec2f = pixel_of(end) - pixel_of(start);
    let direction: vec2f = select(vec2f(1.0, 0.0), normalize(delta), dot(delta, delta) > 1e-12);
    let corner: vec2f = vec2f(f32(index / 2u), f32(index % 2u)) * 2.0 - 1.0;
    let offset: vec2f = RADIUS_PIXELS * (corner.x * direction + corner.y * vec2f(-direction.y, direction.x));
    let endpoint: vec4f = select(start, end, index >= 2u);
    let position: vec4f = endpoint + vec4f(offset / VIEWPORT_SIZE * vec2f(2.0, -2.0) * endpoint.w, 0.0, 0.0);
    return QuadVertex(position, vec4f(pixel_of(start), pixel_of(end)));
}

@fragment
fn fragment(quad: QuadVertex) -> @location(0) vec4f {
    let delta: vec2f = quad.ends.zw - quad.ends.xy;
    let from_start: vec2f = quad.position.xy - quad.ends.xy;
    let nearest: vec2f = delta * saturate(dot(from_start, delta) / max(dot(delta, delta), 1e-12));
    let coverage: f32 = saturate(RADIUS_PIXELS - distance(from_start, nearest));
    if coverage <= 0.0 {
        discard;
    }
    return vec4f(coverage);
}
