// Every format: how its content is recognised, which file names it writes, and where its code is.
// A format's code, and any library behind it, is loaded only when a file needs it.
import { latin1 } from "../text/decode.js";
import { dataView } from "./io/bytes.js";
import type { Parsed, Reading } from "./io/reading.js";
import type { ByteSource } from "./io/storage.js";
import type { Writer } from "./plan.js";

/** How much of a file's start `recognises` sees. */
export const HEAD_BYTES = 1024;

export interface Format {
  readonly id: string;
  readonly title: string;
  /** `text` is `head`, one character a byte. */
  recognises(text: string, head: DataView): boolean;
  reader(): Promise<{ read(file: ByteSource, reading: Reading): Promise<Parsed> }>;
  /** The endings of the names that it is written under; the first is the usual one. */
  readonly endings?: readonly string[];
  writer?(): Promise<{ writer: Writer }>;
}

/** NIfTI and Analyze headers start with their own length, in either byte order. */
function statesLength(head: DataView, length: number): boolean {
  return head.getInt32(0) === length || head.getInt32(0, true) === length;
}

/** A REG object's SOP class, in the file's meta information or among its attributes. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are the bytes of the two tags
const REG_CLASS = /(\x02\0\x02\0|\x08\0\x16\0).{4}1\.2\.840\.10008\.5\.1\.4\.1\.1\.66\.[13](?![\d.])/s;

export const FORMATS: readonly Format[] = [
  {
    id: "dicom-reg",
    title: "DICOM REG",
    recognises: (text) => (text.startsWith("DICM", 128) || text.startsWith("\x08\0")) && REG_CLASS.test(text),
    reader: () => import("./dicom-reg/read.js"),
  },
  {
    id: "dicom",
    title: "DICOM",
    // Old files have no preamble, and start with a short element of group 8.
    recognises: (text, head) =>
      text.startsWith("DICM", 128) ||
      (text.startsWith("\x08\0") && head.getUint16(2, true) <= 0x16 && text.includes("1.2.840.10008.")),
    reader: () => import("./dicom/read.js"),
    endings: [".dcm", ".dicom"],
    writer: () => import("./dicom/write.js"),
  },
  {
    id: "nrrd",
    title: "NRRD",
    recognises: (text) => /^(\xef\xbb\xbf)?NRRD00/.test(text),
    reader: () => import("./nrrd.js"),
    endings: [".nrrd", ".nhdr"],
    writer: () => import("./nrrd.js"),
  },
  {
    id: "vtk",
    title: "Legacy VTK",
    recognises: (text) => /^(\xef\xbb\xbf)?# *vtk DataFile/i.test(text),
    reader: () => import("./vtk.js"),
    endings: [".vtk"],
    writer: () => import("./vtk.js"),
  },
  {
    id: "vapet",
    title: "VAPET",
    recognises: (text) => /^vaphdr/i.test(text),
    reader: () => import("./vapet.js"),
    endings: [".vap", ".vapet"],
    writer: () => import("./vapet.js"),
  },
  {
    id: "nifti",
    title: "NIfTI",
    recognises: (text, head) =>
      (statesLength(head, 348) && /^n[i+]1\0/.test(text.slice(344))) ||
      (statesLength(head, 540) && /^n[i+]2\0/.test(text.slice(4))),
    reader: () => import("./nifti/read.js"),
    endings: [".nii", ".nii.gz"],
    writer: () => import("./nifti/write.js"),
  },
  {
    id: "analyze",
    title: "Analyze",
    recognises: (_, head) => statesLength(head, 348),
    reader: () => import("./nifti/analyze.js"),
    endings: [".hdr", ".img"],
    writer: () => import("./nifti/analyze.js"),
  },
  {
    id: "tiff",
    title: "TIFF",
    recognises: (text) => /^(II[*+]\0|MM\0[*+])/.test(text),
    reader: () => import("./tiff/read.js"),
    endings: [".tif", ".tiff"],
    writer: () => import("./tiff/write.js"),
  },
  {
    id: "png",
    title: "PNG",
    recognises: (text) => text.startsWith("\x89PNG\r\n\x1a\n\0\0\0\rIHDR"),
    reader: () => import("./pictures/png.js"),
  },
  {
    id: "bmp",
    title: "BMP",
    recognises: (text, head) => text.startsWith("BM") && [40, 52, 56, 108, 124].includes(head.getUint32(14, true)),
    reader: () => import("./pictures/bmp.js"),
  },
  {
    id: "isq",
    title: "Scanco ISQ",
    recognises: (text) => text.startsWith("CTDATA-HEADER_V1"),
    reader: () => import("./scanco/isq.js"),
  },
  {
    id: "aim",
    title: "Scanco AIM",
    recognises: (text) => text.startsWith("AIMDATA_V030") || text.startsWith("\x14\0\0\0\x8c\0\0\0"),
    reader: () => import("./scanco/aim.js"),
  },
  {
    id: "rvf",
    title: "RVF",
    recognises: (text) => /^ *\d+[ \t]+\d+[ \t]+\d+[ \t\r]*\n *([-+.\de]+[ \t]+){2}[-+.\de]+[ \t\r]*\n/i.test(text),
    reader: () => import("./rvf.js"),
    endings: [".rvf"],
    writer: () => import("./rvf.js"),
  },
  {
    id: "metaimage",
    title: "MetaImage",
    recognises: (text) => /^(\xef\xbb\xbf)?[ \t]*(ObjectType|NDims|DimSize)[ \t]*=/im.test(text),
    reader: () => import("./metaimage.js"),
    endings: [".mha", ".mhd"],
    writer: () => import("./metaimage.js"),
  },
];

export function recognise(head: Uint8Array): Format | undefined {
  const padded = new Uint8Array(HEAD_BYTES);
  padded.set(head.subarray(0, HEAD_BYTES));
  const text = latin1(padded);
  return FORMATS.find((format) => format.recognises(text, dataView(padded)));
}

/** The format that a file of this name is written in. */
export function formatForName(path: string): Format | undefined {
  return FORMATS.find((format) => format.endings?.some((ending) => path.toLowerCase().endsWith(ending)));
}
