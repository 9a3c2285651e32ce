// RVF, a raw vector field: a line of three sizes, a line of three spacings, then little-endian vectors, x fastest.
// Nothing states their precision, so the file's length decides between float32 and float64.

import { placeBySpacing } from "../axes.js";
import { parseDecimal } from "../text/decode.js";
import { triple } from "../vectors.js";
import { type VolumeInfo, volumeBytes } from "../volume.js";
import { damaged, encodeText } from "./io/bytes.js";
import { rawVoxels } from "./io/raw-voxels.js";
import type { Parsed } from "./io/reading.js";
import type { ByteSource } from "./io/storage.js";
import { type HeaderLine, headerLines } from "./io/text-header.js";
import { cannotHold, lostPlacement, type Writer } from "./plan.js";

export async function read(file: ByteSource): Promise<Parsed> {
  const lines: HeaderLine[] = [];
  for await (const line of headerLines(file)) if (lines.push(line) === 2) break;
  const [sizes, spacing] = lines.map((line) => line.text.split(/\s+/).map(parseDecimal));
  if (spacing.some(Number.isNaN))
    throw damaged(file.name, `its second line, "${lines[1].text}", is not three spacings`);
  const single: VolumeInfo = {
    ...placeBySpacing(spacing),
    size: triple((axis) => sizes[axis]),
    frames: 1,
    components: 3,
    type: "float32",
  };
  const stored = file.size - lines[1].end;
  const info: VolumeInfo = stored === 2 * volumeBytes(single) ? { ...single, type: "float64" } : single;
  if (stored !== volumeBytes(info)) {
    throw damaged(file.name, `its ${sizes.join(" x ")} vectors take ${volumeBytes(info)} bytes, and it has ${stored}`);
  }
  return { info, load: async () => rawVoxels(file, lines[1].end, info) };
}

export const writer: Writer = {
  plan({ path, info }) {
    if (info.components !== 3 || info.frames !== 1 || !info.type.startsWith("float")) {
      throw cannotHold(path, "RVF", "anything but one field of floating-point vectors");
    }
    if (lostPlacement(info).some(Boolean)) throw cannotHold(path, "RVF", "an origin or a direction");
    return { header: encodeText(`${info.size.join(" ")}\n${info.spacing.map((step) => step ?? 0).join(" ")}\n`) };
  },
};
