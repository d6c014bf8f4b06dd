// Installs the packed tarball in a new project, and runs pages in headless Chromium: the example through Vite's server
// and its build, a worker, and a page with no bundler. BEMR_STORE names a store from example/make_store.py.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import * as vite from "vite";

const source = fileURLToPath(new URL("..", import.meta.url));
const root = mkdtempSync(join(tmpdir(), "bemr-"));
const npm = (cwd, ...words) => execFileSync("npm", [...words, "--silent"], { cwd, encoding: "utf8" }).trim();
const tarball = npm(source, "pack", "--pack-destination", root);
writeFileSync(join(root, "package.json"), '{ "type": "module" }');
npm(root, "install", `./${tarball}`, "zarrita");
for (const name of ["index.html", "main.ts"]) cpSync(join(source, "example", name), join(root, name));
cpSync(process.env.BEMR_STORE, join(root, "public/volume.zarr"), { recursive: true });

/** A script that compresses, decodes a fetch, and gives the sum of what came back to `report`. */
const roundTrip = (from, report) => `
  import { compress, DecompressStream } from "${from}";
  compress(Int32Array.from({ length: 99_999 }, (_, i) => i))
    .then((frame) => fetch(URL.createObjectURL(new Blob([frame]))))
    .then((response) => new Response(response.body.pipeThrough(new DecompressStream())).arrayBuffer())
    .then((buffer) => ${report}(new Int32Array(buffer).reduce((a, b) => a + b)), (error) => ${report}(String(error)));`;
const page = (script) => `<output></output><script type="module">
  const show = (text) => (document.querySelector("output").value = text); ${script}</script>`;
const SUM = String((99_999 * 99_998) / 2);
writeFileSync(join(root, "worker.js"), roundTrip("bemr", "postMessage"));
writeFileSync(
  join(root, "worker.html"),
  page(`new Worker(new URL("./worker.js", import.meta.url), { type: "module" }).onmessage = ({ data }) => show(data);`),
);
cpSync(join(root, "node_modules/bemr/dist"), join(root, "public/bemr"), { recursive: true });
writeFileSync(join(root, "public/plain.html"), page(roundTrip("./bemr/index.js", "show")));

const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
after(async () => {
  await browser.close();
  rmSync(root, { recursive: true });
});

const address = { host: "127.0.0.1", port: 0 };
const input = ["index.html", "worker.html"].map((name) => join(root, name));
const configuration = { root, logLevel: "error", server: address, preview: address, build: { rollupOptions: { input } } };
const servers = {
  server: async () => (await vite.createServer(configuration)).listen(),
  build: async () => vite.build(configuration).then(() => vite.preview(configuration)),
};

for (const [name, start] of Object.entries(servers)) {
  test(`pages work through Vite's ${name}`, async (context) => {
    const server = await start();
    context.after(() => server.close());
    const tab = await browser.newPage({ baseURL: server.resolvedUrls.local[0] });
    const shows = (text) => tab.locator("output", { hasText: text }).waitFor({ timeout: 20_000 });
    const requests = [];
    tab.on("request", (request) => requests.push(request.url()));

    await tab.goto("index.html");
    await shows("Slice 0 has values from 0 to 2000.");
    // The middle is a crest, and a trough lies 25 pixels from it.
    const grey = (x) => tab.evaluate((x) => document.querySelector("canvas").getContext("2d").getImageData(x, 128, 1, 1).data[0], x);
    assert.deepEqual([await grey(192), await grey(217)], [255, 0]);
    await tab.locator("input").fill("5");
    await shows("Slice 5 has values from 5 to 2005.");
    assert(!requests.some((url) => url.includes("encoder")));

    for (const other of ["worker.html", "plain.html"]) {
      await tab.goto(other);
      await shows(SUM);
    }
    assert(requests.some((url) => url.includes("encoder")));
  });
}
