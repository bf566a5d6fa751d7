// The fragment entry points for plain strokes.

@fragment
fn plain_fragment(input: PlainVaryings) -> @location(0) vec4f {
    return shade(plain_fragment_of(input));
}

@fragment
fn plain_fragment_with_depth(input: PlainVaryings) -> ColorAndDepth {
    let fragment: Fragment = plain_fragment_of(input);
    return ColorAndDepth(shade(fragment), fragment.depth);
}
