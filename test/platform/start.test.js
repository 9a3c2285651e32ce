import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CLI } from "../support/paths.js";

/** The text of a module, and of those that are loaded before it runs. */
function withImports(path) {
  const text = readFileSync(path, "utf8");
  const imports = [...text.matchAll(/^import [^;]*?"(\.[^"]+)";/gm)].map(([, name]) => join(dirname(path), name));
  return text + imports.map(withImports).join("");
}

test("the command line loads no job's code until a command is called", () => {
  const code = withImports(CLI);
  expect(code).toContain("class extends Error");
  expect(code).not.toContain("WebAssembly.compile");
});
