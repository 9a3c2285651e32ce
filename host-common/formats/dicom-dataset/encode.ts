// Encodes a data set as a DICOM file in explicit VR little endian. Sequences and items have undefined length, so that
// only a single value, and not what encloses it, has to fit in 32 bits.
import { VoxwarpError } from "../../errors.js";
import { encodeText, joinBytes } from "../io/bytes.js";
import {
  type Dataset,
  type Element,
  formatTag,
  groupOf,
  ITEM,
  ITEM_END,
  SEQUENCE_END,
  sorted,
  Tag,
  textOf,
  UNDEFINED_LENGTH,
  valuesOf,
} from "./dataset.js";
import { EXPLICIT_LITTLE } from "./uids.js";
import { BINARY_NUMBERS, hasLongLength } from "./vr.js";

export const LATIN_1 = "ISO_IR 100";
export const UTF_8 = "ISO_IR 192";
/** Identifies voxwarp as the writer. Like every UID under 2.25, it is a UUID. */
const IMPLEMENTATION_UID = "2.25.279292712833765802698105606167602669542";
const MAX_SHORT_LENGTH = 0xfffe;

/** The place of a bulk value, whose bytes the caller writes. */
export const BULK = "bulk";
export type Piece = Uint8Array | typeof BULK;

/** Items and delimiters have no VR. */
function header(tag: number, vr: string, length: number): Uint8Array {
  const bytes = new Uint8Array(hasLongLength(vr) ? 12 : 8);
  const view = new DataView(bytes.buffer);
  view.setUint16(0, groupOf(tag), true);
  view.setUint16(2, tag % 0x10000, true);
  bytes.set(encodeText(vr), 4);
  if (vr === "" || hasLongLength(vr)) view.setUint32(bytes.length - 4, length, true);
  else if (length <= MAX_SHORT_LENGTH) view.setUint16(6, length, true);
  else {
    const problem = `its values take ${length} bytes, and ${vr} holds at most ${MAX_SHORT_LENGTH}`;
    throw new VoxwarpError("settings", formatTag(tag), problem, "Give fewer values, or remove the attribute.");
  }
  return bytes;
}

function valueBytes(vr: string, values: readonly string[], latin1: boolean): Uint8Array {
  const number = BINARY_NUMBERS[vr];
  if (number === undefined) {
    const text = values.join("\\");
    return latin1 ? Uint8Array.from(text, (character) => character.charCodeAt(0)) : encodeText(text);
  }
  const view = new DataView(new ArrayBuffer(values.length * number.bytes));
  for (const [i, value] of values.entries()) number.set(view, i * number.bytes, value);
  return new Uint8Array(view.buffer);
}

function* encode(dataset: Dataset, latin1: boolean): Generator<Piece> {
  for (const [tag, element] of sorted(dataset)) {
    if (element.kind === "items") {
      yield header(tag, "SQ", UNDEFINED_LENGTH);
      for (const item of element.items) {
        yield header(ITEM, "", UNDEFINED_LENGTH);
        yield* encode(item, latin1);
        yield header(ITEM_END, "", 0);
      }
      yield header(SEQUENCE_END, "", 0);
    } else if (element.kind === "bulk") {
      yield header(tag, element.vr, element.length);
      yield BULK;
    } else {
      const bytes = element.kind === "bytes" ? element.bytes : valueBytes(element.vr, element.values, latin1);
      const odd = bytes.length % 2;
      yield header(tag, element.vr, bytes.length + odd);
      yield bytes;
      if (odd) yield Uint8Array.of(element.kind === "bytes" || element.vr === "UI" ? 0 : 0x20);
    }
  }
}

/** Joins neighbouring pieces, so that they take few writes. */
function joined(pieces: Iterable<Piece>): Piece[] {
  const runs: Uint8Array[][] = [[]];
  for (const piece of pieces) {
    if (piece === BULK) runs.push([]);
    else runs[runs.length - 1].push(piece);
  }
  return runs.flatMap((run, i): Piece[] => (i === 0 ? [joinBytes(run)] : [BULK, joinBytes(run)]));
}

/** The whole file, in order. Text is Latin-1 if the data set says so, and otherwise UTF-8. */
export function encodeFile(dataset: Dataset): Piece[] {
  const uid = (values: readonly string[]): Element => ({ kind: "values", vr: "UI", values });
  const meta: Dataset = new Map([
    [0x00020001, { kind: "bytes", vr: "OB", bytes: Uint8Array.of(0, 1) }],
    [0x00020002, uid(valuesOf(dataset, Tag.SOPClassUID))],
    [0x00020003, uid(valuesOf(dataset, Tag.SOPInstanceUID))],
    [Tag.TransferSyntaxUID, uid([EXPLICIT_LITTLE])],
    [0x00020012, uid([IMPLEMENTATION_UID])],
    [0x00020013, { kind: "values", vr: "SH", values: ["VOXWARP"] }],
  ]);
  const length = [...encode(meta, false)].reduce((sum, piece) => sum + piece.length, 0);
  meta.set(0x00020000, { kind: "values", vr: "UL", values: [String(length)] });
  const latin1 = textOf(dataset, Tag.SpecificCharacterSet) === LATIN_1;
  return joined([new Uint8Array(128), encodeText("DICM"), ...encode(meta, false), ...encode(dataset, latin1)]);
}
