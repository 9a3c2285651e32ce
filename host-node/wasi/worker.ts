// Runs the module's WASI entry to its end, and posts the exit status.
import { WASI } from "node:wasi";
import { parentPort, workerData } from "node:worker_threads";

const { module, memory, folder } = workerData as {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  folder: string;
};
const wasi = new WASI({ version: "preview1", preopens: { ".": folder }, returnOnExit: true });
// The host words each failure itself, so the module's own line on standard error is dropped.
const write = wasi.wasiImport.fd_write;
const calls = {
  ...wasi.wasiImport,
  fd_write: (file: number, ...rest: number[]) => (file === 2 ? 0 : write(file, ...rest)),
};
const instance = await WebAssembly.instantiate(module, { env: { memory }, wasi_snapshot_preview1: calls });
parentPort?.postMessage(wasi.start(instance));
