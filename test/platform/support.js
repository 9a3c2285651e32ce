import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DEMO_PHANTOM } from "../../dist/host-common/jobs/dvc/phantom.js";
import { savePhantom } from "../../dist/host-common/library/dvc/demo.js";
import { withEngine } from "../../dist/host-common/library/engine.js";

/** Writes two scans of a small bone-like core, and resolves to their paths. */
export async function savePair(folder, size) {
  const paths = ["fixed", "moved"].map((name) => join(folder, `${name}-${size.join("x")}.nrrd`));
  await withEngine({ threads: 1 }, (engine) => savePhantom(engine, { ...DEMO_PHANTOM, size }, paths));
  return paths;
}

export function newFolder(...parts) {
  mkdirSync(join(...parts), { recursive: true });
  return join(...parts);
}

/** The content of each file under a folder, but for logs. */
export function contents(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true });
  return Object.fromEntries(
    entries
      .filter((entry) => entry.isFile() && !/log/i.test(entry.name))
      .map(({ parentPath, name }) => [
        join(parentPath, name).slice(folder.length),
        readFileSync(join(parentPath, name), "latin1"),
      ]),
  );
}
