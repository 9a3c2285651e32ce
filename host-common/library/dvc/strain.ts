import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { readUpTo, withFile } from "../../formats/io/bytes.js";
import { formatForName, HEAD_BYTES, recognise } from "../../formats/registry.js";
import type { AnalysisSettings } from "../../jobs/dvc/analysis.js";
import type { NodalMap } from "../../jobs/dvc/nodal-map.js";
import { fitRigidMotion, withoutRigidMotion } from "../../jobs/dvc/rigid.js";
import { latticeStrain } from "../../jobs/dvc/strain.js";
import { derivedTables, MAP_NAME } from "../../jobs/dvc/tables.js";
import { holdsResult, readMap, readSummary, wouldReplace } from "../dvc-result/folder.js";
import { withEngine } from "../engine.js";
import type { FieldRunOptions } from "../fields/inputs.js";
import { differentiateField } from "../fields/operations.js";
import type { VolumeInput } from "../volumes/open.js";

export interface StrainOptions extends FieldRunOptions, Partial<AnalysisSettings> {
  /** Allows writing into a finished result that has another output map. */
  readonly force?: boolean;
}

/** The output map that `input` names, unless it names a volume. */
async function mapPath(input: VolumeInput): Promise<string | undefined> {
  if (typeof input !== "string") return undefined;
  const kind = await HOST.storage.kind(input);
  if (kind === undefined) return input.includes("@") ? undefined : input;
  if (kind === "folder") return HOST.join(input, MAP_NAME);
  const head = await withFile(HOST.storage, input, (file) => readUpTo(file, 0, HEAD_BYTES));
  return formatForName(input) || recognise(head) ? undefined : input;
}

function sameMap(a: NodalMap, b: NodalMap): boolean {
  const [one, other] = [a, b].map((map) => [...map.ticksMicrons, map.displacementsMicrons]);
  return one.every(
    (values, i) => values.length === other[i].length && values.every((value, at) => value === other[i][at]),
  );
}

/** A run's tables must go on agreeing with its other files. Its rigid motion was that of its measured elements alone. */
async function requireSameAnalysis(
  folder: string,
  { greenLagrange = false, removeRigid }: StrainOptions,
): Promise<void> {
  const { analysis } = await readSummary(folder).catch(() => ({ analysis: undefined }));
  if (analysis && (analysis.greenLagrange !== greenLagrange || analysis.removeRigid || removeRigid))
    throw wouldReplace(folder, "whose strain was worked out in another way");
}

async function writeTables(path: string, folder: string, options: StrainOptions): Promise<string[]> {
  const map = await readMap(path);
  if (!options.force && (await holdsResult(folder)) && !sameMap(map, await readMap(HOST.join(folder, MAP_NAME)))) {
    throw wouldReplace(folder, "with another output map");
  }
  if (!options.force) await requireSameAnalysis(folder, options);
  const field = options.removeRigid ? withoutRigidMotion(map, fitRigidMotion(map)) : map;
  return withEngine(options, async (engine) => {
    const tables = derivedTables(engine, field, await latticeStrain(engine, field, options, options.greenLagrange));
    await HOST.saveFolder(folder, tables, options);
    return tables.map(({ name }) => HOST.join(folder, name));
  });
}

/**
 * From an output map, or a folder that has one, writes BoneDVC's other seven tables. From a volume of vectors, writes
 * volumes of the strain's components and principal values. Resolves to the files' paths.
 */
export async function strain(input: VolumeInput, folder: string, options: StrainOptions = {}): Promise<string[]> {
  await HOST.checkWritableFolder(folder);
  const path = await mapPath(input);
  if (path !== undefined) return writeTables(path, folder, options);
  if (options.removeRigid) {
    const remedy = "Use --green-lagrange, which no rotation affects.";
    throw new VoxwarpError("settings", "--remove-rigid", "it applies to an output map, not to a volume", remedy);
  }
  const measure = options.greenLagrange ? "green-lagrange-strain" : "small-strain";
  const [components, principal] = [HOST.join(folder, "strain.nrrd"), HOST.join(folder, "principal_strain.nrrd")];
  await differentiateField(input, measure, components, options);
  await differentiateField(input, measure, principal, { ...options, principal: true });
  return [components, principal];
}
