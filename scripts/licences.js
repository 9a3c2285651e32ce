import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

function licence(folder) {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
}

/** Writes licences.txt in a bundle's folder: ours, and those of the packages that these modules come from. */
export function writeLicences(folder, moduleIds) {
  const packages = new Set(moduleIds.map((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0]));
  const licences = [".", ...[...packages].filter((path) => path && existsSync(path)).sort()].map(licence);
  writeFileSync(join(folder, "licences.txt"), licences.join(`\n${"-".repeat(80)}\n`));
}
