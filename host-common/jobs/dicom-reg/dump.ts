import { VoxwarpError } from "../../errors.js";
import { Tag, textOf } from "../../formats/dicom-dataset/dataset.js";
import { loadDictionary } from "../../formats/dicom-dataset/dictionary.js";
import { type DumpSettings, dumpDataset } from "../../formats/dicom-dataset/dump.js";
import { parseDicom } from "../../formats/dicom-dataset/parse.js";
import { DEFORMABLE_REG_UID } from "../../formats/dicom-reg/registration.js";
import { readBytes } from "../../formats/io/bytes.js";
import type { ByteSource } from "../../formats/io/storage.js";
import { TYPES } from "./iod.js";

export async function dumpFile(source: ByteSource, settings: DumpSettings): Promise<string> {
  const file = await parseDicom(source);
  if (file === undefined) throw new VoxwarpError("input", source.name, "it is not DICOM", "Name a DICOM file.");
  const deformable = textOf(file.dataset, Tag.SOPClassUID) === DEFORMABLE_REG_UID;
  return dumpDataset(new Map([...file.meta, ...file.dataset]), settings, {
    dictionary: await loadDictionary(),
    readBulk: (offset, length) => readBytes(file.source, offset, length),
    typeOf: (keywords) => (deformable ? TYPES.get(keywords) : undefined),
  });
}
