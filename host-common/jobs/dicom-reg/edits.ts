// The caller's changes to a finished data set, and the checks that follow them.
import { VoxwarpError } from "../../errors.js";
import {
  type Dataset,
  type Element,
  everyItem,
  isPrivate,
  itemsOf,
  Tag,
  textOf,
  valuesOf,
} from "../../formats/dicom-dataset/dataset.js";
import type { Dictionary } from "../../formats/dicom-dataset/dictionary.js";
import { LATIN_1, UTF_8 } from "../../formats/dicom-dataset/encode.js";
import { parseTagPath, removeAttribute, setAttribute } from "../../formats/dicom-dataset/tag-path.js";
import { standardTag, toStrings } from "./builder.js";
import { ENUMERATED, TYPES } from "./iod.js";
import type { DicomRegSettings } from "./settings.js";

type Warn = (text: string) => void;

/** The value that the settings give a top-level attribute, however they spell its path. */
export function valueSet(settings: DicomRegSettings, tag: number, dictionary: Dictionary): string | undefined {
  const entry = Object.entries(settings.set ?? {}).findLast(([path]) => {
    const { steps } = parseTagPath(path, dictionary);
    return steps.length === 1 && steps[0].tag === tag;
  });
  return entry && String(entry[1]).trim();
}

/** What must survive for the file to be readable at all. */
function skeleton(dataset: Dataset): string {
  const grids = [...everyItem(dataset)].filter((item) => item.get(Tag.VectorGridData)?.kind === "bulk");
  const identified = textOf(dataset, Tag.SOPInstanceUID) !== undefined;
  return [identified, textOf(dataset, Tag.SOPClassUID), grids.map((grid) => valuesOf(grid, Tag.GridDimensions))].join();
}

export function applyEdits(dataset: Dataset, settings: DicomRegSettings, dictionary: Dictionary, warn: Warn): void {
  const before = skeleton(dataset);
  const checkSkeleton = (path: string): void => {
    if (skeleton(dataset) === before) return;
    const problem = "the object can't do without its SOP class, instance UID, grid dimensions and vectors";
    throw new VoxwarpError("settings", path, problem, "Leave them as they are.");
  };
  for (const path of settings.remove ?? []) {
    if (path.toLowerCase() === "private") {
      for (const item of everyItem(dataset)) for (const tag of item.keys()) if (isPrivate(tag)) item.delete(tag);
    } else if (!removeAttribute(dataset, parseTagPath(path, dictionary).steps)) {
      warn(`${path} is not in the object, so there is nothing to remove.`);
    }
    checkSkeleton(path);
  }
  for (const [text, value] of Object.entries(settings.set ?? {})) {
    const path = parseTagPath(text, dictionary);
    const vr = path.vr ?? dictionary.define(path.steps[path.steps.length - 1].tag)?.vr;
    setAttribute(dataset, path, toStrings(value, vr), dictionary);
    checkSkeleton(text);
  }
  for (const [keyword, allowed = []] of Object.entries(ENUMERATED)) {
    const value = textOf(dataset, standardTag(keyword, dictionary));
    if (value !== undefined && !allowed.includes(value)) {
      throw new VoxwarpError("settings", keyword, `DICOM doesn't allow "${value}"`, `Give ${allowed.join(" or ")}.`);
    }
  }
}

function isEmpty(element: Element): boolean {
  return (element.kind === "values" && element.values.length === 0) || (element.kind === "items" && !element.items[0]);
}

/** Laterality must be present, if only empty, unless other attributes settle the side. */
export function needsLaterality(dataset: Dataset, dictionary: Dictionary): boolean {
  const tag = (keyword: string): number => standardTag(keyword, dictionary);
  const settled = dataset.has(tag("ImageLaterality")) || textOf(dataset, tag("BodyPartExamined")) !== undefined;
  return !settled && !dataset.has(tag("Laterality"));
}

/** The caller may remove what DICOM requires, and is told. */
export function warnOfGaps(dataset: Dataset, dictionary: Dictionary, warn: Warn): void {
  if (needsLaterality(dataset, dictionary))
    warn("Without Laterality, the object conforms only for an unpaired body part.");
  for (const [path, type] of TYPES) {
    const tags = path.split(".").map((keyword) => standardTag(keyword, dictionary));
    const parents = tags.slice(0, -1).reduce((items, tag) => items.flatMap((item) => itemsOf(item, tag)), [dataset]);
    const lacking = parents.some((parent) => {
      const element = parent.get(tags[tags.length - 1]);
      return element ? type === "1" && isEmpty(element) : type === "1" || type === "2";
    });
    const needs = type === "1" ? "a value" : "to be present, even if empty";
    if (lacking) warn(`The object doesn't conform to DICOM: ${path} needs ${needs}.`);
  }
}

/**
 * Latin-1 if the images use it and it is enough, so that names have the same bytes as in the images; else UTF-8.
 * ASCII needs no declaration.
 */
export function declareCharacterSet(dataset: Dataset, source: Dataset | undefined): void {
  const items = [...everyItem(dataset)];
  const text = items.flatMap((item) => [...item.keys()].flatMap((tag) => valuesOf(item, tag))).join("");
  const fitsLatin1 = !/[\u0100-\uffff]/.test(text);
  const asked = valuesOf(dataset, Tag.SpecificCharacterSet).join("\\");
  if (asked !== "" && asked !== UTF_8 && !(asked === LATIN_1 && fitsLatin1)) {
    const problem = asked === LATIN_1 ? "some of the text is not Latin-1" : `voxwarp doesn't write "${asked}"`;
    throw new VoxwarpError("settings", "SpecificCharacterSet", problem, `Give "${UTF_8}", which is UTF-8.`);
  }
  for (const item of items) item.delete(Tag.SpecificCharacterSet);
  if (asked === "" && !/[\u0080-\uffff]/.test(text)) return;
  const chosen = fitsLatin1 && textOf(source, Tag.SpecificCharacterSet) === LATIN_1 ? LATIN_1 : UTF_8;
  dataset.set(Tag.SpecificCharacterSet, { kind: "values", vr: "CS", values: [asked || chosen] });
}
