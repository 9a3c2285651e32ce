// The three ways in which AIM files pack segmentations. Each generator gives one slice at a time.
import type { Vector3 } from "../../volume.js";
import { CHUNK_BYTES, readBytes, readUpTo } from "../io/bytes.js";
import type { ByteSource } from "../io/storage.js";

/** A byte holds a cube of 2 x 2 x 2 voxels, x in the lowest bits. The byte after the last is the value of a set bit. */
export async function* expandCubes(
  file: ByteSource,
  offset: number,
  [nx, ny, nz]: Vector3,
): AsyncGenerator<Uint8Array> {
  const across = Math.ceil(nx / 2);
  const layer = across * Math.ceil(ny / 2);
  const [value] = await readBytes(file, offset + layer * Math.ceil(nz / 2), 1);
  for (let z = 0; z < nz; z++) {
    const cubes = await readBytes(file, offset + (z >> 1) * layer, layer);
    const slice = new Uint8Array(nx * ny);
    for (let y = 0; y < ny; y++) {
      const [row, shift] = [(y >> 1) * across, 4 * (z & 1) + 2 * (y & 1)];
      for (let x = 0; x < nx; x++) slice[y * nx + x] = value * ((cubes[row + (x >> 1)] >> (shift + (x & 1))) & 1);
    }
    yield slice;
  }
}

/**
 * Runs fill the volume inside `margin`, which stays zero. They are pairs of value and length or, if `twoValued`,
 * two values and then lengths that alternate between them. There, 255 means 254 of a run that goes on.
 */
export async function* expandRuns(
  file: ByteSource,
  offset: number,
  size: Vector3,
  margin: Vector3,
  twoValued: boolean,
): AsyncGenerator<Uint8Array> {
  const [[nx, ny, nz], [mx, my, mz]] = [size, margin];
  if (margin.some((width, axis) => width < 0 || 2 * width >= size[axis]))
    throw new Error("its margin leaves no voxels");
  const pair = await readBytes(file, offset, 2);
  let [chunk, at, next] = [new Uint8Array(0), 0, offset + (twoValued ? 2 : 0)];
  let [value, left, turn] = [0, 0, 0];
  for (let z = 0; z < nz; z++) {
    const slice = new Uint8Array(nx * ny);
    for (let y = my; y < ny - my && z >= mz && z < nz - mz; y++) {
      for (let to = y * nx + mx, end = (y + 1) * nx - mx; to < end; ) {
        if (left > 0) {
          const count = Math.min(left, end - to);
          slice.fill(value, to, to + count);
          to += count;
          left -= count;
        } else if (at + (twoValued ? 0 : 1) >= chunk.length) {
          [chunk, at, next] = [await readUpTo(file, next, CHUNK_BYTES), 0, next + CHUNK_BYTES];
          if (chunk.length === 0) throw new Error("its runs end early");
        } else if (twoValued) {
          value = pair[turn];
          left = Math.min(chunk[at], 254);
          if (chunk[at++] !== 255) turn ^= 1;
        } else {
          value = chunk[at++];
          left = chunk[at++];
        }
      }
    }
    yield slice;
  }
}
