import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { VoxwarpError } from "../../host-common/errors.js";
import { SUMMARY_NAME } from "../../host-common/jobs/dvc/summary.js";
import { MAP_NAME } from "../../host-common/jobs/dvc/tables.js";
import { worldField } from "../../host-common/jobs/dvc/world-field.js";
import type { Volume } from "../../host-common/volume.js";
import { readMap, readSummary } from "./result-folder.js";

/** The field of a DVC result, named by its folder, its output map or its summary. Undefined for any other path. */
export async function openDvcField(path: string): Promise<Volume | undefined> {
  if (!existsSync(path)) return undefined;
  const isFolder = statSync(path).isDirectory();
  if (isFolder ? !existsSync(join(path, MAP_NAME)) : ![MAP_NAME, SUMMARY_NAME].includes(basename(path)))
    return undefined;
  const folder = isFolder ? path : dirname(path);
  if (!existsSync(join(folder, SUMMARY_NAME))) {
    const problem = `it has no ${SUMMARY_NAME}, and BoneDVC's tables alone don't say where the scans lie`;
    throw new VoxwarpError("input", folder, problem, 'Use a folder that "voxwarp dvc" wrote.');
  }
  return worldField(await readMap(join(folder, MAP_NAME)), await readSummary(folder), path);
}
