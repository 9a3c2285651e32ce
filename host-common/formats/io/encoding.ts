// The stages that voxels pass through on their way to a file. None depends on how its input is cut into writes.
import { type ByteSink, VOXEL_ARRAYS, type VoxelType, viewBytes, viewValues } from "../../volume.js";
import { CHUNK_BYTES, chunksOf, swapBytes } from "./bytes.js";
import { typeBytes } from "./raw-voxels.js";
import type { Scratch } from "./storage.js";

export interface Stage extends ByteSink {
  end(): Promise<void>;
}

/** Hands `take` aligned, private blocks that hold whole units of `unit` bytes, then calls `end`. */
function inBlocks(unit: number, take: (block: Uint8Array) => void | Promise<void>, end: () => Promise<void>): Stage {
  const block = new Uint8Array(CHUNK_BYTES - (CHUNK_BYTES % unit));
  let filled = 0;
  return {
    async write(bytes): Promise<void> {
      for (let at = 0; at < bytes.length; ) {
        const part = bytes.subarray(at, at + block.length - filled);
        block.set(part, filled);
        at += part.length;
        filled = (filled + part.length) % block.length;
        if (filled === 0) await take(block);
      }
    },
    async end(): Promise<void> {
      if (filled > 0) await take(block.subarray(0, filled));
      await end();
    },
  };
}

export function swapped(next: Stage, type: VoxelType): Stage {
  const width = typeBytes(type);
  function take(block: Uint8Array): void | Promise<void> {
    swapBytes(block, width);
    return next.write(block);
  }
  return width === 1 ? next : inBlocks(width, take, next.end);
}

/** value * slope + intercept, in a type that holds it. */
export function recoded(next: Stage, from: VoxelType, to: VoxelType, map: { slope: number; intercept: number }): Stage {
  const { slope, intercept } = map;
  function take(block: Uint8Array): void | Promise<void> {
    const values = viewValues(block, from);
    const result = new VOXEL_ARRAYS[to](values.length);
    for (let i = 0; i < values.length; i++) result[i] = values[i] * slope + intercept;
    return next.write(viewBytes(result));
  }
  return inBlocks(typeBytes(from), take, next.end);
}

/** Passes the first component on, and holds each of the others in a spool until the end. */
export function planar(next: Stage, type: VoxelType, spools: readonly Scratch[]): Stage {
  const sinks = [next, ...spools];
  const components = sinks.length;
  // Integers of the same width, so that the bits of a swapped float survive.
  const word = ({ 1: "uint8", 2: "uint16" } as const)[typeBytes(type)] ?? "int32";
  const words = typeBytes(type) / typeBytes(word);
  async function take(block: Uint8Array): Promise<void> {
    const values = viewValues(block, word);
    const plane = new VOXEL_ARRAYS[word](values.length / components);
    for (let c = 0; c < components; c++) {
      for (let w = 0; w < words; w++) {
        for (let i = w, from = c * words + w; i < plane.length; i += words, from += components * words) {
          plane[i] = values[from];
        }
      }
      await sinks[c].write(viewBytes(plane));
    }
  }
  return inBlocks(typeBytes(type) * components, take, async () => {
    for (const spool of spools) for await (const chunk of chunksOf(spool)) await next.write(chunk);
    await next.end();
  });
}

/** Tells `report` the least and greatest finite values, once all are written. */
export function measured(next: Stage, type: VoxelType, report: (min: number, max: number) => unknown): Stage {
  const range = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  function take(block: Uint8Array): void | Promise<void> {
    const values = viewValues(block, type);
    let [min, max] = range;
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (value < min && Number.isFinite(value)) min = value;
      if (value > max && Number.isFinite(value)) max = value;
    }
    range.splice(0, 2, min, max);
    return next.write(block);
  }
  return inBlocks(typeBytes(type), take, async () => {
    await next.end();
    await (range[0] <= range[1] ? report(range[0], range[1]) : report(0, 0));
  });
}

/** fflate, not the host's zlib, whose output differs between versions and processors. */
export async function gzipped(next: Stage): Promise<Stage> {
  const { Gzip } = await import("fflate");
  const pending: Uint8Array[] = [];
  const gzip = new Gzip({ level: 1, mtime: 0 }, (bytes) => pending.push(bytes));
  async function push(block: Uint8Array, last = false): Promise<void> {
    gzip.push(block, last);
    for (const bytes of pending.splice(0)) await next.write(bytes);
  }
  return inBlocks(1, push, async () => {
    await push(new Uint8Array(0), true);
    await next.end();
  });
}
