"""The WGSL expressions that selftest.py tries."""

import functools
import math
import operator

TEMPLATE = """
enable f16;
@group(0) @binding(0) var<storage, read> given: array<u32>;
@group(0) @binding(1) var<storage, read_write> got: array<u32>;
const TABLE = array(3u, 1u, 4u, 1u, 5u, 9u, 2u, 6u, 5u, 3u, 5u, 8u, 9u, 7u, 9u, 3u, 2u, 3u, 8u, 0x12345678u);
var<workgroup> words: array<u32, 1024>;
var<workgroup> vectors: array<vec4u, 128>;
var<workgroup> halves: array<f16, 128>;
var<workgroup> total: atomic<u32>;
var<workgroup> least: atomic<i32>;

fn fold(v: u64) -> u32 { return u32(v) ^ (u32(v >> 32u) * 3u); }
fn looped(a: u32) -> u32 {
    var sum = 0u;
    for (var n = a % 19u; n > 0u; n--) {
        if n == 7u { continue; }
        switch sum % 4u { case 0u: { sum += n; } case 1u, 2u: { sum = sum * 3u + 1u; } default: { if n < 3u { return sum; } sum++; } }
    }
    return sum;
}
fn private_array(a: u32, b: u32) -> u32 {
    var all: array<u32, 200>;
    for (var n = 0u; n < 100u + a % 100u; n++) { all[(n * 7u + b % 9u) % 200u] = a + n; }
    return all[b % 200u];
}
fn through_lds(me: u32, a: u32) -> u32 {
    words[me] = a; words[me + 128u] = ~a; words[me + 512u] = a + me; words[256u + 2u * me] = 1u; words[257u + 2u * me] = a;
    vectors[me] = vec4u(a, me, 2u * a, 5u);
    halves[me] = f16(a % 1000u);
    workgroupBarrier();
    let other = (me * 5u + 1u) % 128u;
    return words[other] + 3u * words[other + 128u] + 5u * words[other + 512u] + 7u * words[other + 1u] + dot(vectors[other], vec4u(1, 3, 5, 7)) + u32(halves[other]);
}
fn lds_atomics(me: u32, a: u32) -> u32 {
    if me == 0u { atomicStore(&total, 0u); atomicStore(&least, 0); }
    workgroupBarrier();
    atomicAdd(&total, a + me); atomicMin(&least, i32(a ^ me));
    workgroupBarrier();
    let sum = atomicLoad(&total);
    workgroupBarrier();
    atomicXor(&total, a * me);
    workgroupBarrier();
    if me == 0u { atomicCompareExchangeWeak(&total, atomicLoad(&total), atomicExchange(&total, atomicLoad(&total)) + a); }
    workgroupBarrier();
    return sum + 3u * atomicLoad(&total) + u32(atomicLoad(&least));
}

@compute @workgroup_size(128)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) me: u32) {
    let at = 6u * INDEX;
    let a = given[at]; let b = given[at + 1u]; let c = given[at + 2u];
    let i = i32(a); let j = i32(b); let k = i32(c);
    let x = bitcast<f32>(given[at + 3u]); let y = bitcast<f32>(given[at + 4u]); let z = bitcast<f32>(given[at + 5u]);
    let v = vec3f(x, y, z);
    let p = u64(a) << 32u | u64(b); let q = u64(c) << 20u | u64(a);
    let h = vec2h(vec2f(x, y)); let g = vec2h(vec2f(z, x));
    let result = bitcast<u32>(EXPRESSION);
    if WRITER { got[INDEX] = result; }
}
"""

