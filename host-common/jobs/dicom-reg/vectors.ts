// Streams a field into Vector Grid Data: float32 millimetres, x fastest.
import type { Monitor } from "../../engine/job.js";
import { throwIfCancelled, VoxwarpError } from "../../errors.js";
import { type ByteSink, VOXEL_ARRAYS, type Volume, viewBytes } from "../../volume.js";

const BATCH_VECTORS = 1 << 17;
const QUIET_NAN = 0x7fc00000;
const BREATHE_MS = 100;

/** The index of the first vector from `from` on that is not finite, or -1. */
function nextUnusable(vectors: Float32Array, from: number): number {
  for (let i = 3 * from; i < vectors.length; i++) if (!Number.isFinite(vectors[i])) return Math.floor(i / 3);
  return -1;
}

/** Returns how many vectors were written as undefined. */
export async function streamVectors(
  field: Volume,
  { reversed, allowUndefined }: { readonly reversed: boolean; readonly allowUndefined?: boolean },
  sink: ByteSink,
  monitor: Monitor,
): Promise<number> {
  const [nx, ny, nz] = field.size;
  const rowsAtOnce = Math.min(ny, Math.ceil(BATCH_VECTORS / nx));
  const floats = new Float32Array(3 * nx * rowsAtOnce);
  const bits = new Uint32Array(floats.buffer);
  const stored = field.type === "float32" ? floats : new VOXEL_ARRAYS[field.type](floats.length);
  const { slope = 1, intercept = 0 } = field.rescale ?? {};
  let undefinedCount = 0;
  let breathed = Date.now();
  for (let slice = 0; slice < nz; slice++) {
    const z = reversed ? nz - 1 - slice : slice;
    for (let y = 0; y < ny; y += rowsAtOnce) {
      const rows = Math.min(rowsAtOnce, ny - y);
      const [raw, vectors] = [stored.subarray(0, 3 * nx * rows), floats.subarray(0, 3 * nx * rows)];
      await field.read({ start: [0, y, z], size: [nx, rows, 1] }, 0, viewBytes(raw));
      if (field.rescale) for (let i = 0; i < raw.length; i++) vectors[i] = raw[i] * slope + intercept;
      else if (stored !== floats) vectors.set(raw);
      for (let at = nextUnusable(vectors, 0); at >= 0; at = nextUnusable(vectors, at + 1)) {
        if (!allowUndefined) {
          const what = vectors.subarray(3 * at, 3 * at + 3).some(Number.isNaN) ? "a NaN" : "an infinity";
          const problem = `its vector at voxel (${at % nx}, ${y + Math.floor(at / nx)}, ${z}) holds ${what}`;
          const remedy = "Repair the field, or give --allow-undefined to mark such vectors as undefined.";
          throw new VoxwarpError("input", field.name, problem, remedy);
        }
        bits.fill(QUIET_NAN, 3 * at, 3 * at + 3);
        undefinedCount++;
      }
      await sink.write(viewBytes(vectors));
    }
    monitor.onProgress?.({ fraction: (slice + 1) / nz, stage: "writing vectors" });
    if (Date.now() - breathed > BREATHE_MS) {
      await new Promise((resolve) => setTimeout(resolve));
      breathed = Date.now();
    }
    throwIfCancelled(monitor.signal);
  }
  return undefinedCount;
}
