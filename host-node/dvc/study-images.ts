// Finds a study's images: <input>/<Specimen>/<VOI>/Fixed_Image*, Moved_Image* and Mask_Image*, in any letter case.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, parse } from "node:path";
import { VoxwarpError } from "../../host-common/errors.js";
import { formatForName } from "../../host-common/formats/registry.js";
import type { Specimen } from "../../host-common/jobs/dvc/configuration.js";
import { guarded } from "../volumes/files.js";

/** Voxels that a header beside them describes. */
const DATA_ENDING = /\.(z?raw|img|bin|dat)(\.gz)?$/i;

function folded(name: string): string {
  return name.normalize().toLowerCase();
}

/** The path of `name` in `folder`, as it is spelled there. */
function locate(folder: string, name: string): string {
  const exact = join(folder, name);
  if (existsSync(exact) || !statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return exact;
  const entries = guarded("input", folder, () => readdirSync(folder));
  return join(folder, entries.find((entry) => folded(entry) === folded(name)) ?? name);
}

/** The specimen's folder. It may also stand in a folder named after the project. */
export function specimenFolder(input: string, project: string, specimen: Specimen): string {
  const direct = locate(input, specimen.name);
  const nested = locate(locate(input, project), specimen.name);
  return existsSync(direct) || !existsSync(nested) ? direct : nested;
}

/** "VOIs = left femur" is a list of two, unless the folders say that it is one name. */
export function voisIn(folder: string, { vois }: Specimen): readonly string[] {
  const whole = vois.join(" ");
  return existsSync(locate(folder, whole)) && !vois.every((voi) => existsSync(locate(folder, voi))) ? [whole] : vois;
}

export function findImage(specimen: string, voi: string, role: "Fixed" | "Moved" | "Mask"): string {
  const folder = locate(specimen, voi);
  const layout = "Images lie in <input>/<Specimen>/<VOI>/; --input names the first folder.";
  if (!existsSync(folder)) throw new VoxwarpError("input", folder, "there is no such folder", layout);
  const stem = `${role}_Image`;
  let names = guarded("input", folder, () => readdirSync(folder)).filter((name) =>
    folded(name).startsWith(folded(stem)),
  );
  if (names.length > 1) {
    const images = names.filter((name) => !DATA_ENDING.test(name) && (parse(name).ext === "" || formatForName(name)));
    names = images.length > 0 ? images : names;
  }
  if (names.length === 1) return join(folder, names[0]);
  if (names.length > 1) {
    throw new VoxwarpError(
      "input",
      folder,
      `it has several ${stem}*: ${names.sort().join(", ")}`,
      "Keep one, and rename the others.",
    );
  }
  const remedy = `Name the file or the folder of slices so${role === "Mask" ? ", or set Results = 0 to use no mask" : ""}.`;
  throw new VoxwarpError("input", folder, `it has no ${stem}*`, remedy);
}
