// Composes the attributes of a Deformable Spatial Registration object (PS3.3 A.39.2).

import { VoxwarpError } from "../../errors.js";
import { type Dataset, Tag, textOf } from "../../formats/dicom-dataset/dataset.js";
import type { Dictionary } from "../../formats/dicom-dataset/dictionary.js";
import { elementFrom } from "../../formats/dicom-dataset/tag-path.js";
import { freshUid } from "../../formats/dicom-dataset/uids.js";
import { faultIn } from "../../formats/dicom-dataset/values.js";
import { DEFORMABLE_REG_UID } from "../../formats/dicom-reg/registration.js";
import { type Attributes, buildDataset, standardTag, verbatimUid } from "./builder.js";
import { applyEdits, declareCharacterSet, needsLaterality, valueSet, warnOfGaps } from "./edits.js";
import type { Images } from "./images.js";
import { inherited } from "./inherit.js";
import { TYPES } from "./iod.js";
import { matrixItem } from "./matrices.js";
import { references } from "./references.js";
import type { DicomRegSettings } from "./settings.js";

export interface Sources {
  readonly fixed?: Images;
  readonly moving?: Images;
  /** Where patient and study come from. Default: the fixed images, or else the moving ones. */
  readonly inheritFrom?: Images;
  /** voxwarp's own version. */
  readonly version: string;
}

function givenUid(uid: string | undefined, flag: string): string | undefined {
  if (uid === undefined) return undefined;
  if (uid === "new") return freshUid();
  elementFrom(flag, [uid], "UI");
  return uid;
}

function frameOfReference(role: string, images: Images | undefined, given: string | undefined, flag: string): string {
  const uids = new Set(images?.headers.flatMap((header) => textOf(header, Tag.FrameOfReferenceUID) ?? []));
  const uid = givenUid(given, flag) ?? (uids.size === 1 ? [...uids][0] : undefined);
  if (uid !== undefined) return uid;
  const supply = `${flag} UID, or "${flag} new" to make one up`;
  if (images === undefined) {
    const problem = `The ${role} frame of reference is unknown`;
    throw new VoxwarpError("settings", "", problem, `Give the ${role} images with --${role}, or give ${supply}.`);
  }
  const lack = images.headers.length === 0 ? "are not DICOM, so they have no" : "have no";
  const problem = `the ${role} images ${uids.size > 1 ? "have more than one" : lack} frame of reference (0020,0052)`;
  throw new VoxwarpError("input", images.name, problem, `Supply it with ${supply}.`);
}

/** The local date and time, as DA and TM. */
function present(): [date: string, time: string] {
  const now = new Date();
  const digits = new Date(now.getTime() - now.getTimezoneOffset() * 60000).toISOString().replace(/\D/g, "");
  return [digits.slice(0, 8), digits.slice(8, 14)];
}

/** `grid` is the item of the grid sequence. Every value has been checked when this returns. */
export function composeDataset(
  grid: Attributes,
  sources: Sources,
  settings: DicomRegSettings,
  dictionary: Dictionary,
  warn: (text: string) => void,
): Dataset {
  const { fixed, moving, inheritFrom = fixed?.headers[0] ? fixed : moving } = sources;
  const [source, fixedHeader, movingHeader] = [inheritFrom, fixed, moving].map((images) => images?.headers[0]);
  const set = (keyword: string): string | undefined => valueSet(settings, standardTag(keyword, dictionary), dictionary);
  const { frameOfReferenceUid = set("FrameOfReferenceUID"), sourceFrameOfReferenceUid } = settings;
  const frameUid = frameOfReference("fixed", fixed, frameOfReferenceUid, "--frame-of-reference");
  const sourceFrameUid = frameOfReference("moving", moving, sourceFrameOfReferenceUid, "--source-frame-of-reference");
  const knownStudy =
    givenUid(set("StudyInstanceUID") ?? settings.studyUid, "--study-uid") ?? textOf(source, Tag.StudyInstanceUID);
  const studyUid = knownStudy ?? freshUid();
  const startsStudy = knownStudy === undefined || settings.studyUid === "new";
  const [today, now] = present();
  const [date, time] = [set("ContentDate") ?? today, set("ContentTime") ?? now];
  const { imageSequence, commonInstanceReference } = references(sources, settings, studyUid, warn);

  const required = [...TYPES].filter(([path, type]) => type === "2" && !path.includes("."));
  const blanks = Object.fromEntries(required.map(([keyword]) => [keyword, ""]));
  const own: Attributes = {
    SOPClassUID: DEFORMABLE_REG_UID,
    SOPInstanceUID: givenUid(settings.instanceUid ?? "new", "--instance-uid"),
    SeriesInstanceUID: givenUid(settings.seriesUid ?? "new", "--series-uid"),
    StudyInstanceUID: verbatimUid(studyUid),
    FrameOfReferenceUID: verbatimUid(frameUid),
    Modality: "REG",
    ContentDate: date,
    ContentTime: time,
    InstanceCreationDate: date,
    InstanceCreationTime: time,
    ...(startsStudy && { StudyDate: date, StudyTime: time }),
    Manufacturer: "voxwarp",
    ManufacturerModelName: "voxwarp",
    DeviceSerialNumber: "0",
    SoftwareVersions: sources.version,
    SeriesDescription: "Deformable registration",
    InstanceNumber: 1,
    ContentLabel: "REGISTRATION",
    ContentCreatorName: "",
    ...commonInstanceReference,
    DeformableRegistrationSequence: [
      {
        SourceFrameOfReferenceUID: verbatimUid(sourceFrameUid),
        ReferencedImageSequence: imageSequence,
        RegistrationTypeCodeSequence: [],
        PreDeformationMatrixRegistrationSequence: [
          matrixItem("--pre-matrix", settings.preMatrix, settings.preMatrixType),
        ],
        PostDeformationMatrixRegistrationSequence: [
          matrixItem("--post-matrix", settings.postMatrix, settings.postMatrixType),
        ],
        DeformableRegistrationGridSequence: [grid],
      },
    ],
  };

  const headers = [source, fixedHeader, movingHeader];
  const study = headers.find((header) => textOf(header, Tag.StudyInstanceUID) === studyUid);
  const frame = headers.find((header) => textOf(header, Tag.FrameOfReferenceUID) === frameUid);
  const faults: [tag: number, text: string][] = [];
  const onFault = (tag: number, text: string): void => void faults.push([tag, text]);
  const taken = inherited(source, { study, frame }, settings, { dictionary, onFault });
  if (needsLaterality(taken, dictionary)) blanks.Laterality = "";
  const dataset = new Map([...buildDataset(blanks, dictionary), ...taken, ...buildDataset(own, dictionary)]);
  applyEdits(dataset, settings, dictionary, warn);
  declareCharacterSet(dataset, source);

  for (const [tag, text] of faults) if (dataset.get(tag) === taken.get(tag)) warn(`${inheritFrom?.name}: ${text}`);
  const odd = [studyUid, frameUid, sourceFrameUid].find((uid) => faultIn([uid], "UI"));
  if (odd) warn(`The images' UID "${odd}" is not valid, but is kept to match them.`);
  const [fixedId, movingId] = [fixedHeader, movingHeader].map((header) => textOf(header, Tag.PatientID));
  if (fixedId && movingId && fixedId !== movingId) {
    warn(`The fixed and moving images are of different patients (IDs "${fixedId}" and "${movingId}").`);
  }
  warnOfGaps(dataset, dictionary, warn);
  return dataset;
}
