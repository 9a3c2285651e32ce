// Finds a study's images: <input>/<Specimen>/<VOI>/Fixed_Image*, Moved_Image* and Mask_Image*, in any letter case.
import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { formatForName } from "../../formats/registry.js";
import type { Specimen } from "../../jobs/dvc/configuration.js";
import { exists } from "../volumes/files.js";

/** Voxels that a header beside them describes. */
const DATA_ENDING = /\.(z?raw|img|bin|dat)(\.gz)?$/i;

function folded(name: string): string {
  return name.normalize().toLowerCase();
}

/** The path of `name` in `folder`, as it is spelled there. */
async function locate(folder: string, name: string): Promise<string> {
  if ((await exists(folder, name)) || (await HOST.storage.kind(folder)) !== "folder") return HOST.join(folder, name);
  const entries = await HOST.storage.list(folder);
  return HOST.join(folder, entries.find((entry) => folded(entry) === folded(name)) ?? name);
}

/** The specimen's folder. It may also stand in a folder named after the project. */
export async function specimenFolder(
  input: string,
  project: string,
  specimen: Pick<Specimen, "name">,
): Promise<string> {
  const direct = await locate(input, specimen.name);
  const nested = await locate(await locate(input, project), specimen.name);
  return (await exists(direct)) || !(await exists(nested)) ? direct : nested;
}

/** "VOIs = left femur" is a list of two, unless the folders say that it is one name. */
export async function voisIn(folder: string, { vois }: Specimen): Promise<readonly string[]> {
  const whole = vois.join(" ");
  const has = async (name: string) => exists(await locate(folder, name));
  return (await has(whole)) && !(await Promise.all(vois.map(has))).every(Boolean) ? [whole] : vois;
}

export async function findImage(specimen: string, voi: string, role: "Fixed" | "Moved" | "Mask"): Promise<string> {
  const folder = await locate(specimen, voi);
  const layout = "Images lie in <input>/<Specimen>/<VOI>/; --input names the first folder.";
  if (!(await exists(folder))) throw new VoxwarpError("input", folder, "there is no such folder", layout);
  const stem = `${role}_Image`;
  let names = (await HOST.storage.list(folder)).filter((name) => folded(name).startsWith(folded(stem)));
  if (names.length > 1) {
    const images = names.filter((name) => !DATA_ENDING.test(name) && (!name.includes(".") || formatForName(name)));
    names = images.length > 0 ? images : names;
  }
  if (names.length === 1) return HOST.join(folder, names[0]);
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
