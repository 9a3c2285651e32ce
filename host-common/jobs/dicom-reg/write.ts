// A field and its images become a Deformable Spatial Registration object.
import type { Monitor } from "../../engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../../errors.js";
import { type Dataset, itemsOf, Tag, textOf } from "../../formats/dicom-dataset/dataset.js";
import { loadDictionary } from "../../formats/dicom-dataset/dictionary.js";
import { BULK, encodeFile } from "../../formats/dicom-dataset/encode.js";
import type { ByteSink, Volume } from "../../volume.js";
import { toField } from "../fields/field-volume.js";
import { composeDataset, type Sources } from "./compose.js";
import { checkOverlap, placeGrid, planGrid } from "./grid.js";
import { type DicomRegSettings, MATRIX_TYPES } from "./settings.js";
import { streamVectors } from "./vectors.js";

/** The UIDs that the object was written with. */
export interface DicomRegResult {
  readonly studyUid: string;
  readonly seriesUid: string;
  readonly instanceUid: string;
  readonly frameOfReferenceUid: string;
  readonly sourceFrameOfReferenceUid: string;
}

function checkChoices(settings: DicomRegSettings): void {
  const { referencedImages } = settings;
  const choices: [string, unknown, readonly string[]][] = [
    ["--pre-matrix-type", settings.preMatrixType, MATRIX_TYPES],
    ["--post-matrix-type", settings.postMatrixType, MATRIX_TYPES],
    ["--grid-from", settings.gridFrom, ["field", "fixed"]],
    [
      "--referenced-images",
      Array.isArray(referencedImages) ? undefined : referencedImages,
      ["moving", "fixed", "none"],
    ],
  ];
  for (const [flag, value, allowed] of choices) {
    if (value === undefined || allowed.includes(value as string)) continue;
    throw new VoxwarpError("settings", flag, `"${value}" is not a choice`, `Give one of ${allowed.join(", ")}.`);
  }
}

function uidsOf(dataset: Dataset): DicomRegResult {
  const [registration] = itemsOf(dataset, Tag.DeformableRegistrationSequence);
  return {
    studyUid: textOf(dataset, Tag.StudyInstanceUID) ?? "",
    seriesUid: textOf(dataset, Tag.SeriesInstanceUID) ?? "",
    instanceUid: textOf(dataset, Tag.SOPInstanceUID) ?? "",
    frameOfReferenceUid: textOf(dataset, Tag.FrameOfReferenceUID) ?? "",
    sourceFrameOfReferenceUid: textOf(registration, Tag.SourceFrameOfReferenceUID) ?? "",
  };
}

/** Every attribute is checked and encoded before the first byte reaches the sink. */
export async function writeRegistration(
  field: Volume,
  sources: Sources,
  settings: DicomRegSettings,
  sink: ByteSink,
  monitor: Monitor,
): Promise<DicomRegResult> {
  const warn = (text: string): void => monitor.onMessage?.({ level: "warning", text });
  checkChoices(settings);
  const grid = placeGrid(field, sources.fixed, settings);
  const { item, reversed } = planGrid(field.name, grid);
  const dataset = composeDataset(item, sources, settings, await loadDictionary(), warn);
  checkOverlap(field.name, grid, sources.fixed);
  // Vectors in voxels become millimetres only now that the grid is known.
  const { fieldUnits, nanAsZero } = settings;
  const vectors = toField({ ...field, ...grid }, { ...monitor, fieldUnits, nanAsZero });
  const pieces = encodeFile(dataset);
  throwIfCancelled(monitor.signal);
  for (const piece of pieces) {
    if (piece !== BULK) await sink.write(piece);
    else {
      const count = await streamVectors(vectors, { reversed, allowUndefined: settings.allowUndefined }, sink, monitor);
      if (count > 0) warn(`${field.name}: ${count} vector(s) are not finite, and were written as undefined.`);
    }
  }
  return uidsOf(dataset);
}
