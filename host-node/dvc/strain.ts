import { closeSync, existsSync, openSync, readSync, statSync } from "node:fs";
import { join } from "node:path";
import { formatForName, HEAD_BYTES, recognise } from "../../host-common/formats/registry.js";
import type { NodalMap } from "../../host-common/jobs/dvc/nodal-map.js";
import { latticeStrain } from "../../host-common/jobs/dvc/strain.js";
import { derivedTables, MAP_NAME } from "../../host-common/jobs/dvc/tables.js";
import { withEngine } from "../engine.js";
import type { FieldRunOptions } from "../fields/inputs.js";
import { differentiateField } from "../fields/operations.js";
import { checkWritableFolder, guarded } from "../volumes/files.js";
import type { VolumeInput } from "../volumes/open.js";
import { holdsResult, readMap, saveFolder, wouldReplace } from "./result-folder.js";

export interface StrainOptions extends FieldRunOptions {
  /** Allows writing into a finished result that has another output map. */
  readonly force?: boolean;
}

/** The output map that `input` names, unless it names a volume. */
function mapPath(input: VolumeInput): string | undefined {
  if (typeof input !== "string") return undefined;
  if (!existsSync(input)) return input.includes("@") ? undefined : input;
  if (statSync(input).isDirectory()) return join(input, MAP_NAME);
  if (!statSync(input).isFile()) return input;
  const head = new Uint8Array(HEAD_BYTES);
  const fd = guarded("input", input, () => openSync(input, "r"));
  const length = readSync(fd, head);
  closeSync(fd);
  return formatForName(input) || recognise(head.subarray(0, length)) ? undefined : input;
}

function sameMap(a: NodalMap, b: NodalMap): boolean {
  const [one, other] = [a, b].map((map) => [...map.ticksMicrons, map.displacementsMicrons]);
  return one.every(
    (values, i) => values.length === other[i].length && values.every((value, at) => value === other[i][at]),
  );
}

async function writeTables(path: string, folder: string, options: StrainOptions): Promise<string[]> {
  const map = await readMap(path);
  if (!options.force && holdsResult(folder) && !sameMap(map, await readMap(join(folder, MAP_NAME)))) {
    throw wouldReplace(folder, "with another output map");
  }
  const tables = derivedTables(map, await withEngine(options, (engine) => latticeStrain(engine, map, options)));
  await saveFolder(folder, tables, options);
  return tables.map(({ name }) => join(folder, name));
}

/**
 * From an output map, or a folder that has one, writes BoneDVC's other seven tables. From a volume of vectors, writes
 * volumes of the small strain's components and principal values. Resolves to the files' paths.
 */
export async function strain(input: VolumeInput, folder: string, options: StrainOptions = {}): Promise<string[]> {
  await checkWritableFolder(folder);
  const path = mapPath(input);
  if (path !== undefined) return writeTables(path, folder, options);
  const [components, principal] = [join(folder, "strain.nrrd"), join(folder, "principal_strain.nrrd")];
  await differentiateField(input, "small-strain", components, options);
  await differentiateField(input, "small-strain", principal, { ...options, principal: true });
  return [components, principal];
}