EXACT = """
a + b; a - b; a * b; a / b; a % b; i / j; i % j; a / 7u; i / 10; i % 12; a * 24u + c; a + b + c; -i; abs(i); abs(i - j); sign(i)
a & b | c; a ^ b ^ c; a | b | c; ~(a ^ b); a & ~b; a | ~b; ~(a & b); ~(a | b); (a & b) | (~a & c); (a ^ b) + c
a << b; a >> b; i >> b; (a << 3u) + b; (a + b) << 2u; (a << b) | c; (a << 8u) | (b >> 24u); (a << b) | (a >> (32u - b))
min(a, b); max(i, j); min(a, min(b, c)); max(i, max(j, k)); clamp(i, -5, 1000); clamp(a, 3u, 70000u); min(a + b, a); max(a, b) - b
(a & 0xffffu) * (b >> 16u); (a & 0xffffffu) * (b & 0xffu) + c; (a >> 8u & 0xffu) + (b >> 16u); ((i << 16u) >> 16u) * ((j << 8u) >> 24u)
(a & 0xffffu) | (b << 16u); (a >> 16u) | (b & 0xffff0000u); u32((a >> 24u) < (b & 0xffu)); select(a >> 16u, b & 0xffu, c > 99u)
countOneBits(a) + b; reverseBits(a); firstLeadingBit(a); firstLeadingBit(i); firstTrailingBit(a); countLeadingZeros(a); countTrailingZeros(a)
extractBits(a, b % 40u, c % 40u); extractBits(i, b % 32u, c % 33u); extractBits(a, 5u, 11u); extractBits(i, 3u, 9u); insertBits(a, b, c % 32u, (c >> 5u) % 33u)
u32(a < b) + 2u * u32(i < j) + 4u * u32(a == c) + 8u * u32(j >= k) + 16u * u32(a != 1u) + 32u * u32(b > 40000u) + 64u * u32((a & 8u) != 0u)
u32(x < y) + 2u * u32(x >= z) + 4u * u32(y == z) + 8u * u32(x != 1.0) + 16u * u32(!(x < z)) + 32u * u32(abs(x) > -y)
select(a, b, (x < y) != (a < b)); select(a, b, any(v > vec3f(1)) && !all(v > vec3f(0))); a + u32(b < c); a - u32(b < c)
dot4U8Packed(a, b); dot4I8Packed(a, b) + k; pack4xU8(vec4u(a, b, c, a + b)); pack4xI8Clamp(vec4i(i, j, k, 5)); dot(unpack4xI8(a), vec4i(1, 3, 5, 7))
f32(a); f32(i); f32(a >> 8u & 0xffu); f32(a >> 24u); u32(abs(x) * 1000.0); i32(x * 1000.0); i32(floor(x * 8.0))
pack2x16unorm(v.xy); pack2x16snorm(v.xy); pack4x8unorm(v.xyzx); pack4x8snorm(v.xyzx); pack2x16float(floor(v.xy * 64.0) / 64.0 + 9.0)
unpack2x16float(a & 0xbfffbfffu).x; unpack2x16float(a & 0xbfffbfffu).y; frexp(x + 9.0).exp; frexp(x + 9.0).fract; ldexp(x, i % 20)
fold(p + q); fold(p - q); fold(p * q); fold(u64(a) * u64(b)); fold(p << c % 64u); fold(p >> c % 64u); fold(u64(i64(p) >> c % 64u))
fold(min(p, q)); fold(u64(max(i64(p), i64(q)))); fold(u64(i64(i) * i64(j))); fold(p / (q | 1lu)); u32(p == q) + 2u * u32(p < q); fold(u64(abs(i64(p))))
TABLE[a % 20u]; looped(a); private_array(a, b); through_lds(me, a); lds_atomics(me, a); arrayLength(&given) + a; vec4u(a, b, c, 1u)[b % 4u]
"""
CLOSE = """
x + y; x - y; x * y; x / y; 1.0 / x; fma(x, y, z); x * 3.25 + y; x * y + 3.25; -abs(x) * y; (x + y) * 2.0; (x * y) * 0.5; x % 0.75
min(x, y); max(x, -y); min(x, min(y, z)); max(x, max(y, z)); clamp(x, -0.5, 2.5); saturate(x * y); sign(x); step(x, y); select(-x, abs(y), z > 0.0)
floor(x); ceil(x); trunc(x); round(x); fract(x); modf(x).fract; sqrt(abs(x)); inverseSqrt(abs(x)); mix(x, y, z); smoothstep(-1.0, 2.0, x)
dot(v, v.zxy); length(v); cross(v, v.yzx).x; normalize(v + 9.0).y; determinant(mat3x3f(v, v.yzx, v.zzx)); reflect(v, v.zyx).x
unpack2x16unorm(a).y; unpack2x16snorm(a).x; unpack4x8unorm(a).z; unpack4x8snorm(a).y; unpack2x16float(a & 0x3fff3fffu).y * x + y; f32(p); f32(i64(p))
f32(f64(x) * f64(y) + f64(z)); f32(f64(x) / (f64(y) + 9.0lf)); f32(sqrt(abs(f64(x)))); f32(floor(f64(x) * 3.0lf) + f64(i)); f32(i32(min(f64(x), f64(y)) * 99.0lf)); f32(f64(x) < f64(y))
"""
ROUGH = """
exp(x); exp2(x); log(abs(x)); log2(abs(x)); pow(abs(x) + 0.1, y); sin(x); cos(x); tan(x / 4.0); atan2(x, y + 9.0); asin(x / 4.0); tanh(x); quantizeToF16(x)
f32(h.x + g.x); f32(h.x * g.x - h.y); f32(h.x / (g.x + 9.0h)); f32(min(h.x, -g.x)); f32(floor(h.x)); f32(sqrt(abs(h.y))); f32(h.x < g.x); f32(f16(a % 999u)); f32(i32(h.x))
dot(vec2f(h + g), vec2f(1, 3)); dot(vec2f(h * g.yx - 0.5h), vec2f(1, 3)); dot(vec2f(max(h, -g)), vec2f(1, 3)); dot(vec2f(fma(h, g, h.yx)), vec2f(1, 3))
f32(h.x) * y + f32(g.x); f32(f16(x * y + z)); f32(saturate(h.x * 2.0h)); f32(select(h.x, g.x, a < b)); unpack2x16float(pack2x16float(v.xy)).y
"""

