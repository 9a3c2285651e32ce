// Prints the selftest's result, with each job run by browser_wasi_shim: a WASI that shares no code with Node's, and
// keeps its files in memory. As a stock runtime would, it supplies the smallest memory that the module takes.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ConsoleStdout, File, OpenFile, PreopenDirectory, WASI } from "@bjorn3/browser_wasi_shim";
import { HOST } from "../../dist/host-node/host.js";
import { selftest } from "../../dist/host-node/index.js";
import { WasiEngine } from "../../dist/host-node/wasi/engine.js";

const module = await WebAssembly.compile(readFileSync(new URL("../../dist/core.wasm", import.meta.url)));
let jobs = 0;

async function run(folder) {
  const root = new PreopenDirectory(
    ".",
    new Map(readdirSync(folder).map((name) => [name, new File(readFileSync(join(folder, name)))])),
  );
  const streams = [new OpenFile(new File([])), ...[1, 2].map(() => ConsoleStdout.lineBuffered(console.error))];
  const wasi = new WASI([], [], [...streams, root], { debug: false });
  const memory = new WebAssembly.Memory({ initial: 16, maximum: 65536, shared: true });
  const status = wasi.start(
    await WebAssembly.instantiate(module, { env: { memory }, wasi_snapshot_preview1: wasi.wasiImport }),
  );
  for (const [name, { data }] of root.dir.contents)
    if (/^(output|events)/.test(name)) writeFileSync(join(folder, name), data);
  jobs++;
  return status;
}

HOST.startEngine = async (threads, memoryBytes) =>
  new WasiEngine((folder) => ({ exited: run(folder), stop: async () => {} }), threads, memoryBytes);
const result = await selftest({ threads: Number(process.argv[2]) });
if (jobs < result.checks.length) throw new Error(`Only ${jobs} jobs went through the shim`);
console.log(JSON.stringify({ ...result, system: `${jobs} jobs` }));
