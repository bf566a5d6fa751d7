// The fragment entry points for strokes of any style.

@fragment
fn full_fragment(input: Varyings) -> @location(0) vec4f {
    return shade(fragment_of(input));
}

@fragment
fn full_fragment_with_depth(input: Varyings) -> ColorAndDepth {
    let fragment: Fragment = fragment_of(input);
    return ColorAndDepth(shade(fragment), fragment.depth);
}
