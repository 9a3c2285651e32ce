// NIfTI-1 and NIfTI-2: one file or a pair, gzipped or not. Its geometry is RAS.
import { NIFTI1, NIFTI2 } from "nifti-reader-js";
import { type Placement, placeByAxes, RAS_TO_LPS, statedSpacing, UNPLACED } from "../../axes.js";
import { fromFloat32 } from "../../rounding.js";
import { column, scaled, times, triple } from "../../vectors.js";
import { blaming, damaged, dataView } from "../io/bytes.js";
import { otherOfPair } from "../io/data-files.js";
import { readHead } from "../io/decoding.js";
import type { Parsed, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { withMarks } from "../marks.js";
import { rotationOf } from "../quaternion.js";
import { HEADER_BYTES, loadVoxels, rescaleOf, shapeOf } from "./common.js";

const VERSION_2_BYTES = 540;
/** The one intent whose vectors are RAS. With any other they are LPS, as ITK writes them. */
const DISPLACEMENT_INTENT = 1006;
/** By the low bits of xyzt_units: metres and micrometres. An unstated unit is millimetres. */
const UNIT_MILLIMETRES: Readonly<Record<number, number>> = { 1: 1000, 3: 0.001 };

/** The sform if there is one, else the qform, else the spacing alone. The library would mix up that order. */
function place(header: NIFTI1 | NIFTI2, view: DataView): Placement {
  const second = header instanceof NIFTI2;
  const exact = second ? (value: number) => value : fromFloat32;
  const millimetres = UNIT_MILLIMETRES[header.xyzt_units & 7] ?? 1;
  const toWorld = (vector: readonly number[]) => scaled(times(RAS_TO_LPS, vector), millimetres);
  const spacing = triple((j) => statedSpacing(exact(header.pixDims[j + 1]), millimetres));
  const { littleEndian } = header;
  const entry = (at: number) =>
    second ? view.getFloat64(400 + 8 * at, littleEndian) : fromFloat32(view.getFloat32(280 + 4 * at, littleEndian));
  const sform = [0, 1, 2, 3].map((j) => toWorld(triple((i) => entry(4 * i + j))));
  const steps = sform.slice(0, header.dims[0] < 3 && sform[2].every((value) => value === 0) ? 2 : 3);
  if (header.sform_code > 0 && steps.every((step) => step.some((value) => value !== 0))) {
    const placed = placeByAxes(steps, sform[3]);
    // pixdim is the exact figure where the two agree to float32's rounding.
    const agrees = (j: number) => Math.abs((spacing[j] ?? 0) / (placed.spacing[j] ?? 1) - 1) < 1e-6;
    return { ...placed, spacing: triple((j) => (agrees(j) ? spacing[j] : placed.spacing[j])) };
  }
  if (header.qform_code <= 0) return { ...UNPLACED, spacing: triple((j) => (j < header.dims[0] ? spacing[j] : null)) };
  const rotation = rotationOf(header.quatern_b, header.quatern_c, header.quatern_d);
  const axes = triple((j) => toWorld(scaled(column(rotation, j), j === 2 && header.pixDims[0] < 0 ? -1 : 1)));
  return { ...placeByAxes(axes, toWorld([header.qoffset_x, header.qoffset_y, header.qoffset_z].map(exact))), spacing };
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const { name } = file;
  const { head } = await readHead(reading, file, VERSION_2_BYTES);
  const view = dataView(head);
  const first = [true, false].some((little) => view.getInt32(0, little) === HEADER_BYTES);
  const length = first ? HEADER_BYTES : VERSION_2_BYTES;
  if (head.length < length) throw damaged(name, "the file is too short: it ends inside its header");
  const header = first ? new NIFTI1() : new NIFTI2();
  await blaming(name, "its header", () => header.readHeader(head.slice(0, length).buffer as ArrayBuffer));
  const { shape, layout } = shapeOf(name, header.dims, header.datatypeCode, !header.littleEndian);
  const rescale = layout.planar ? rescaleOf(header.scl_slope, header.scl_inter) : undefined;
  const info = { ...place(header, view), ...shape, rescale };
  const parsed: Parsed = {
    info,
    vectorBasis: header.intent_code === DISPLACEMENT_INTENT ? RAS_TO_LPS : undefined,
    async load() {
      // Some writers give an offset of 0 for voxels that follow the header.
      if (header.magic[1] === "+") return loadVoxels(reading, file, header.vox_offset || length + 4, info, layout);
      const data = await reading.open(await otherOfPair(reading, name, ".img"));
      return loadVoxels(reading, data, header.vox_offset, info, layout);
    },
  };
  return withMarks(parsed, header.description);
}
