// The entry points for a layer's strokes, which carry their own look. `dress.wgsl` has their layout.

// What a draw puts down. It comes where `Given` has the extent, which only packed records need, and after it the divide.
const EVERY_LINE: u32 = 0u;
// 1 is the translucent lines. These are their parts whose depth is less than the divide, and the rest.
const BELOW_DIVIDE: u32 = 2u;
const ABOVE_DIVIDE: u32 = 3u;
const OPAQUE_LINES: u32 = 4u;
// With a depth attachment, opaque lines take two coats, and only the top one writes depth. So a soft edge
// never punches a hole in a line behind it, such as the next segment of its own polyline.
const UNDERCOAT: u32 = 5u;
const TOP_COAT: u32 = 6u;
const COAT_SHIFT: u32 = 16u;

// The two coats together give the colour. Where the top one is refused, a nearer one covers at least as much.
fn coated(color: vec4f, coat: u32) -> vec4f {
    if coat == TOP_COAT && color.a < 0.5 {
        discard;
    }
    var alpha: f32 = color.a;
    if coat >= UNDERCOAT && color.a >= 0.5 {
        alpha = select(2.0 * color.a - 1.0, select(0.5, 1.0, color.a > 0.998), coat == TOP_COAT);
    }
    return color * (alpha / max(color.a, 1e-30));
}

struct Even {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
    // The span, the width and the coat.
    @location(1) @interpolate(flat, either) sizes: vec3f,
    @location(2) @interpolate(flat, either) color: vec3f,
}

// For a layer whose lines are all opaque and solid, with round caps and one colour and width each.
@vertex
fn even_vertex(given: Given, @location(4) colors: vec4u) -> Even {
    let axis: Axis = axis_of(given);
    let width: f32 = bitcast<f32>(given.first.w);
    let corner: Corner = corner_of(given, axis, width, vec2f(1.0));
    return Even(corner.position, corner.place, vec3f(axis.span, width, given.extent.x), color_of(colors.xy).rgb);
}

@fragment
fn even_fragment(pixel: Even) -> @location(0) vec4f {
    let stroke: Stroke = Stroke(pixel.place, pixel.sizes.x, pixel.sizes.y, vec4f(pixel.color, 1.0), 0u, vec4f(), 1.0);
    return coated(shade(stroke, false), u32(pixel.sizes.z));
}

struct Trimmings {
    @location(4) colors: vec4u,
    // The distances, and then the weights.
    @location(7) along: vec4f,
    @location(8) dashes: vec2f,
    @location(9) flags: u32,
}

@vertex
fn rich_vertex(given: Given, own: Trimmings, links: Links) -> Dressed {
    let coat: u32 = u32(given.extent.x);
    let widths: vec2f = bitcast<vec2f>(vec2u(given.first.w, given.second.w));
    let flags: u32 = own.flags | (coat << COAT_SHIFT);
    var corner: Dressed = dressed_corner(given, Dress(own.colors, widths, own.along.xy, own.along.zw, own.dashes, flags), links);
    corner.widths.w = bitcast<u32>(given.extent.y);
    if coat != EVERY_LINE && (coat < OPAQUE_LINES) != ((flags & TRANSLUCENT) != 0u) {
        corner.position = vec4f(2.0, 2.0, 0.0, 1.0);
    }
    return corner;
}

@fragment
fn rich_fragment(pixel: Dressed) -> @location(0) vec4f {
    let coat: u32 = pixel.widths.z >> COAT_SHIFT;
    if coat == select(BELOW_DIVIDE, ABOVE_DIVIDE, pixel.position.z < bitcast<f32>(pixel.widths.w)) {
        discard;
    }
    return coated(shade_dressed(pixel), coat);
}
