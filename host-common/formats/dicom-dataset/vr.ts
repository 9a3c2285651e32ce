// How each value representation (VR) is laid out: PS3.5, sections 6.2 and 7.1.
import { fromFloat32 } from "../../rounding.js";
import { hex } from "./dataset.js";

interface BinaryNumber {
  readonly bytes: number;
  get(view: DataView, at: number, littleEndian: boolean): number | bigint | string;
  /** Always little-endian. */
  set(view: DataView, at: number, value: string): void;
}

export const BINARY_NUMBERS: Readonly<Record<string, BinaryNumber | undefined>> = {
  US: { bytes: 2, get: (v, at, le) => v.getUint16(at, le), set: (v, at, x) => v.setUint16(at, Number(x), true) },
  SS: { bytes: 2, get: (v, at, le) => v.getInt16(at, le), set: (v, at, x) => v.setInt16(at, Number(x), true) },
  UL: { bytes: 4, get: (v, at, le) => v.getUint32(at, le), set: (v, at, x) => v.setUint32(at, Number(x), true) },
  SL: { bytes: 4, get: (v, at, le) => v.getInt32(at, le), set: (v, at, x) => v.setInt32(at, Number(x), true) },
  UV: { bytes: 8, get: (v, at, le) => v.getBigUint64(at, le), set: (v, at, x) => v.setBigUint64(at, BigInt(x), true) },
  SV: { bytes: 8, get: (v, at, le) => v.getBigInt64(at, le), set: (v, at, x) => v.setBigInt64(at, BigInt(x), true) },
  FD: { bytes: 8, get: (v, at, le) => v.getFloat64(at, le), set: (v, at, x) => v.setFloat64(at, Number(x), true) },
  FL: {
    bytes: 4,
    get: (v, at, le) => fromFloat32(v.getFloat32(at, le)),
    set: (v, at, x) => v.setFloat32(at, Number(x), true),
  },
  AT: {
    bytes: 4,
    get: (v, at, le) => hex(v.getUint16(at, le), 4) + hex(v.getUint16(at + 2, le), 4),
    set(v, at, x): void {
      v.setUint16(at, Number.parseInt(x.slice(0, 4), 16), true);
      v.setUint16(at + 2, Number.parseInt(x.slice(4), 16), true);
    },
  },
};

/** The VRs that hold plain bytes, with the size of their words. */
export const WORD_BYTES: Readonly<Record<string, number | undefined>> = {
  OB: 1,
  UN: 1,
  OW: 2,
  OF: 4,
  OL: 4,
  OD: 8,
  OV: 8,
};

/** Text in which a backslash is a character, not a separator, and leading spaces count. */
export const FREE_TEXT: ReadonlySet<string> = new Set(["LT", "ST", "UT", "UR"]);
const TEXT = new Set([...FREE_TEXT, "AE", "AS", "CS", "DA", "DS", "DT", "IS", "LO", "PN", "SH", "TM", "UC", "UI"]);

export function isVr(vr: string): boolean {
  return vr === "SQ" || TEXT.has(vr) || Object.hasOwn(BINARY_NUMBERS, vr) || Object.hasOwn(WORD_BYTES, vr);
}

/** Whether the length takes 32 bits rather than 16 in an explicit-VR encoding. */
export function hasLongLength(vr: string): boolean {
  return Object.hasOwn(WORD_BYTES, vr) || ["SQ", "SV", "UC", "UR", "UT", "UV"].includes(vr);
}

export function splitValues(vr: string, text: string): string[] {
  const values = FREE_TEXT.has(vr) ? [text.trimEnd()] : text.split("\\").map((value) => value.replace(/^ +| +$/g, ""));
  return values.length === 1 && values[0] === "" ? [] : values;
}
