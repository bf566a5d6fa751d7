// Runs in the browser. src/shader_tests/browser.rs writes the fixture.

/** @typedef {{ program: string, entry: string, constants: Record<string, number> }} Variant */

const RECORD_WORDS = 8;
const SOURCE_WORD = 3;
const TAG_WORD = 7;
/** `Totals` in output.wgsl: its size, and the place of `written`. */
const TOTALS_WORDS = 18;
const WRITTEN_WORD = 7;
/** For each word of a record: pixels, depth, and the integers, which must be equal. */
const TOLERANCES = [0.05, 0.05, 1e-5, 0, 0.05, 0.05, 1e-5, 0];
/** For each location that the vertex shaders in shaders/draw read. */
const VERTEX_FORMATS = ["float32x4", "float32x4", "uint32x4", "uint32x4", "float32x4", "float32x4", "float32"];
/** The same for shaders/layer. */
const LAYER_FORMATS = [...VERTEX_FORMATS.with(4, "uint32x4"), "float32x4", "float32x2", "uint32"];

/** @returns {Promise<string[]>} What went wrong. */
export async function check() {
  const adapter = await navigator.gpu?.requestAdapter();
  if (!adapter) return ["the browser has no WebGPU adapter"];
  const device = await adapter.requestDevice();
  const failures = [];
  device.onuncapturederror = (event) => failures.push(event.error.message);
  device.lost.then((loss) => failures.push(`the device was lost: ${loss.message}`));

  const { variants, frame } = await (await fetch("/fixture.json")).json();
  const modules = new Map();
  for (const program of new Set(variants.map((variant) => variant.program))) {
    const module = device.createShaderModule({ code: await (await fetch(`/${program}.wgsl`)).text() });
    const { messages } = await module.getCompilationInfo();
    failures.push(...messages.map(({ lineNum, message }) => `${program}.wgsl:${lineNum}: ${message}`));
    modules.set(program, module);
  }

  const queue = variants.values();
  const work = async () => {
    for (const variant of queue) {
      await compile(device, modules, variant).catch((error) => failures.push(`${JSON.stringify(variant)}: ${error}`));
    }
  };
  await Promise.all(Array.from({ length: navigator.hardwareConcurrency }, work));
  console.log(`compiled ${variants.length} variants`);

  const records = await clip(device, modules.get(frame.kernel.program), frame);
  console.log(`clipped ${frame.segments} segments to ${records.length}`);
  return [...failures, ...compare(records, split(frame.expected))];
}

/** @param {Variant} variant */
function compile(device, modules, { program, entry, constants }) {
  const stage = { module: modules.get(program), constants };
  if (!program.startsWith("draw")) {
    return device.createComputePipelineAsync({ layout: "auto", compute: { ...stage, entryPoint: entry } });
  }
  // Nothing is drawn, so the attributes need only be of the right kind.
  const formats = program === "draw" ? VERTEX_FORMATS : LAYER_FORMATS;
  const attributes = formats.map((format, shaderLocation) => ({ format, shaderLocation, offset: 0 }));
  const [pen] = entry.split("_");
  return device.createRenderPipelineAsync({
    layout: "auto",
    vertex: { ...stage, entryPoint: `${pen}_vertex`, buffers: [{ arrayStride: 16, attributes }] },
    fragment: { ...stage, entryPoint: `${pen}_fragment`, targets: [{ format: "rgba8unorm" }] },
  });
}

/** Runs the main kernel once, and returns its records. */
async function clip(device, module, frame) {
  const { STORAGE, UNIFORM, COPY_SRC, COPY_DST, MAP_READ } = GPUBufferUsage;
  const buffer = (words, usage) => {
    const contents = new Uint32Array(words);
    const made = device.createBuffer({ size: contents.byteLength, usage: usage | COPY_DST });
    device.queue.writeBuffer(made, 0, contents);
    return made;
  };
  const size = { width: 1, height: 1 };
  const usage = GPUTextureUsage.STORAGE_BINDING | GPUTextureUsage.TEXTURE_BINDING;
  const texture = () => device.createTexture({ size, usage, format: "rgba32uint" }).createView();
  const [positions, unread] = [buffer(frame.positions, STORAGE), buffer(4, STORAGE)];
  const [totals, records] = [TOTALS_WORDS, frame.segments * RECORD_WORDS].map((words) => buffer(words, STORAGE | COPY_SRC));
  // By binding. The automatic layout leaves out `marks`, which this kernel does not use.
  const groups = [
    { 0: positions, 1: texture(), 2: buffer(frame.chunk, UNIFORM), 3: unread, 4: unread },
    { 1: buffer(frame.view, UNIFORM), 2: unread },
    { 0: buffer(frame.part, UNIFORM), 1: totals, 2: records, 3: buffer(4, STORAGE) },
  ];

  const { entry: entryPoint, constants } = frame.kernel;
  const pipeline = device.createComputePipeline({ layout: "auto", compute: { module, entryPoint, constants } });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  groups.forEach((group, number) => {
    const entries = Object.entries(group).map(([binding, resource]) => ({ binding: Number(binding), resource }));
    pass.setBindGroup(number, device.createBindGroup({ layout: pipeline.getBindGroupLayout(number), entries }));
  });
  pass.dispatchWorkgroups(Math.ceil(frame.segments / constants.WORKGROUP));
  pass.end();
  const landing = buffer(1 + frame.segments * RECORD_WORDS, MAP_READ);
  encoder.copyBufferToBuffer(totals, 4 * WRITTEN_WORD, landing, 0, 4);
  encoder.copyBufferToBuffer(records, 0, landing, 4, records.size);
  device.queue.submit([encoder.finish()]);

  await landing.mapAsync(GPUMapMode.READ);
  const [count, ...words] = new Uint32Array(landing.getMappedRange());
  return split(words).slice(0, count);
}

/** @returns {number[][]} Records, each as eight numbers. */
function split(words) {
  const floats = new Float32Array(new Uint32Array(words).buffer);
  const numbers = words.map((word, at) => ([SOURCE_WORD, TAG_WORD].includes(at % RECORD_WORDS) ? word : floats[at]));
  return Array.from({ length: words.length / RECORD_WORDS }, (_, at) => numbers.slice(at * RECORD_WORDS, (at + 1) * RECORD_WORDS));
}

function compare(records, expected) {
  if (records.length !== expected.length) return [`${records.length} records, but ${expected.length} are visible`];
  return records
    .toSorted((a, b) => a[SOURCE_WORD] - b[SOURCE_WORD])
    .flatMap((record, at) => {
      const agrees = TOLERANCES.every((tolerance, word) => Math.abs(record[word] - expected[at][word]) <= tolerance);
      return agrees ? [] : [`got ${record}, but expected ${expected[at]}`];
    });
}
