// Serves the shaders and their fixture to Chromium, and reports what page.mjs finds. `run` starts this.

import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { chromium } from "playwright-core";

const folder = process.env.SEGCLIP_SHADER_DIR;
const files = new Map(readdirSync(folder).map((name) => [`/${name}`, readFileSync(join(folder, name))]));
files.set("/page.mjs", readFileSync(new URL("page.mjs", import.meta.url)));

// WebGPU exists only in a secure context, which the loopback address is.
const server = createServer((request, response) => {
  response.setHeader("content-type", request.url.endsWith(".mjs") ? "text/javascript" : "text/html; charset=utf-8");
  response.end(files.get(request.url) ?? "");
}).listen(0, "127.0.0.1");
await once(server, "listening");

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader", "--disable-gpu-watchdog"],
});
try {
  const page = await browser.newPage();
  page.on("console", (message) => console.log(message.text()));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  const failures = await page.evaluate(async () => (await import("/page.mjs")).check());
  failures.forEach((failure) => console.error(failure));
  console.log(`Chromium ${browser.version()}: ${failures.length} failed`);
  process.exitCode = failures.length === 0 ? 0 : 1;
} finally {
  await browser.close();
  server.close();
}
