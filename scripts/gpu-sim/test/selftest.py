#!/usr/bin/env python3
"""Checks the simulator with small WGSL shaders. Needs PyPI's `wgpu`.

Arithmetic is compared with plain lavapipe, and subgroups, bindings and counts with answers worked out here.
"""

import array
import glob
import itertools
import json
import math
import os
import pathlib
import random
import struct
import subprocess
import sys
import tempfile

import wgpu
from expressions import EXPRESSIONS, SUBGROUP_CASES, TEMPLATE

RUN = pathlib.Path(__file__).resolve().parent.parent / "run"
FEATURES = [
    "subgroup",
    "shader-f16",
    "shader-f64",
    "shader-int64",
    "shader-int64-atomic-all-ops",
    "immediates",
    "timestamp-query",
]
USAGE = wgpu.BufferUsage.STORAGE | wgpu.BufferUsage.UNIFORM | wgpu.BufferUsage.INDIRECT | wgpu.BufferUsage.COPY_SRC
GROUP, CASES = 128, 256
IO = """
@group(0) @binding(0) var<storage, read> given: array<u32>;
@group(0) @binding(1) var<storage, read_write> got: array<u32>;
"""


def bits(value):
    return struct.unpack("I", struct.pack("f", value))[0]


def value(word):
    return struct.unpack("f", struct.pack("I", word))[0]


class Gpu:
    def __init__(self):
        adapter = wgpu.gpu.request_adapter_sync(power_preference="high-performance")
        self.device = adapter.request_device_sync(required_features=FEATURES)

    def buffer(self, words):
        return self.device.create_buffer_with_data(data=array.array("I", words), usage=USAGE)

    def read(self, buffer):
        return self.device.queue.read_buffer(buffer).cast("I").tolist()

    def pipeline(self, code, layout="auto"):
        return self.device.create_compute_pipeline(
            layout=layout, compute={"module": self.device.create_shader_module(code=code)}
        )

    def bind(self, layout, resources):
        return self.device.create_bind_group(
            layout=layout, entries=[{"binding": i, "resource": r} for i, r in enumerate(resources)]
        )

    def submit(self, pipeline, record, **options):
        encoder = self.device.create_command_encoder()
        compute = encoder.begin_compute_pass(**options)
        compute.set_pipeline(pipeline)
        record(compute)
        compute.end()
        self.device.queue.submit([encoder.finish()])

    def run(self, code, given, count, groups, extra=(), **options):
        """Runs a shader that has the bindings of `IO`, and returns `count` words of `got`."""
        pipeline, got = self.pipeline(code), self.buffer([0] * count)
        group = self.bind(pipeline.get_bind_group_layout(0), [self.buffer(given), got, *extra])
        self.submit(pipeline, lambda c: (c.set_bind_group(0, group), c.dispatch_workgroups(*groups)), **options)
        return self.read(got)


