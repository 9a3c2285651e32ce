// Fails if an import runs the wrong way. Part of `npm run lint`.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

/**
 * The parts of each tree, from the bottom up. A file may import its own part and those listed before it.
 * "a/*" makes a part of each folder in a, and they may not import each other. "a/." is the files directly in a.
 */
const LAYERS = {
  assembly: ["runtime", "image", "field", "*", "."],
  "host-common": [
    ...[".", "text", "engine", "formats", "jobs/voxels", "jobs/fields", "jobs/*", "host.ts", "library/engine.ts"],
    ...["library/volumes", "library/dvc-result", "library/fields", "library/*", "library/selftest", "library/index.ts"],
  ],
  "host-node": [
    ...["volumes", ".", "*", "start-engine.ts", "host.ts", "index.ts"],
    ...["cli/.", "cli/commands/fields", "cli/commands/slurm", "cli/commands/*"],
  ],
  "host-web": [".", "gpu", "worker", "page", "index.ts", "app"],
};

/** The list of commands names those above it, and the JPEG decoders ask the host where their wasm files lie. */
const UPWARDS = {
  "host-node/cli/command-list.ts": /\/list\.ts$/,
  "host-common/formats/jpeg.ts": /^host-common\/host\.ts$/,
};

function partOf(file) {
  const [tree, ...rest] = file.split("/");
  const layers = LAYERS[tree] ?? [];
  for (let depth = rest.length; depth > 0; depth--) {
    const name = rest.slice(0, depth).join("/");
    const any = [...rest.slice(0, depth - 1), depth === rest.length ? "." : "*"].join("/");
    if (layers.includes(name)) return { tree, name, rank: layers.indexOf(name) };
    if (layers.includes(any)) return { tree, name: depth === rest.length ? any : name, rank: layers.indexOf(any) };
  }
  return undefined;
}

function isAllowed(file, imported) {
  const [from, to] = [file, imported].map(partOf);
  if (from === undefined || to === undefined) return false;
  if (from.tree === to.tree) return to.name === from.name || to.rank < from.rank || UPWARDS[file]?.test(imported);
  if (to.tree === "assembly") return imported.endsWith("contract.ts");
  return to.tree === "host-common" && from.tree !== "assembly";
}

function importsOf(file) {
  return [...readFileSync(file, "utf8").matchAll(/\b(?:from |import |import\()"(\.[^"]*|#host)"/g)].map(([, path]) =>
    path === "#host" ? "host-common/host.ts" : `${posix.join(posix.dirname(file), path).replace(/\.js$/, "")}.ts`,
  );
}

for (const tree of Object.keys(LAYERS)) {
  for (const name of readdirSync(tree, { recursive: true }).filter((name) => /\.tsx?$/.test(name))) {
    const file = `${tree}/${name.replaceAll("\\", "/")}`;
    for (const imported of importsOf(file).filter((imported) => !isAllowed(file, imported))) {
      console.error(`${file} may not import ${imported}: see LAYERS in scripts/check-imports.js.`);
      process.exitCode = 1;
    }
  }
}
