// Runs in the browser. src/shader_tests/browser.rs writes the variants that it compiles.

/** @typedef {{ program: string, entry: string, constants: Record<string, number> }} Stage */
/** @typedef {Stage | { program: string, vertex: Stage, fragment: Stage, buffers: object[] }} Variant */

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
function compile(device, modules, variant) {
  const stage = ({ program, entry, constants }) => ({ module: modules.get(program), entryPoint: entry, constants });
  if (!variant.vertex) {
    return device.createComputePipelineAsync({ layout: "auto", compute: stage(variant) });
  }
  const depthStencil = { format: "depth32float", depthWriteEnabled: true, depthCompare: "less" };
  return device.createRenderPipelineAsync({
    layout: "auto",
    vertex: { ...stage(variant.vertex), buffers: variant.buffers },
    fragment: { ...stage(variant.fragment), targets: [{ format: "rgba8unorm" }] },
    depthStencil: variant.vertex.constants.HAS_DEPTH ? depthStencil : undefined,
  });
}
