// Legacy VTK structured points, binary (always big-endian) or ASCII. The first array is the volume.

import { isAxisAligned, placeBySpacing, positionOf } from "../axes.js";
import { triple } from "../vectors.js";
import type { VolumeInfo } from "../volume.js";
import { voxelCount } from "../volume.js";
import { damaged, encodeText, unsupported } from "./io/bytes.js";
import { parseAscii } from "./io/decoding.js";
import { rawVoxels, type StoredType, voxelType } from "./io/raw-voxels.js";
import type { Parsed, Reading } from "./io/reading.js";
import type { ByteSource } from "./io/storage.js";
import { Fields, headerLines, keyOf } from "./io/text-header.js";
import { marksFor, withMarks } from "./marks.js";
import { cannotHold, lostUnknownSpacing, type Writer } from "./plan.js";

const TYPES: Readonly<Record<StoredType, readonly string[]>> = {
  uint8: ["unsigned_char"],
  int8: ["char", "signed_char"],
  uint16: ["unsigned_short"],
  int16: ["short"],
  uint32: ["unsigned_int"],
  int32: ["int"],
  uint64: ["vtktypeuint64", "unsigned_long"],
  int64: ["vtktypeint64", "long"],
  float32: ["float"],
  float64: ["double"],
};

/** Reads up to the values of the first array. */
async function readHeader(file: ByteSource) {
  const fields = new Fields(file.name);
  const has = (key: string) => fields.get(key) !== undefined;
  let [number, title] = [0, ""];
  for await (const { text, end } of headerLines(file)) {
    if (++number === 2) title = text;
    if (number <= 2 || text === "") continue;
    const [key, ...words] = text.toLowerCase().split(/\s+/);
    const array = (type = "", components = "1") => ({ fields, title, end, type, components: Number(components) });
    if (key === "dataset" && words[0] !== "structured_points") {
      throw unsupported(file.name, `a VTK ${words[0]} data set`, "Resample it to an image (STRUCTURED_POINTS).");
    }
    if (has("scalars")) {
      if (key !== "lookup_table") throw damaged(file.name, "no LOOKUP_TABLE line follows SCALARS");
      return array(...fields.required("scalars").split(" ").slice(1));
    }
    if (has("point_data") || has("cell_data")) {
      if (has("field")) return array(words[2], words[0]);
      if (key === "vectors" || key === "normals") return array(words[1], "3");
      if (key === "tensors") return array(words[1], "9");
      if (key === "color_scalars") return array(has("ascii") ? "float" : "unsigned_char", words[1]);
    }
    if (key !== "field" || has("point_data") || has("cell_data")) fields.set(key, words.join(" "));
    if (key === "point_data" || key === "cell_data") fields.set("attribute", key);
  }
  throw damaged(file.name, "the file is too short: it ends before its first array");
}

export async function read(file: ByteSource, reading: Reading): Promise<Parsed> {
  const { fields, title, end, type, components } = await readHeader(file);
  const stored = keyOf(TYPES, type);
  if (stored === undefined) throw unsupported(file.name, `voxels of type "${type.slice(0, 40)}"`);
  const points = fields.requiredNumbers("DIMENSIONS", 3);
  const cells = fields.get("attribute") === "cell_data";
  const size = triple((j) => (cells ? Math.max(1, points[j] - 1) : points[j]));
  const count = voxelCount(size);
  const counted = fields.required("attribute").toUpperCase();
  if (fields.number(counted) !== count) throw fields.invalid(counted, String(count));
  const spacing = fields.numbers("SPACING", 3) ?? fields.numbers("ASPECT_RATIO", 3) ?? [];
  const placement = placeBySpacing(spacing, fields.numbers("ORIGIN", 3), fields.numbers("DIRECTION", 9));
  const origin = positionOf(
    placement,
    triple((j) => (points[j] - size[j]) / 2),
  );
  const info: VolumeInfo = { ...placement, origin, size, frames: 1, components, type: voxelType(stored) };
  const load = async () =>
    fields.get("ASCII") === undefined
      ? rawVoxels(file, end, info, { bigEndian: true, stored })
      : rawVoxels(await parseAscii(reading, file, end, info.type, count * components), 0, info);
  return withMarks({ info, load }, title);
}

export const writer: Writer = {
  plan({ path, info, unit }) {
    const { size, components } = info;
    if (info.frames > 1) throw cannotHold(path, "Legacy VTK", "a time series");
    const type = TYPES[info.type][0];
    const count = voxelCount(size);
    const array =
      components === 3
        ? `VECTORS vectors ${type}`
        : components <= 4
          ? `SCALARS scalars ${type} ${components}\nLOOKUP_TABLE default`
          : `FIELD FieldData 1\nvalues ${components} ${count} ${type}`;
    const lines = [
      "# vtk DataFile Version 3.0",
      marksFor(info, unit, ["direction"]),
      "BINARY",
      "DATASET STRUCTURED_POINTS",
      `DIMENSIONS ${size.join(" ")}`,
      `SPACING ${info.spacing.map((step) => step ?? 1).join(" ")}`,
      `ORIGIN ${info.origin.join(" ")}`,
      `POINT_DATA ${count}`,
      array,
    ];
    return {
      header: encodeText(`${lines.join("\n")}\n`),
      trailer: encodeText("\n"),
      bigEndian: true,
      lost: [!isAxisAligned(info) && "the direction", lostUnknownSpacing(info)],
    };
  },
};
