// Runs in the browser. src/shader_tests/browser.rs writes the variants that it compiles.

/** @typedef {{ program: string, entry: string, constants: Record<string, number> }} Variant */

/** The format of each attribute location that the vertex shaders in shaders/draw read. */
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

  const variants = await (await fetch("/variants.json")).json();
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
  return failures;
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
