// Builds dist/web: "voxwarp/web" and the app, as one folder that any static host can serve.
// Each script is whole in itself, so that another bundler can take it over as it is.
import { copyFileSync, mkdirSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join, resolve } from "node:path";
import { rolldown } from "rolldown";
import { writeLicences } from "./licences.js";

const FOLDER = "dist/web";
const SCRIPTS = {
  "voxwarp.js": "host-web/index.ts",
  "worker.js": "host-web/worker/main.ts",
  "pool-worker.js": "host-web/worker/pool-worker.ts",
  "app.js": "host-web/app/main.tsx",
  "gpu-benchmark.js": "host-web/app/gpu-benchmark/page.ts",
};
const AS_THEY_ARE = [
  "dist/core.wasm",
  "host-web/app/index.html",
  "host-web/app/app.css",
  "host-web/app/icon.svg",
  "host-web/app/gpu-benchmark/gpu-benchmark.html",
];
const CODECS = ["charls", "libjpeg-turbo-8bit", "openjpeg"];

const require = createRequire(import.meta.url);
const modules = [];

/** The JPEG libraries name Node's modules in a branch that a browser never takes. */
const withoutNode = {
  name: "without-node",
  resolveId: { filter: { id: /^(node:)?(fs|path|module|crypto|url)$/ }, handler: () => "\0nothing" },
  load: { filter: { id: /^\0nothing$/ }, handler: () => "export default {};" },
};

async function bundle(name, input) {
  const build = await rolldown({
    input,
    platform: "browser",
    plugins: [withoutNode],
    resolve: { alias: { "#host": resolve("host-web/worker/host.ts") } },
    transform: { define: { VOXWARP_VERSION: JSON.stringify(require("../package.json").version) } },
    checks: { ineffectiveDynamicImport: false },
  });
  const { output } = await build.write({ file: join(FOLDER, name), codeSplitting: false, minify: true });
  modules.push(...output[0].moduleIds);
}

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER, { recursive: true });
await Promise.all(Object.entries(SCRIPTS).map(([name, input]) => bundle(name, input)));
for (const file of [
  ...AS_THEY_ARE,
  ...CODECS.map((codec) => require.resolve(`@cornerstonejs/codec-${codec}/decodewasm`)),
]) {
  copyFileSync(file, join(FOLDER, basename(file)));
}
writeLicences(FOLDER, modules);
