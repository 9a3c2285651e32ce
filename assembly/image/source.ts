import { ReadSlot, RequestKind, ScalarType, VolumeSlot } from "../runtime/contract";
import { suspend } from "../runtime/coroutine";
import { answer, setArgument } from "../runtime/job";
import { Box } from "./box";
import { scalarBytes } from "./scalars";

function answers(first: i32, count: i32): StaticArray<f64> {
  const values = new StaticArray<f64>(count);
  for (let i = 0; i < count; i++) values[i] = answer(first + i);
  return values;
}

/** One of a job's input volumes. The host keeps the voxels, and hands over boxes of them. */
export class Source {
  /** The whole volume, from index 0. */
  readonly bounds: Box = new Box(
    0,
    0,
    0,
    <i32>answer(VolumeSlot.Size),
    <i32>answer(VolumeSlot.Size + 1),
    <i32>answer(VolumeSlot.Size + 2),
  );
  readonly frames: i32 = <i32>answer(VolumeSlot.Frames);
  readonly components: i32 = <i32>answer(VolumeSlot.Components);
  readonly type: ScalarType = <i32>answer(VolumeSlot.Type);
  readonly spacing: StaticArray<f64> = answers(VolumeSlot.Spacing, 3);
  readonly origin: StaticArray<f64> = answers(VolumeSlot.Origin, 3);
  /** Row-major; column j is the world direction of index axis j. */
  readonly direction: StaticArray<f64> = answers(VolumeSlot.Direction, 9);
  readonly slope: f64 = answer(VolumeSlot.Slope);
  readonly intercept: f64 = answer(VolumeSlot.Intercept);

  private constructor(readonly input: i32) {}

  /** Null when the host has no such input. */
  static optional(input: i32): Source | null {
    setArgument(0, input);
    suspend(RequestKind.Describe);
    return answer(VolumeSlot.Present) === 0 ? null : new Source(input);
  }

  static open(input: i32): Source {
    const source = Source.optional(input);
    if (source === null) unreachable();
    return changetype<Source>(source);
  }

  get voxelBytes(): i32 {
    return scalarBytes(this.type) * this.components;
  }

  /** Fetches the stored voxels of `box`, which lies within `bounds`, packed: components, then x, y, z. */
  read(box: Box, to: usize, frame: i32 = 0): void {
    if (box.empty) return;
    setArgument(ReadSlot.Input, this.input);
    setArgument(ReadSlot.Frame, frame);
    setArgument(ReadSlot.Start, box.x);
    setArgument(ReadSlot.Start + 1, box.y);
    setArgument(ReadSlot.Start + 2, box.z);
    setArgument(ReadSlot.Size, box.nx);
    setArgument(ReadSlot.Size + 1, box.ny);
    setArgument(ReadSlot.Size + 2, box.nz);
    setArgument(ReadSlot.Address, <f64>to);
    suspend(RequestKind.Read);
  }
}
