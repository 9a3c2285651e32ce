import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { pair, saveScan, stretch } from "../support/specimen.js";

/** Every entry under a folder, hidden ones too, with a hash of each file but the logs. */
export function contents(folder, prefix = "") {
  const entries = readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const [name, path] = [prefix + entry.name, join(folder, entry.name)];
    if (entry.isDirectory()) return [`${name}/`, ...contents(path, `${name}/`)];
    if (entry.name.startsWith("cronLog-")) return [`${prefix}cronLog`];
    return [`${name} ${createHash("sha256").update(readFileSync(path)).digest("hex")}`];
  });
  return entries.sort();
}

/** Writes a volume of interest's two scans, and returns their paths. */
export function saveVoi(folder, size, strain) {
  mkdirSync(folder + sep, { recursive: true });
  return pair(size, stretch(size, [0.002, 0.001, strain])).map((scan, i) =>
    saveScan(join(folder, `${["Fixed", "Moved"][i]}_Image.nrrd`), scan, 20),
  );
}
