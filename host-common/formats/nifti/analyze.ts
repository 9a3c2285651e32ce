// Analyze 7.5: a .hdr and an .img. Programs disagree on its orientation, so only its spacing is used.

import { statedSpacing, UNPLACED, unitMillimetres } from "../../axes.js";
import { fromFloat32 } from "../../rounding.js";
import { latin1 } from "../../text/decode.js";
import { triple } from "../../vectors.js";
import { damaged, dataView } from "../io/bytes.js";
import { otherOfPair } from "../io/data-files.js";
import { readHead } from "../io/decoding.js";
import type { Parsed, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { marksFor, splitFourthAxis, withMarks } from "../marks.js";
import { lostPlacement, lostUnknownSpacing, type Writer, withEnding } from "../plan.js";
import { AT, HEADER_BYTES, loadVoxels, rescaleOf, shapeOf, startHeader } from "./common.js";

const UNITS_AT = 56;
const RANGE_AT = 140;
const DESCRIPTION_BYTES = 80;

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const { name } = file;
  const { head } = await readHead(reading, file, 1024);
  if (head.length < HEADER_BYTES) throw damaged(name, "the file is too short: it ends inside its header");
  const view = dataView(head);
  const little = view.getInt32(0, true) === HEADER_BYTES;
  const float = (at: number) => view.getFloat32(at, little);
  const text = (at: number, end?: number) => latin1(head.subarray(at, end)).replaceAll("\0", " ");
  const dim = Array.from({ length: 8 }, (_, i) => view.getInt16(AT.dim + 2 * i, little));
  const { shape, layout } = shapeOf(name, dim, view.getInt16(AT.datatype, little), !little);
  const marks = `${text(HEADER_BYTES)} ${text(AT.descrip, AT.descrip + DESCRIPTION_BYTES)}`;
  const millimetres = unitMillimetres(text(UNITS_AT, UNITS_AT + 4).replace(".", "")) ?? 1;
  const info = {
    ...UNPLACED,
    ...shape,
    ...(shape.components === 1 && splitFourthAxis(shape.frames, marks)),
    spacing: triple((j) => statedSpacing(fromFloat32(float(AT.pixdim + 4 + 4 * j)), millimetres)),
    // SPM's use of two spare fields.
    rescale: rescaleOf(float(AT.slope), float(AT.slope + 4)),
  };
  async function load() {
    const data = await reading.open(await otherOfPair(reading, name, ".img"));
    return loadVoxels(reading, data, float(AT.voxOffset), info, layout);
  }
  return withMarks({ info, load }, marks);
}

export const writer: Writer = {
  widens: { int8: "int16", uint16: "int32", uint32: "float64" },
  plan({ path, info, unit }) {
    const brief = marksFor(info, unit, ["components"]);
    const full = marksFor(info, unit, ["components", "origin", "direction"]);
    // Origin and direction don't fit the description. They follow the header, after four zero bytes.
    const extra = full === brief ? "" : `\0\0\0\0${full}`;
    const header = startHeader(path, "Analyze", info, [info.frames * info.components], HEADER_BYTES + extra.length);
    header.shorts(32, 16384);
    header.text(UNITS_AT, "mm");
    header.text(AT.descrip, brief);
    header.text(HEADER_BYTES, extra);
    return {
      header: header.bytes,
      finalHeader(min, max): Uint8Array {
        const view = dataView(header.bytes);
        view.setInt32(RANGE_AT, Math.min(Math.ceil(max), 2 ** 31 - 1), true);
        view.setInt32(RANGE_AT + 4, Math.max(Math.floor(min), -(2 ** 31)), true);
        return header.bytes;
      },
      headerPath: withEnding(path, ".hdr"),
      dataPath: withEnding(path, ".img"),
      planar: true,
      lost: [...lostPlacement(info), lostUnknownSpacing(info)],
    };
  },
};
