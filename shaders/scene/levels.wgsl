// Chooses a cluster's level of detail. `levels.rs` makes the levels.

struct Level {
    first_word: u32,
    count: u32,
}

// The length of a plane's normal, in the space that the levels' errors are measured in.
fn gradient_of(plane: vec4f, axis_scales: vec3f) -> f32 {
    let gradient: vec3f = plane.xyz * axis_scales;
    let size: f32 = max(segclip_max_component(abs(gradient)), SEGCLIP_TINY);
    return size * length(gradient / size);
}

// The coarsest level that is within the tolerance, even at the cluster's nearest corner.
fn choose_level(view: SegclipView, cluster: Cluster) -> Level {
    let exponents: vec3u = (vec3u(cluster.level_layout) >> vec3u(0u, 8u, 16u)) & vec3u(0xffu);
    let axis_scales: vec3f = vec3f(vec3u(1u) << exponents);
    // A step moves a point on screen by its dot product with a blend of two opposite planes, divided by w.
    let gradients: vec2f = max(
        vec2f(gradient_of(view.low.x, axis_scales), gradient_of(view.low.y, axis_scales)),
        vec2f(gradient_of(view.high.x, axis_scales), gradient_of(view.high.y, axis_scales)),
    );
    let pixels: vec2f = gradients * abs(view.at_high.xy - view.at_low.xy);
    let larger: f32 = max(max(pixels.x, pixels.y), SEGCLIP_TINY);
    let min_w: f32 = corner_value(view.a, cluster.high - view.origin, cluster.low - view.origin);
    let allowed: f32 = view.level_tolerance * min_w / (larger * length(pixels / larger));

    let counts: vec4u = (vec4u(cluster.count) + vec4u(3u, 15u, 63u, 255u)) >> vec4u(2u, 4u, 6u, 8u);
    let before: vec4u = cluster.count + vec4u(0u, counts.x, counts.x + counts.y, counts.x + counts.y + counts.z);
    let fits: vec4<bool> = cluster.level_errors < vec4f(allowed);
    var chosen: vec2u = vec2u(0u, cluster.count);
    chosen = select(chosen, vec2u(before.x, counts.x), fits.x);
    chosen = select(chosen, vec2u(before.y, counts.y), fits.y);
    chosen = select(chosen, vec2u(before.z, counts.z), fits.z);
    chosen = select(chosen, vec2u(before.w, counts.w), fits.w);
    return Level(cluster.first_word + chosen.x * (cluster.level_layout >> 24u), chosen.y);
}
