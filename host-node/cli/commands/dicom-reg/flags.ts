// The flags of dicom-reg, under the headings of its help.

import type { Options } from "yargs";
import { TEXT } from "../../flags.js";
import { FIELD_FLAGS } from "../fields/flags.js";

const text = (describe: string): Options => ({ ...TEXT, describe });
const count = (describe: string): Options => ({ type: "number", requiresArg: true, describe });
const toggle = (describe: string): Options => ({ type: "boolean", describe });

/** Flags that are short for --set KEYWORD=VALUE. */
export const ATTRIBUTE_FLAGS: Readonly<Record<string, readonly [keyword: string, hint?: string]>> = {
  "patient-name": ["PatientName", "Family^Given"],
  "patient-id": ["PatientID"],
  "patient-birth-date": ["PatientBirthDate", "YYYY-MM-DD"],
  "patient-sex": ["PatientSex", "M, F or O"],
  "study-date": ["StudyDate"],
  "study-time": ["StudyTime"],
  "study-id": ["StudyID"],
  "study-description": ["StudyDescription"],
  "accession-number": ["AccessionNumber"],
  "referring-physician": ["ReferringPhysicianName"],
  "series-number": ["SeriesNumber"],
  "series-description": ["SeriesDescription"],
  laterality: ["Laterality", "L, R, empty, or omit to leave it out"],
  "position-reference": ["PositionReferenceIndicator"],
  manufacturer: ["Manufacturer"],
  "model-name": ["ManufacturerModelName"],
  "serial-number": ["DeviceSerialNumber"],
  "software-versions": ["SoftwareVersions"],
  "content-date": ["ContentDate", "today unless given"],
  "content-time": ["ContentTime", "now unless given"],
  "content-label": ["ContentLabel", "up to 16 of A-Z, 0-9, space and _"],
  "content-description": ["ContentDescription"],
  "content-creator": ["ContentCreatorName"],
};

export const FLAG_GROUPS: Readonly<Record<string, Readonly<Record<string, Options>>>> = {
  "Files:": {
    output: { ...text("The REG file to write"), alias: "o" },
    fixed: text("The fixed DICOM images, a folder or a file: the field lies in their frame of reference"),
    moving: text("The moving DICOM images: the vectors point into their frame of reference"),
    "inherit-from": text("Where patient and study come from: fixed (default), moving, or any DICOM file or folder"),
  },
  'UIDs (each takes a UID, or "new"):': {
    "frame-of-reference": text("Of the fixed images (default: theirs)"),
    "source-frame-of-reference": text("Of the moving images (default: theirs)"),
    "study-uid": text("Default: inherited"),
    "series-uid": text("Default: new"),
    "instance-uid": text("Default: new"),
  },
  "Transform (moving point = post * (pre * fixed point + vector)):": {
    "pre-matrix": text("12 or 16 numbers row by row, an ITK or elastix transform file, or a rigid REG object"),
    "pre-matrix-type": text("RIGID, RIGID_SCALE or AFFINE (default: the narrowest that fits)"),
    "post-matrix": text("As --pre-matrix"),
    "post-matrix-type": text("As --pre-matrix-type"),
    "grid-from": text("Whose position, orientation and spacing the grid takes: field (default) or fixed"),
    "grid-position": text("X,Y,Z of the first voxel, in LPS millimetres"),
    "grid-orientation": text("Six numbers: the direction of rows, then of columns"),
    "grid-spacing": text("Millimetres: one number, or X,Y,Z"),
    ...FIELD_FLAGS,
    "allow-undefined": toggle("Write vectors that are not finite as undefined, instead of stopping"),
  },
  "Referenced images:": {
    "referenced-images": text("Which to list: moving (default), fixed or none"),
    "referenced-frames": text('A list for each image, as in "1-2,4 : 3"'),
    "referenced-segments": text("Likewise, for segmentations"),
    "referenced-instance-uids": text("List these images instead; commas or white space between the UIDs"),
    "referenced-class-uids": text("Their SOP classes: one for all, or one each"),
    "referenced-series-uids": text("Their series, likewise"),
    "referenced-study-uids": text("Their studies, likewise (default: the object's own)"),
  },
  "Attributes:": {
    ...Object.fromEntries(Object.entries(ATTRIBUTE_FLAGS).map(([flag, about]) => [flag, text(about.join(": "))])),
    "inherit-series-number": toggle("On by default; --no-inherit-series-number leaves the number empty"),
    "copy-other-tags": toggle("Also copy the images' other attributes, private ones included"),
    set: text("PATH=VALUE, as in StationName=CT1, Sequence[0].Keyword=1\\2 or (0009,ACME,01):DS=1.5; repeatable"),
    remove: text('A PATH, or "private" for every private attribute; repeatable'),
  },
  "Tag dump:": {
    dump: toggle("List the attributes of the object written or, without -o, of any DICOM file or folder"),
    filter: text("Keep the lines in which this regular expression is found"),
    annotate: toggle("Add multiplicities and requirement types"),
    "dump-private": toggle("Show the values of private attributes"),
    "dump-bytes": count("Bytes to show of a binary value (default: 8)"),
    "dump-size": count("Most characters to print (default: all)"),
  },
};
