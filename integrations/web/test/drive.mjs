// Uses the page as a visitor does, and compares its drawings with the command's. `.ci/web` starts this.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { basename, extname, join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

const here = fileURLToPath(new URL(".", import.meta.url));
const examples = join(here, "../../../examples");
const scratch = mkdtempSync(join(tmpdir(), "segclip-"));
const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".mjs": "text/javascript", ".wasm": "application/wasm" };
const TIMEOUT_MS = 20 * 60_000;

// WebGPU exists only in a secure context, which the loopback address is.
const server = createServer((request, response) => {
  const folders = [join(here, "../dist"), here, process.env.SEGCLIP_SHADER_DIR];
  const path = folders.map((folder) => join(folder, basename(request.url))).find(existsSync);
  response.writeHead(path ? 200 : 404, { "content-type": TYPES[extname(request.url)] ?? "text/plain" });
  response.end(path ? readFileSync(path) : "There is no such file.");
}).listen(0, "127.0.0.1");
await once(server, "listening");
const site = `http://127.0.0.1:${server.address().port}`;

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--disable-gpu-watchdog"],
});
console.log(`Chromium ${browser.version()}`);
after(async () => {
  await browser.close();
  server.close();
  rmSync(scratch, { recursive: true });
});

/** Opens the page, and fails the test if it throws, shows an error or asks another host for anything. */
async function visit(context, { hasGpu = true, ...options } = {}) {
  const page = await browser.newPage({ viewport: { width: 1200, height: 760 }, permissions: ["clipboard-read", "clipboard-write"], ...options });
  page.setDefaultTimeout(TIMEOUT_MS);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => request.url().includes(site) || faults.push(request.url()));
  context.after(async () => {
    assert.deepEqual([...faults, await page.textContent("#error")], [""]);
    await page.close();
  });
  if (!hasGpu) await page.addInitScript(() => delete Navigator.prototype.gpu);
  await page.goto(`${site}/index.html`);
  await page.waitForSelector("#picture polyline, #error:not(:empty)", { state: "attached" });
  return page;
}

/** Waits until the drawing has followed an action. */
async function redrawn(page, action) {
  const before = await page.textContent("#command");
  await action();
  await page.waitForFunction((before) => document.getElementById("command").textContent !== before, before);
}

async function drag(page, right, down, button = "left") {
  await page.mouse.move(200, 200);
  await page.mouse.down({ button });
  await page.mouse.move(200 + right, 200 + down);
  await page.mouse.up({ button });
}

async function download(page, kind) {
  const [file] = await Promise.all([page.waitForEvent("download"), page.click(`#${kind}`)]);
  return readFileSync(await file.path(), "utf8");
}

async function screenshot(page, name) {
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, name), fullPage: true });
}

/** @returns {Map<string, number[][]>} For each layer, its segments as x0, y0, x1, y1. */
function segments(text, kind) {
  const layers = new Map();
  const add = (layer, points) => points.slice(1).forEach((end, at) => layers.set(layer, layers.get(layer) ?? []).get(layer).push([...points[at], ...end]));
  if (kind === "svg") {
    for (const group of text.split(' id="').slice(1)) {
      for (const [, list] of group.matchAll(/points="([^"]*)"/g)) add(group.split('"')[0], list.split(" ").map((point) => point.split(",").map(Number)));
    }
  } else {
    for (const [entity, layer] of text.matchAll(/^LINE\n8\n(\w+)[^]*?\n21\n.*/gm)) add(layer, [...entity.matchAll(/\n1[01]\n(.*)\n2[01]\n(.*)/g)].map(([, x, y]) => [+x, +y]));
    for (const [entity, layer] of text.matchAll(/^POLYLINE\n8\n(\w+)[^]*?SEQEND/gm)) {
      const points = [...entity.matchAll(/VERTEX\n8\n\w+\n10\n(.*)\n20\n(.*)/g)].map(([, x, y]) => [+x, +y]);
      add(layer, entity.includes("\n70\n129\n") ? [...points, points[0]] : points);
    }
  }
  return layers;
}

/** The total length of the segments, and the x and y of their centroid. */
function lengthAndCentroid(all) {
  const sum = (of) => all.reduce((total, [x0, y0, x1, y1]) => total + Math.hypot(x1 - x0, y1 - y0) * of((x0 + x1) / 2, (y0 + y1) / 2), 0);
  return [sum(() => 1), sum((x) => x) / sum(() => 1), sum((_, y) => y) / sum(() => 1)];
}

function command(words, folder) {
  return spawnSync("sh", ["-c", words.replace(/^segclip/, '"$SEGCLIP"')], { cwd: folder, encoding: "utf8" });
}

