// A REG object as a displacement field: u(p) = post * (pre * p + d(p)) - p, in LPS millimetres.

import { VoxwarpError } from "../../errors.js";
import { IDENTITY_MATRIX, indexToWorld, type Matrix4, multiply } from "../../matrix.js";
import { triple } from "../../vectors.js";
import { type Box, type Geometry, type VolumeInfo, type VoxelArray, viewBytes } from "../../volume.js";
import { inBatches, rawVoxels } from "../io/raw-voxels.js";
import type { Parsed, ReadBox, Reading } from "../io/reading.js";
import type { ByteSource } from "../io/storage.js";
import { parseRegistration, type Registration, registrationOf } from "./registration.js";

/** Returns how many of the box's vectors were undefined. Those become zero, so nothing moves there. */
type Converter = (box: Box, vectors: VoxelArray) => number;

/** Turns the stored offsets d into displacements, in place: u = shift * index + (the linear part of post) * d. */
function converter({ pre, post }: Registration, grid: Geometry): Converter {
  const lessIdentity: Matrix4 = multiply(post, pre).map((value, i) => value - IDENTITY_MATRIX[i]);
  const shift = multiply(lessIdentity, indexToWorld(grid));
  const [a, b, c, , d, e, f, , g, h, k] = post;
  const [alongX, alongY, alongZ] = [shift[0], shift[4], shift[8]];
  const convertRow = (vectors: VoxelArray, at: number, from: number, to: number, y: number, z: number): number => {
    const [x0, y0, z0] = triple((i) => shift[4 * i + 1] * y + shift[4 * i + 2] * z + shift[4 * i + 3]);
    let missing = 0;
    for (let x = from, i = at; x < to; x++, i += 3) {
      const dx = vectors[i];
      const dy = vectors[i + 1];
      const dz = vectors[i + 2];
      if (Number.isNaN(dx) && Number.isNaN(dy) && Number.isNaN(dz)) {
        vectors[i] = vectors[i + 1] = vectors[i + 2] = 0;
        missing++;
      } else {
        vectors[i] = x0 + alongX * x + (a * dx + b * dy + c * dz);
        vectors[i + 1] = y0 + alongY * x + (d * dx + e * dy + f * dz);
        vectors[i + 2] = z0 + alongZ * x + (g * dx + h * dy + k * dz);
      }
    }
    return missing;
  };
  return ({ start: [x, y, z], size: [nx, ny, nz] }, vectors) => {
    let missing = 0;
    for (let row = 0; row < ny * nz; row++) {
      missing += convertRow(vectors, 3 * nx * row, x, x + nx, y + (row % ny), z + Math.floor(row / ny));
    }
    return missing;
  };
}

/** An object that holds only matrices has no grid of its own, and takes `reading.grid`. */
export async function read(source: ByteSource, reading: Reading): Promise<Parsed> {
  const file = await parseRegistration(source);
  const registration = registrationOf(file);
  const { grid: own } = registration;
  const grid = own ?? reading.grid;
  if (grid === undefined) {
    const problem = "this REG object holds a matrix, and no grid of vectors";
    const remedy = 'Give it a grid first, with "voxwarp field resample FILE --reference IMAGE -o FIELD".';
    throw new VoxwarpError("input", file.name, problem, remedy);
  }
  const { size, spacing, origin, direction } = grid;
  const info: VolumeInfo = { size, spacing, origin, direction, frames: 1, components: 3, type: "float32" };
  async function load(): Promise<ReadBox> {
    const stored = own && rawVoxels(file.source, own.offset, info, { bigEndian: !file.littleEndian });
    const convert = converter(registration, info);
    let told = false;
    return inBatches(info, async (box, frame, vectors) => {
      if (stored) await stored(box, frame, viewBytes(vectors));
      else vectors.fill(0);
      if (convert(box, vectors) === 0 || told) return;
      told = true;
      reading.tell("warning", file.name, "some of its vectors are undefined. Nothing moves there.");
    });
  }
  return { info, vectorUnit: "mm", load };
}