# Each has the error that it may have as a float; with none, its bits must match.
EXPRESSIONS = [
    (tolerance, expression)
    for tolerance, text in [(0, EXACT), (1e-5, CLOSE), (1e-2, ROUGH)]
    for line in text.strip().splitlines()
    for expression in line.split("; ")
]


def ballot(lanes):
    return sum(1 << lane for lane, a in lanes.items() if a & 1)


def before(lanes, lane):
    return [a for other, a in lanes.items() if other < lane]


# An expression, whether it is defined when some lanes are inactive, and its value from: the active lanes' `a`, the
# lane, the wave's size, and the wave's place in its workgroup.
SUBGROUP_CASES = [
    (
        "lane + 100u * size + 10000u * wave + 100000u * waves",
        True,
        lambda s, l, n, w: l + 100 * n + 10000 * w + 100000 * (128 // n),
    ),
    ("subgroupBallot((a & 1u) != 0u).x", True, lambda s, l, n, w: ballot(s)),
    ("subgroupBallot((a & 1u) != 0u).y", True, lambda s, l, n, w: ballot(s) >> 32),
    ("dot(countOneBits(subgroupBallot((a & 1u) != 0u)), vec4u(1))", True, lambda s, l, n, w: ballot(s).bit_count()),
    ("subgroupAdd(a)", True, lambda s, l, n, w: sum(s.values())),
    ("subgroupAdd(1u)", True, lambda s, l, n, w: len(s)),
    ("subgroupMul(a | 1u)", True, lambda s, l, n, w: math.prod(a | 1 for a in s.values())),
    ("subgroupMin(a)", True, lambda s, l, n, w: min(s.values())),
    ("u32(subgroupMax(f32(a >> 10u)))", True, lambda s, l, n, w: max(s.values()) >> 10),
    ("u32(subgroupAdd(f32(a >> 20u)))", True, lambda s, l, n, w: sum(a >> 20 for a in s.values())),
    ("subgroupXor(a)", True, lambda s, l, n, w: functools.reduce(operator.xor, s.values())),
    ("subgroupOr(1u << a % 32u)", True, lambda s, l, n, w: sum({1 << a % 32 for a in s.values()})),
    ("subgroupExclusiveAdd(a)", True, lambda s, l, n, w: sum(before(s, l))),
    ("subgroupExclusiveAdd(1u)", True, lambda s, l, n, w: len(before(s, l))),
    ("subgroupExclusiveMul(a | 1u)", True, lambda s, l, n, w: math.prod(a | 1 for a in before(s, l))),
    ("subgroupInclusiveAdd(a)", True, lambda s, l, n, w: sum(before(s, l + 1))),
    (
        "u32(subgroupAny(a % 64u == 1u)) + 2u * u32(subgroupAll(a % 64u != 2u))",
        True,
        lambda s, l, n, w: any(a % 64 == 1 for a in s.values()) + 2 * all(a % 64 != 2 for a in s.values()),
    ),
    ("subgroupBroadcastFirst(a)", True, lambda s, l, n, w: s[min(s)]),
    ("subgroupBroadcast(a, 19u)", False, lambda s, l, n, w: s[19]),
    ("subgroupShuffle(a, a % size)", False, lambda s, l, n, w: s[s[l] % n]),
    ("subgroupShuffle(a, size - 1u)", False, lambda s, l, n, w: s[n - 1]),
    (
        "subgroupShuffleXor(a, 1u) + 3u * subgroupShuffleXor(a, 7u) + 5u * subgroupShuffleXor(a, 8u)",
        False,
        lambda s, l, n, w: s[l ^ 1] + 3 * s[l ^ 7] + 5 * s[l ^ 8],
    ),
    (
        "subgroupShuffleXor(a, 5u) + 3u * subgroupShuffleXor(a, 16u) + 5u * subgroupShuffleXor(a, size / 2u)",
        False,
        lambda s, l, n, w: s[l ^ 5] + 3 * s[l ^ 16] + 5 * s[l ^ n // 2],
    ),
    ("select(0u, subgroupShuffleUp(a, 3u), lane >= 3u)", False, lambda s, l, n, w: s.get(l - 3, 0)),
    ("select(0u, subgroupShuffleDown(a, 3u), lane + 3u < size)", False, lambda s, l, n, w: s.get(l + 3, 0)),
    (
        "quadSwapX(a) + 3u * quadSwapDiagonal(a) + 5u * quadBroadcast(a, 2u)",
        False,
        lambda s, l, n, w: s[l ^ 1] + 3 * s[l ^ 3] + 5 * s[l & ~3 | 2],
    ),
]
