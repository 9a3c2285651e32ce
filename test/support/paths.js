// What tests and benchmarks run and read. Unlike harness.js, this needs no test runner.
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const CLI = fileURLToPath(new URL("../../dist/host-node/cli/main.js", import.meta.url));
/** Debian's Python, which sees the python3-* packages. */
export const PYTHON = "/usr/bin/python3";

/** A path in the folder of real data and independent tools that may lie beside the checkout. */
export function shared(...parts) {
  return join(fileURLToPath(new URL("../../../shared", import.meta.url)), ...parts);
}
