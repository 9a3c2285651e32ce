// The Referenced Image Sequence, and the Common Instance Reference module (PS3.3 C.12.2).

import { VoxwarpError } from "../../errors.js";
import { Tag, textOf } from "../../formats/dicom-dataset/dataset.js";
import { elementFrom } from "../../formats/dicom-dataset/tag-path.js";
import { groupBy } from "../../group-by.js";
import { type Attributes, verbatimUid } from "./builder.js";
import type { Images } from "./images.js";
import { parseNumberLists } from "./number-lists.js";
import type { DicomRegSettings, ImageReference } from "./settings.js";

interface Instance extends ImageReference {
  /** Known only for an image whose header was read. */
  readonly frames?: number;
}

const SEGMENTATION_UIDS = /^1\.2\.840\.10008\.5\.1\.4\.1\.1\.66\.[4578]$/;

function instancesOf(images: Images | undefined, warn: (text: string) => void): Instance[] {
  const headers = images?.headers ?? [];
  const instances = headers.flatMap((header): Instance[] => {
    const [sopClassUid, sopInstanceUid, seriesUid, studyUid] = [
      Tag.SOPClassUID,
      Tag.SOPInstanceUID,
      Tag.SeriesInstanceUID,
      Tag.StudyInstanceUID,
    ].map((tag) => textOf(header, tag));
    const frames = Number(textOf(header, Tag.NumberOfFrames) ?? 0);
    return sopClassUid && sopInstanceUid && seriesUid
      ? [{ sopClassUid, sopInstanceUid, seriesUid, studyUid, frames }]
      : [];
  });
  if (instances.length < headers.length) {
    warn(`${images?.name}: ${headers.length - instances.length} image(s) lack their UIDs, so they are not referenced.`);
  }
  return instances;
}

function checkedReferences(references: readonly ImageReference[]): readonly Instance[] {
  for (const [i, { sopClassUid, sopInstanceUid, seriesUid, studyUid = seriesUid }] of references.entries()) {
    for (const [part, uid] of Object.entries({ sopClassUid, sopInstanceUid, seriesUid, studyUid })) {
      elementFrom(`${part} of referenced image ${i + 1}`, [uid || "(none)"], "UI");
    }
  }
  return references;
}

function listsFor(text: string | undefined, flag: string, images: readonly Instance[]): number[][] {
  const lists = parseNumberLists(text ?? "", flag);
  if (lists.length <= images.length) return lists;
  const problem = `it has ${lists.length} list(s), for ${images.length} referenced image(s)`;
  throw new VoxwarpError("settings", flag, problem, "Give at most one list an image, with colons between the lists.");
}

function instanceItem({ sopClassUid, sopInstanceUid }: Instance): Attributes {
  return { ReferencedSOPClassUID: verbatimUid(sopClassUid), ReferencedSOPInstanceUID: verbatimUid(sopInstanceUid) };
}

function imageItems(images: readonly Instance[], settings: DicomRegSettings): Attributes[] {
  const frameLists = listsFor(settings.referencedFrames, "--referenced-frames", images);
  const segmentLists = listsFor(settings.referencedSegments, "--referenced-segments", images);
  return images.map((image, i) => {
    const [frames = [], segments = []] = [frameLists[i], segmentLists[i]];
    const refuse = (flag: string, problem: string, remedy = "Leave its list empty."): never => {
      throw new VoxwarpError("settings", flag, `referenced image ${i + 1} ${problem}`, remedy);
    };
    const beyond = frames.find((frame) => frame > (image.frames ?? frame));
    if (beyond && image.frames === 0) refuse("--referenced-frames", "is not a multi-frame image");
    if (beyond) refuse("--referenced-frames", `has no frame ${beyond}`, `Give frames from 1 to ${image.frames}.`);
    if (segments.length > 0 && !SEGMENTATION_UIDS.test(image.sopClassUid)) {
      refuse("--referenced-segments", "is not a segmentation");
    }
    if (segments.length > 0 && frames.length > 0) {
      refuse("--referenced-segments", "has both frames and segments, which DICOM forbids", "Empty one of its lists.");
    }
    return {
      ...instanceItem(image),
      ReferencedFrameNumber: frames.length > 0 ? frames : undefined,
      ReferencedSegmentNumber: segments.length > 0 ? segments : undefined,
    };
  });
}

function seriesItems(instances: readonly Instance[]): Attributes[] {
  return [...groupBy(instances, ({ seriesUid }) => seriesUid)].map(([uid, members]) => ({
    SeriesInstanceUID: verbatimUid(uid),
    ReferencedInstanceSequence: [...groupBy(members, (member) => member.sopInstanceUid).values()].map(([first]) =>
      instanceItem(first),
    ),
  }));
}

/**
 * The module lists both sets of images, so that a viewer finds the pair. It is left out when no image is referenced,
 * as DICOM requires.
 */
export function references(
  images: { readonly fixed?: Images; readonly moving?: Images },
  settings: DicomRegSettings,
  studyUid: string,
  warn: (text: string) => void,
): { imageSequence?: Attributes[]; commonInstanceReference?: Attributes } {
  const { referencedImages: choice = "moving" } = settings;
  const known = { fixed: instancesOf(images.fixed, warn), moving: instancesOf(images.moving, warn), none: [] };
  const referenced = typeof choice === "string" ? known[choice] : checkedReferences(choice);
  const imageSequence = imageItems(referenced, settings);
  if (referenced.length === 0) return {};
  const studies = groupBy([...referenced, ...known.moving, ...known.fixed], (one) => one.studyUid ?? studyUid);
  const own = studies.get(studyUid);
  studies.delete(studyUid);
  const others = [...studies].map(([uid, members]) => ({
    StudyInstanceUID: verbatimUid(uid),
    ReferencedSeriesSequence: seriesItems(members),
  }));
  return {
    imageSequence,
    commonInstanceReference: {
      ReferencedSeriesSequence: own && seriesItems(own),
      StudiesContainingOtherReferencedInstancesSequence: others.length > 0 ? others : undefined,
    },
  };
}
