// Sums and products that keep what f32 rounds away, after Knuth and Dekker. They need no fused multiply-add.

fn exact_sum(a: vec4f, b: vec4f) -> DoubleFloat {
    let sum: vec4f = unfoldable(a + b);
    let from_b: vec4f = unfoldable(sum - a);
    return DoubleFloat(sum, unfoldable(a - unfoldable(sum - from_b)) + unfoldable(b - from_b));
}

// Twelve bits in each half, so that products of halves are exact.
fn halves(value: vec4f) -> DoubleFloat {
    let high: vec4f = bitcast<vec4f>(bitcast<vec4u>(value) & vec4u(0xfffff000u));
    return DoubleFloat(high, unfoldable(value - high));
}

fn add(a: DoubleFloat, b: DoubleFloat) -> DoubleFloat {
    let sum: DoubleFloat = exact_sum(a.high, b.high);
    return DoubleFloat(sum.high, sum.low + a.low + b.low);
}

// `factor` is a high and a low part.
fn multiply(a: DoubleFloat, factor: vec2f) -> DoubleFloat {
    let p: DoubleFloat = halves(a.high);
    let q: DoubleFloat = halves(factor.xxxx);
    let product: vec4f = unfoldable(a.high * factor.x);
    let rounding: vec4f = unfoldable(unfoldable(unfoldable(p.high * q.high - product) + p.high * q.low) + p.low * q.high);
    return DoubleFloat(product, rounding + p.low * q.low + a.high * factor.y + a.low * factor.x);
}

struct DoubleMatrix {
    x: DoubleFloat,
    y: DoubleFloat,
    z: DoubleFloat,
    w: DoubleFloat,
}

// The matrix multiply `(point.xyz, 1)`.
fn apply(matrix: DoubleMatrix, point: DoubleFloat) -> DoubleFloat {
    var sum: DoubleFloat = add(matrix.w, multiply(matrix.x, vec2f(point.high.x, point.low.x)));
    sum = add(sum, multiply(matrix.y, vec2f(point.high.y, point.low.y)));
    sum = add(sum, multiply(matrix.z, vec2f(point.high.z, point.low.z)));
    return exact_sum(sum.high, sum.low);
}
