// Sums and products that keep what f32 rounds away, after Knuth and Dekker. They need no fused multiply-add.

fn exact_sum(a: vec4f, b: vec4f) -> Wide {
    let sum: vec4f = pinned(a + b);
    let from_b: vec4f = pinned(sum - a);
    return Wide(sum, pinned(a - pinned(sum - from_b)) + pinned(b - from_b));
}

// Twelve bits in each half, so that products of halves are exact.
fn halves(value: vec4f) -> Wide {
    let high: vec4f = bitcast<vec4f>(bitcast<vec4u>(value) & vec4u(0xfffff000u));
    return Wide(high, pinned(value - high));
}

fn add(a: Wide, b: Wide) -> Wide {
    let sum: Wide = exact_sum(a.high, b.high);
    return Wide(sum.high, sum.low + a.low + b.low);
}

// `factor` is a high and a low part.
fn times(a: Wide, factor: vec2f) -> Wide {
    let p: Wide = halves(a.high);
    let q: Wide = halves(factor.xxxx);
    let product: vec4f = pinned(a.high * factor.x);
    let rounding: vec4f = pinned(pinned(pinned(p.high * q.high - product) + p.high * q.low) + p.low * q.high);
    return Wide(product, rounding + p.low * q.low + a.high * factor.y + a.low * factor.x);
}

struct WideMatrix {
    x: Wide,
    y: Wide,
    z: Wide,
    w: Wide,
}

// The matrix times `(point.xyz, 1)`.
fn apply(matrix: WideMatrix, point: Wide) -> Wide {
    var sum: Wide = add(matrix.w, times(matrix.x, vec2f(point.high.x, point.low.x)));
    sum = add(sum, times(matrix.y, vec2f(point.high.y, point.low.y)));
    sum = add(sum, times(matrix.z, vec2f(point.high.z, point.low.z)));
    return exact_sum(sum.high, sum.low);
}