def arithmetic(gpu):
    """Each expression, on values that differ between lanes and then on ones that a wave shares."""
    rng = random.Random(1)
    edges = [0, 1, 2, 31, 32, 255, 0xFFFF, 0x8000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFFF]
    given = []
    for _ in range(CASES):
        given += [
            rng.choice([rng.choice(edges), rng.getrandbits(32), rng.getrandbits(rng.randrange(1, 32))])
            for _ in range(3)
        ]
        given += [
            bits(rng.choice([rng.uniform(-4, 4), rng.uniform(-1, 1), rng.randrange(-8, 9) / 2])) for _ in range(3)
        ]
    results = {}
    shapes = [("id.x", "true", CASES // GROUP), ("group.x", "me == 77u", CASES)]
    for (index, writer, groups), (_, expression) in itertools.product(shapes, EXPRESSIONS):
        code = TEMPLATE.replace("INDEX", index).replace("WRITER", writer).replace("EXPRESSION", expression)
        results[f"{expression} by {index}"] = gpu.run(code, given, CASES, [groups])
    return results


def agree(tolerance, got, expected):
    if got == expected or not tolerance:
        return got == expected
    got, expected = value(got), value(expected)
    return math.isclose(got, expected, rel_tol=tolerance, abs_tol=tolerance) or (
        math.isnan(got) and math.isnan(expected)
    )


def subgroups(gpu, wave):
    rng = random.Random(2)
    given = [rng.getrandbits(32) for _ in range(2 * GROUP)]
    for expression, sparse, expect in SUBGROUP_CASES:
        for condition, active in [("true", lambda a: True), ("a % 3u != 0u", lambda a: a % 3)][: 1 + sparse]:
            code = f"""{IO} @compute @workgroup_size({GROUP})
                fn main(@builtin(global_invocation_id) id: vec3u, @builtin(subgroup_invocation_id) lane: u32,
                        @builtin(subgroup_size) size: u32, @builtin(subgroup_id) wave: u32, @builtin(num_subgroups) waves: u32) {{
                    let a = given[id.x];
                    if {condition} {{ got[id.x] = {expression}; }}
                }}"""
            expected = []
            for first in range(0, len(given), wave):
                lanes = {lane: a for lane, a in enumerate(given[first : first + wave]) if active(a)}
                expected += [
                    expect(lanes, lane, wave, first % GROUP // wave) % 2**32 if lane in lanes else 0
                    for lane in range(wave)
                ]
            yield f"{expression} if {condition}", gpu.run(code, given, len(given), [2]) == expected


def bindings(gpu):
    """Two sets, dynamic offsets, push constants, and an indirect dispatch in three dimensions."""
    code = """
        @group(0) @binding(0) var<uniform> first: vec4u;
        @group(1) @binding(0) var<storage, read_write> got: array<u32>;
        @group(1) @binding(1) var<uniform> second: vec4u;
        struct Pushed { low: vec4u, high: vec4u }
        var<immediate> pushed: Pushed;
        @compute @workgroup_size(3, 5, 7)
        fn main(@builtin(global_invocation_id) id: vec3u, @builtin(workgroup_id) group: vec3u, @builtin(num_workgroups) groups: vec3u) {
            let size = groups * vec3u(3, 5, 7);
            got[(id.z * size.y + id.y) * size.x + id.x] = first.y + second.z * id.x + pushed.low.w * id.y + pushed.high[group.z] * id.z;
        }"""
    device, count = gpu.device, 6 * 15 * 28
    dynamic = {"visibility": "COMPUTE", "buffer": {"type": "uniform", "has_dynamic_offset": True}}
    storage = {"visibility": "COMPUTE", "buffer": {"type": "storage"}}
    sets = [
        device.create_bind_group_layout(entries=[e | {"binding": i} for i, e in enumerate(s)])
        for s in [[dynamic], [storage, dynamic]]
    ]
    pipeline = gpu.pipeline(code, device.create_pipeline_layout(bind_group_layouts=sets, immediate_size=32))
    numbers, got = {"buffer": gpu.buffer(range(256)), "size": 16}, gpu.buffer([0] * count)

    def record(compute):
        compute.set_bind_group(0, gpu.bind(sets[0], [numbers]), [256])
        compute.set_bind_group(1, gpu.bind(sets[1], [got, numbers]), [512])
        compute.set_immediates(0, array.array("I", range(1000, 1008)), 0, 32)
        compute.dispatch_workgroups_indirect(gpu.buffer([2, 3, 4]), 0)

    gpu.submit(pipeline, record)
    places = itertools.product(range(28), range(15), range(6))
    yield "bindings", gpu.read(got) == [65 + 130 * x + 1003 * y + (1004 + z // 7) * z for z, y, x in places]


def memory(gpu):
    def run(declarations, body, given, count, groups=1, extra=()):
        main = f"@compute @workgroup_size({GROUP}) fn main(@builtin(global_invocation_id) id: vec3u) {{ let i = id.x; {body} }}"
        return gpu.run(IO + declarations + main, given, count, [groups], extra)

    yield "a read out of range", run("", "got[i] = given[i];", [7] * 4, 8) == [7] * 4 + [0] * 4
    flushed = run(
        "",
        "got[i] = bitcast<u32>(bitcast<f32>(given[i]) * 0.5);",
        [bits(2.0**-126), bits(-(2.0**-126)), bits(2.0**-125)],
        3,
    )
    yield "denormals", flushed == [0, 1 << 31, bits(2.0**-126)]

    counter = "@group(0) @binding(2) var<storage, read_write> counter: atomic<%s>;"
    tickets = run(counter % "u32", "got[i] = atomicAdd(&counter, given[0]);", [1], 16 * GROUP, 16, [gpu.buffer([0])])
    yield "a shuffled order", tickets != sorted(tickets) == list(range(16 * GROUP))
    for name, expected in [("Add", sum(range(GROUP)) << 30), ("Max", (GROUP - 1) << 30)]:
        total = gpu.buffer([0, 0])
        run(
            counter % "u64",
            f"got[i] = 0u; atomic{name}(&counter, u64(given[i]) << 30u);",
            range(GROUP),
            GROUP,
            1,
            [total],
        )
        yield f"a 64-bit atomic{name}", gpu.read(total) == [expected % 2**32, expected >> 32]

    body = "textureStore(picture, vec2u(i % 16u, i / 16u), unpack4x8unorm(given[i])); got[0] = dot(textureDimensions(picture), vec2u(1000, 1));"
    picture = gpu.device.create_texture(size=(16, 8, 1), format="rgba8unorm", usage="STORAGE_BINDING|COPY_SRC")
    texels = [i * 0x01020304 % 2**32 for i in range(GROUP)]
    size = run(
        "@group(0) @binding(2) var picture: texture_storage_2d<rgba8unorm, write>;",
        body,
        texels,
        1,
        1,
        [picture.create_view()],
    )
    stored = gpu.device.queue.read_texture({"texture": picture}, {"bytes_per_row": 64}, picture.size).cast("I").tolist()
    yield "a storage texture", size == [16008] and stored == texels


def model(gpu, wave):
    """A copy of 4 MiB, whose counts are known."""
    count, queries = 1 << 20, gpu.device.create_query_set(type="timestamp", count=2)
    code = (
        IO
        + "@compute @workgroup_size(256) fn copy(@builtin(global_invocation_id) id: vec3u) { got[id.x] = given[id.x]; }"
    )
    stamps = {"query_set": queries, "beginning_of_pass_write_index": 0, "end_of_pass_write_index": 1}
    gpu.run(code, range(count), count, [count // 256], timestamp_writes=stamps)
    with open(os.environ["GPU_SIM_LOG"]) as log:
        counts = json.loads(log.readlines()[-1])["dispatches"][-1]
    seconds = 8 * count / 88e9 + 3e-6
    yield "instruction counts", (counts["waves"], counts["vmem"]) == (count // wave, 2 * count // wave)
    yield (
        "traffic",
        (counts["dram_read_bytes"], counts["dram_written_bytes"], counts["line_requests"])
        == (4 * count, 4 * count, count // 16),
    )
    yield "modelled time", counts["bound"] == "dram" and math.isclose(counts["seconds"], seconds, rel_tol=1e-6)

    resolved, encoder = (
        gpu.device.create_buffer(size=16, usage="QUERY_RESOLVE|COPY_SRC"),
        gpu.device.create_command_encoder(),
    )
    encoder.resolve_query_set(queries, 0, 2, resolved, 0)
    gpu.device.queue.submit([encoder.finish()])
    start, end = gpu.device.queue.read_buffer(resolved).cast("Q")
    yield "timestamps", abs(end - start - seconds * 1e9) <= 1


def check(reference, wave):
    gpu, expected = Gpu(), json.loads(pathlib.Path(reference).read_text())
    outcomes = [*subgroups(gpu, wave), *bindings(gpu), *memory(gpu), *model(gpu, wave)]
    for (name, got), (tolerance, _) in zip(arithmetic(gpu).items(), itertools.cycle(EXPRESSIONS)):
        wrong = [
            f"case {i} is {g:#x}, not {e:#x}"
            for i, (g, e) in enumerate(zip(got, expected[name]))
            if not agree(tolerance, g, e)
        ]
        outcomes.append((f"{name}: {wrong[:2]}", not wrong))
    failed = [name for name, passed in outcomes if not passed]
    print(
        *(f"FAILED {name}\n" for name in failed),
        f"wave{wave}: {len(outcomes) - len(failed)} passed, {len(failed)} failed",
        sep="",
    )
    return bool(failed)


def main():
    again = [sys.executable, "-B", __file__]
    lavapipe = {"VK_ICD_FILENAMES": ":".join(glob.glob("/usr/share/vulkan/icd.d/lvp_icd*.json"))}
    with tempfile.NamedTemporaryFile() as reference, tempfile.NamedTemporaryFile() as log:
        subprocess.run([*again, "reference"], stdout=reference, env=os.environ | lavapipe, check=True)
        runs = [
            subprocess.run([RUN, "--wave", wave, "--log", log.name, *again, reference.name, wave], check=False)
            for wave in ["64", "32"]
        ]
    return any(run.returncode for run in runs)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["reference"]:
            print(json.dumps(arithmetic(Gpu())))
        case [reference, wave]:
            sys.exit(check(reference, int(wave)))
        case _:
            sys.exit(main())
