import type { Dataset, Element } from "../../formats/dicom-dataset/dataset.js";
import type { Dictionary } from "../../formats/dicom-dataset/dictionary.js";
import { elementFrom } from "../../formats/dicom-dataset/tag-path.js";
import { decimalString } from "../../formats/dicom-dataset/values.js";
import type { AttributeValue } from "./settings.js";

/** Attributes by keyword. A sequence is an array of such records; undefined leaves an attribute out. */
export interface Attributes {
  readonly [keyword: string]: AttributeValue | readonly Attributes[] | Element | undefined;
}

export function toStrings(value: AttributeValue, vr: string | undefined): string | string[] {
  if (typeof value === "string") return value;
  return [value].flat().map((one) => (typeof one === "number" && vr === "DS" ? decimalString(one) : String(one)));
}

export function standardTag(keyword: string, dictionary: Dictionary): number {
  const tag = dictionary.tagOf(keyword);
  if (tag === undefined) throw new Error(`The DICOM dictionary lacks ${keyword}`);
  return tag;
}

/** Values are checked against their VR; ready-made elements are taken as they are. */
export function buildDataset(attributes: Attributes, dictionary: Dictionary): Dataset {
  const dataset: Dataset = new Map();
  for (const [keyword, value] of Object.entries(attributes)) {
    if (value === undefined) continue;
    const tag = standardTag(keyword, dictionary);
    const { vr = "UN", vm } = dictionary.define(tag) ?? {};
    if (typeof value === "object" && "kind" in value) dataset.set(tag, value);
    else if (vr !== "SQ") dataset.set(tag, elementFrom(keyword, toStrings(value as AttributeValue, vr), vr, vm));
    else {
      const items = (value as readonly Attributes[]).map((item) => buildDataset(item, dictionary));
      dataset.set(tag, { kind: "items", vr, items });
    }
  }
  return dataset;
}

/** A UID that comes from an image, and has to be written as it is for the reference to hold. */
export function verbatimUid(uid: string): Element {
  return { kind: "values", vr: "UI", values: [uid] };
}
