// A study from a BoneDVC configuration file.
import { HOST } from "#host";
import { VoxwarpError } from "../../errors.js";
import { CONFIGURATION_NAME, parseStudy } from "../../jobs/dvc/configuration.js";
import type { ResultFile } from "../../jobs/dvc/result-file.js";
import { decodeText, textName } from "../../text/decode.js";
import { withEngine } from "../engine.js";
import { type Batch, type BatchOptions, DVC_MEMORY, type DvcResult, runBatch } from "./batch.js";
import { findImage, specimenFolder, voisIn } from "./study-images.js";

export interface StudyFailure {
  readonly specimen: string;
  readonly voi: string;
  readonly error: VoxwarpError;
}

export interface StudyImages {
  readonly specimen: string;
  readonly voi: string;
  readonly fixed: string;
  readonly moved: string;
  readonly mask?: string;
}

export interface StudyOptions extends BatchOptions {
  /** The folder that holds the specimens' folders. Default: the configuration file's. */
  readonly input?: string;
  /** The images of those volumes of interest that are not to be looked for there. */
  readonly images?: readonly StudyImages[];
  /** Results go to <output>/<Project>/<Specimen>/<VOI>/NS<N>/. */
  readonly output: string;
  /** Called as soon as a volume of interest fails. The others go on. */
  readonly onFailure?: (failure: StudyFailure) => void;
}

export interface StudyResult {
  readonly results: readonly DvcResult[];
  readonly failures: readonly StudyFailure[];
}

export interface StudyPart {
  readonly specimen: string;
  readonly voi: string;
  readonly configuration: ResultFile;
  /** Fails if the images can't be found. */
  batch(): Promise<Batch>;
}

/** One part for each volume of interest. */
export async function planStudy(
  path: string,
  options: Pick<StudyOptions, "input" | "images" | "output">,
): Promise<StudyPart[]> {
  const bytes = await HOST.readTextBytes(path);
  const study = parseStudy(decodeText(bytes, textName(path)), path);
  const configuration: ResultFile = { name: CONFIGURATION_NAME, write: async (sink) => sink.write(bytes) };
  const parts = study.specimens.map(async (specimen) => {
    const folder = await specimenFolder(options.input ?? HOST.dirname(path), study.project, specimen);
    const given = (voi: string) => options.images?.find((one) => one.specimen === specimen.name && one.voi === voi);
    return (await voisIn(folder, specimen)).map((voi) => ({
      specimen: specimen.name,
      voi,
      configuration,
      batch: async () => ({
        fixed: given(voi)?.fixed ?? (await findImage(folder, voi, "Fixed")),
        moved: [given(voi)?.moved ?? (await findImage(folder, voi, "Moved"))],
        mask: study.masked ? (given(voi)?.mask ?? (await findImage(folder, voi, "Mask"))) : undefined,
        threshold: specimen.threshold,
        nodalSpacings: specimen.nodalSpacings,
        iterations: specimen.iterations,
        smoothing: study.smoothing,
        voxelSizeMicrons: study.voxelSizeMicrons,
        voxelSizeSource: "Vox_Dim",
        output: HOST.join(options.output, study.project, specimen.name, voi),
        configuration: () => configuration,
      }),
    }));
  });
  return (await Promise.all(parts)).flat();
}

/** Runs every registration that a configuration file lists. A volume of interest that fails doesn't stop the others. */
export async function dvcStudy(configuration: string, options: StudyOptions): Promise<StudyResult> {
  const parts = await planStudy(configuration, options);
  await HOST.checkWritableFolder(options.output);
  const results: DvcResult[] = [];
  const failures: StudyFailure[] = [];
  function onResult(result: DvcResult): void {
    results.push(result);
    options.onResult?.(result);
  }
  async function attempt<T>({ specimen, voi }: StudyPart, work: () => T | Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof VoxwarpError) || error.code === "cancelled" || error.code === "settings") throw error;
      failures.push({ specimen, voi, error });
      options.onFailure?.({ specimen, voi, error });
      return undefined;
    }
  }
  // Missing images are reported at once, not when their turn comes hours later.
  const batches: (Batch | undefined)[] = [];
  for (const part of parts) batches.push(await attempt(part, part.batch));
  for (const [index, part] of parts.entries()) {
    const batch = batches[index];
    if (batch === undefined) continue;
    const onProgress: BatchOptions["onProgress"] = ({ fraction, stage }) =>
      options.onProgress?.({
        fraction,
        stage: `${index + 1} of ${parts.length}, ${part.specimen}, ${part.voi}, ${stage}`,
      });
    await attempt(part, () =>
      withEngine(options, (engine) => runBatch(engine, batch, { ...options, onResult, onProgress }), DVC_MEMORY),
    );
  }
  return { results, failures };
}