async function assertLikeTheCommand(page, kind, layers) {
  const ours = segments(await download(page, kind), kind);
  const path = join(scratch, `theirs.${kind}`);
  const done = command((await page.textContent("#command")).replace("drawing.svg", `"${path}" --backend cpu`), examples);
  assert.equal(done.status, 0, done.stderr);
  const theirs = segments(readFileSync(path, "utf8"), kind);
  for (const drawing of [ours, theirs]) assert.deepEqual([...drawing.keys()].map((name) => name.toLowerCase()).sort(), layers);
  for (const [name, all] of theirs) {
    const [actual, expected] = [ours.get(name), all].map(lengthAndCentroid);
    assert.ok(expected.every((value, at) => Math.abs(actual[at] / value - 1) < 1e-3), `${name}: ${actual} is not ${expected}`);
  }
}

test("the first model orbits, is cut, and downloads as the command draws it", async (context) => {
  const page = await visit(context);
  assert.match(await page.textContent("#status"), /^bearing.obj: \d+ visible .* with WebGPU$/);
  await redrawn(page, () => drag(page, -40, 10));
  await redrawn(page, () => drag(page, 20, 10, "right"));
  await redrawn(page, () => page.selectOption("#section", "0"));
  await page.keyboard.down("Shift");
  await redrawn(page, () => drag(page, 10, 0));
  await page.keyboard.up("Shift");
  for (const kind of ["svg", "dxf"]) await assertLikeTheCommand(page, kind, ["hatch", "hidden", "visible"]);
  await screenshot(page, "desktop.png");
});

test("a dropped file is drawn, and a bad one gets the command's message", async (context) => {
  const page = await visit(context);
  writeFileSync(join(scratch, "bad.obj"), "v 0 0 0\nv 1 x 0\n");
  await page.setInputFiles("#file", join(scratch, "bad.obj"));
  const shown = await page.textContent("#error:not(:empty)");
  assert.equal(`segclip: error: ${shown}\n`, command("segclip clip bad.obj --backend simd", scratch).stderr);

  // Where the command would name a flag, the page has advice of its own.
  writeFileSync(join(scratch, "wide.csv"), "1,2,3,4\n5,6,7,8\n");
  await page.setInputFiles("#file", join(scratch, "wide.csv"));
  assert.match(await page.textContent('#error:has-text("wide.csv")'), /are ambiguous; give the table a header/);

  const dataTransfer = await page.evaluateHandle((text) => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["newmtl a"], "pavilion.mtl"));
    transfer.items.add(new File([text], "pavilion.obj"));
    return transfer;
  }, readFileSync(join(examples, "pavilion.obj"), "utf8"));
  await redrawn(page, () => page.dispatchEvent("#picture", "drop", { dataTransfer }));
  for (const [id, value] of [["pieces", "remove"], ["edges", "all"], ["lens", "perspective"]]) await redrawn(page, () => page.selectOption(`#${id}`, value));
  await redrawn(page, () => page.press("#picture", "+"));
  await assertLikeTheCommand(page, "svg", ["visible"]);
  await screenshot(page, "dropped.png");
});

test("with no WebGPU, at a phone's width, it says so and draws by the CPU", async (context) => {
  const page = await visit(context, { hasGpu: false, viewport: { width: 375, height: 700 } });
  assert.match(await page.textContent("#adapter"), /no WebGPU/);
  assert.match(await page.textContent("#status"), /on the CPU$/);
  assert.ok(await page.isDisabled("#check"));
  await redrawn(page, () => drag(page, 50, 0));
  await assertLikeTheCommand(page, "svg", ["hidden", "visible"]);
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  await screenshot(page, "phone.png");
});

test("the trials pass and the kernels are timed, in reports to copy", async (context) => {
  const page = await visit(context);
  for (const [button, ending] of [["check", /\n\d+ passed, 0 failed\n$/], ["bench", /\nsegclip: [\d.]+ x baseline.*\n$/]]) {
    const before = await page.inputValue("#report");
    await page.click(`#${button}`);
    await page.waitForFunction((before) => document.getElementById("report").value !== before, before);
    await page.waitForSelector(`#${button}:enabled`);
    await page.click("#copy");
    const report = await page.evaluate(() => navigator.clipboard.readText());
    assert.match(report, ending);
    console.log(report.trimEnd().split("\n").at(-1));
  }
  await screenshot(page, "report.png");
});

test("Chromium compiles the shaders' variants", async () => {
  const page = await browser.newPage();
  page.on("console", (message) => console.log(message.text()));
  await page.goto(`${site}/variants.json`);
  assert.deepEqual(await page.evaluate(async () => (await import("/variants.mjs")).check()), []);
});
