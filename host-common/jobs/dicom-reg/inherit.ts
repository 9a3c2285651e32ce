// What a REG object takes over from an image.
import { type Dataset, type Element, groupOf, isPrivate, Tag, textOf } from "../../formats/dicom-dataset/dataset.js";
import { type Dictionary, nameOf } from "../../formats/dicom-dataset/dictionary.js";
import { canonical, faultIn } from "../../formats/dicom-dataset/values.js";
import { buildDataset, standardTag } from "./builder.js";
import { ENUMERATED, PATIENT, STUDY, TYPES } from "./iod.js";
import type { DicomRegSettings } from "./settings.js";

/** Image pixels and their display, curves, functional groups, overlays, and signatures over the image's bytes. */
const PIXEL_GROUPS = /^(28|50..|5200|60..|7fe0|4ffe|fff.)$/;
/** These would make the REG object pass for a slice, or misdate it. */
const NEVER_COPIED = new Set(
  `ImageType ImagePositionPatient ImageOrientationPatient SliceLocation IconImageSequence InstanceCreatorUID SeriesDate
  SeriesTime TimezoneOffsetFromUTC DimensionOrganizationSequence DimensionIndexSequence`.split(/\s+/),
);

const ANIMAL_BLANKS = {
  PatientBreedDescription: "",
  PatientBreedCodeSequence: [],
  BreedRegistrationSequence: [],
  ResponsiblePerson: "",
  ResponsibleOrganization: "",
  PatientSexNeutered: "",
};

export interface Inheritance {
  readonly dictionary: Dictionary;
  /** Takes a message about an attribute of the images that breaks DICOM's rules, by its top-level tag. */
  onFault(tag: number, text: string): void;
}

/**
 * A copy that obeys its VR. An invalid value is dropped, unless it identifies something: an archive has to find the
 * same patient and the same UIDs in the REG object as in the images.
 */
function conforming(
  tag: number,
  element: Element,
  dictionary: Dictionary,
  report: (text: string) => void,
): Element | undefined {
  if (element.kind === "bulk" || tag % 0x10000 === 0 || tag === Tag.SpecificCharacterSet) return undefined;
  if (element.kind === "bytes") return element;
  if (element.kind === "items") {
    const copy = (item: Dataset): Dataset =>
      new Map(
        [...item].flatMap(([key, value]): [number, Element][] => {
          const kept = conforming(key, value, dictionary, report);
          return kept ? [[key, kept]] : [];
        }),
      );
    return { ...element, items: element.items.map(copy) };
  }
  const name = nameOf(dictionary, tag);
  const values = element.values.map((value) => canonical(value, element.vr));
  const unlisted = values.find((value) => ENUMERATED[name]?.includes(value) === false);
  const problem =
    faultIn(values, element.vr, dictionary.define(tag)?.vm)?.problem ??
    (unlisted && `"${unlisted}" is not one of ${ENUMERATED[name]?.join(", ")}`);
  if (!problem) return { ...element, values };
  const identifies = element.vr === "UI" || tag === Tag.PatientID || tag === Tag.PatientName;
  report(`${name}: ${problem}, ${identifies ? "but is kept to match the images" : "so it is left empty"}.`);
  return identifies ? element : { ...element, values: [] };
}

/** Adds what the patient's attributes make necessary, and images often lack. */
function completePatient(dataset: Dataset, dictionary: Dictionary): void {
  const tag = (keyword: string): number => standardTag(keyword, dictionary);
  const has = (keyword: string): boolean => dataset.has(tag(keyword));
  const needed: Record<string, string | []> = {};
  if (has("PatientSpeciesDescription") || has("PatientSpeciesCodeSequence")) {
    Object.assign(needed, ANIMAL_BLANKS);
  }
  if (textOf(dataset, tag("PatientIdentityRemoved")) === "YES" && !has("DeidentificationMethodCodeSequence")) {
    needed.DeidentificationMethod = "Not stated in the source images";
  }
  for (const [key, element] of buildDataset(needed, dictionary)) {
    if (dataset.get(key)?.kind !== "items" && textOf(dataset, key) === undefined) dataset.set(key, element);
  }
}

/** `study` is the header of an image in the REG object's study, if there is one. */
export function inherited(
  source: Dataset | undefined,
  { study, frame }: { readonly study?: Dataset; readonly frame?: Dataset },
  settings: DicomRegSettings,
  { dictionary, onFault }: Inheritance,
): Dataset {
  const dataset: Dataset = new Map();
  const take = (from: Dataset | undefined, tag: number): void => {
    const element = from?.get(tag);
    const kept = element && conforming(tag, element, dictionary, (text) => onFault(tag, text));
    if (kept) dataset.set(tag, kept);
  };
  for (const tag of settings.copyOtherTags ? (source?.keys() ?? []) : []) {
    const name = nameOf(dictionary, tag);
    const ofPixels = !isPrivate(tag) && PIXEL_GROUPS.test(groupOf(tag).toString(16));
    if (groupOf(tag) >= 8 && !ofPixels && !NEVER_COPIED.has(name) && !TYPES.has(name)) take(source, tag);
  }
  for (const [keyword] of PATIENT) take(source, standardTag(keyword, dictionary));
  for (const [keyword] of STUDY) take(study, standardTag(keyword, dictionary));
  take(frame, standardTag("PositionReferenceIndicator", dictionary));
  take(source, standardTag("Laterality", dictionary));
  if (settings.inheritSeriesNumber !== false) take(source, Tag.SeriesNumber);
  completePatient(dataset, dictionary);
  return dataset;
}
