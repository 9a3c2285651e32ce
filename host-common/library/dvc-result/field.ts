import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { baseName } from "../../formats/io/storage.js";
import { SUMMARY_NAME } from "../../jobs/dvc/summary.js";
import { MAP_NAME } from "../../jobs/dvc/tables.js";
import { worldField } from "../../jobs/dvc/world-field.js";
import type { Volume } from "../../volume.js";
import { exists } from "../volumes/files.js";
import { readMap, readSummary } from "./folder.js";

/** The field of a DVC result, named by its folder, its output map or its summary. Undefined for any other path. */
export async function openDvcField(path: string): Promise<Volume | undefined> {
  const kind = await HOST.storage.kind(path);
  if (kind === undefined) return undefined;
  const isFolder = kind === "folder";
  if (isFolder ? !(await exists(path, MAP_NAME)) : ![MAP_NAME, SUMMARY_NAME].includes(baseName(path))) return undefined;
  const folder = isFolder ? path : HOST.dirname(path);
  if (!(await exists(folder, SUMMARY_NAME))) {
    const problem = `it has no ${SUMMARY_NAME}, and BoneDVC's tables alone don't say where the scans lie`;
    throw new VoxwarpError("input", folder, problem, 'Use a folder that "voxwarp dvc" wrote.');
  }
  return worldField(await readMap(HOST.join(folder, MAP_NAME)), await readSummary(folder), path);
}
