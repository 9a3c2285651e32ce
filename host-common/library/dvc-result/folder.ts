import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { ELEMENTS_CSV, NODES_CSV, REPORT_NAME, VTU_NAME } from "../../jobs/dvc/exports/names.js";
import type { NodalMap } from "../../jobs/dvc/nodal-map.js";
import { parseMap } from "../../jobs/dvc/read-map.js";
import { UNFINISHED } from "../../jobs/dvc/result-file.js";
import { type DvcSummary, parseSummary, type Recipe, SUMMARY_NAME, sameRecipe } from "../../jobs/dvc/summary.js";
import { MAP_NAME, TABLE_NAMES } from "../../jobs/dvc/tables.js";
import { exists, readText } from "../volumes/files.js";

const RESULT_NAMES = [...TABLE_NAMES, NODES_CSV, ELEMENTS_CSV, VTU_NAME, REPORT_NAME];

export async function readSummary(folder: string): Promise<DvcSummary> {
  const path = HOST.join(folder, SUMMARY_NAME);
  return parseSummary(await readText(path), path);
}

export async function readMap(path: string): Promise<NodalMap> {
  return parseMap(await readText(path), path);
}

/** Whether the folder holds a finished result, of ours or of BoneDVC's. */
export async function holdsResult(folder: string): Promise<boolean> {
  return (await exists(folder, MAP_NAME)) && !(await exists(folder, UNFINISHED));
}

export function wouldReplace(folder: string, difference: string): VoxwarpError {
  return new VoxwarpError(
    "output",
    folder,
    `it holds a finished result ${difference}`,
    "Give another output folder, or --force to replace it.",
  );
}

/**
 * The summary of the result in `folder`, if it is whole and was made by this recipe. Fails if the folder can't be
 * written, or if writing would replace a different result without `force`.
 */
export async function inspectFolder(folder: string, recipe: Recipe, force: boolean): Promise<DvcSummary | undefined> {
  if (!force && (await holdsResult(folder))) {
    const summary = await readSummary(folder).catch(() => undefined);
    if (summary === undefined) throw wouldReplace(folder, "whose settings aren't known");
    if (!sameRecipe(summary, recipe)) throw wouldReplace(folder, "from other scans or settings");
    if ((await Promise.all(RESULT_NAMES.map((name) => exists(folder, name)))).every(Boolean)) return summary;
  }
  await HOST.checkWritableFolder(folder);
  return undefined;
}
