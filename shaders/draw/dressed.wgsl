// A stroke whose colour, width and dashes vary along it.

override JOINED: bool = false;

struct Dressed {
    @builtin(position) position: vec4f,
    @location(0) place: vec2f,
    // The span, the trail, and then the dashes.
    @location(1) @interpolate(flat, either) lengths: vec4f,
    @location(2) @interpolate(flat, either) colors: vec4u,
    // The bits of the widths, the flags, and a word that a layer uses.
    @location(3) @interpolate(flat, either) widths: vec4u,
    // The distances, and then the weights.
    @location(4) @interpolate(flat, either) along: vec4f,
    @location(5) @interpolate(flat, either) neighbours: vec4f,
}

fn dressed_corner(given: Given, own: Dress, links: Links) -> Dressed {
    let axis: Axis = axis_of(given);
    let neighbours: vec4f = select(vec4f(), neighbours_of(links, axis), JOINED);
    let trail: f32 = select(0.0, links.trail, JOINED);
    let corner: Corner = joined_corner(given, axis, max(own.widths.x, own.widths.y), own.flags, neighbours, trail);
    return Dressed(
        corner.position,
        corner.place,
        vec4f(axis.span, trail, own.dashes),
        own.colors,
        vec4u(bitcast<vec2u>(own.widths), own.flags, 0u),
        vec4f(own.distances, own.weights),
        neighbours,
    );
}

fn share_on_screen(pixel: Dressed, pixels: f32) -> f32 {
    return saturate(pixels / max(pixel.lengths.x, 1e-6));
}

// How far along the record in space the point is that lies `pixels` along it on screen.
fn share_at(pixel: Dressed, pixels: f32) -> f32 {
    let on_screen: f32 = share_on_screen(pixel, pixels);
    let toward_end: f32 = on_screen * pixel.along.z;
    return toward_end / max(toward_end + (1.0 - on_screen) * pixel.along.w, 1e-30);
}

fn dressed_dash(pixel: Dressed) -> f32 {
    let dashes: vec2f = pixel.lengths.zw;
    let place: f32 = dash_place(pixel.place, pixel.lengths.x, pixel.neighbours);
    if dashes.y == 0.0 || (pixel.widths.z & PIXEL_DASHES) != 0u {
        // With these dashes the ink has no distances, which leaves the offset.
        return pixel_dash(dashes, pixel.lengths.y + pixel.along.x + place);
    }
    let whole: f32 = pixel.along.y - pixel.along.x;
    let before: f32 = share_at(pixel, place - 0.5);
    return dash_coverage(dashes, pixel.along.x + before * whole, (share_at(pixel, place + 0.5) - before) * whole);
}

fn shade_dressed(pixel: Dressed) -> vec4f {
    let share: f32 = share_at(pixel, pixel.place.x);
    let flags: u32 = pixel.widths.z;
    let color: vec4f = mix(color_of(pixel.colors.xy), color_of(pixel.colors.zw), share);
    let neighbours: vec4f = select(vec4f(), pixel.neighbours, JOINED);
    // A width in space is already divided by w, and so is linear on screen.
    let taper: f32 = select(share, share_on_screen(pixel, pixel.place.x), (flags & WORLD_WIDTH) != 0u);
    let width: f32 = mix(bitcast<f32>(pixel.widths.x), bitcast<f32>(pixel.widths.y), taper);
    return shade(Stroke(pixel.place, pixel.lengths.x, width, color, flags, neighbours, dressed_dash(pixel)), JOINED);
}
