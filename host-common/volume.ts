export type Vector3 = readonly [x: number, y: number, z: number];

export const VOXEL_ARRAYS = {
  uint8: Uint8Array,
  int8: Int8Array,
  uint16: Uint16Array,
  int16: Int16Array,
  uint32: Uint32Array,
  int32: Int32Array,
  float32: Float32Array,
  float64: Float64Array,
} as const;

export type VoxelType = keyof typeof VOXEL_ARRAYS;
export type VoxelArray =
  Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array | Float32Array | Float64Array;

export const IDENTITY_DIRECTION: readonly number[] = [1, 0, 0, 0, 1, 0, 0, 0, 1];

/** World space is LPS in millimetres: world = origin + direction * (spacing * index). */
export interface Geometry {
  readonly size: Vector3;
  /** Millimetres; null for an axis whose spacing the file doesn't state. */
  readonly spacing: readonly [x: number | null, y: number | null, z: number | null];
  readonly origin: Vector3;
  /** Row-major 3 x 3. Column j is the world direction of index axis j. */
  readonly direction: readonly number[];
}

export interface VolumeInfo extends Geometry {
  /** Time steps; 1 for a single volume. */
  readonly frames: number;
  /** Values in a voxel: 1 for an image, 3 for a field, whose vectors are in LPS. */
  readonly components: number;
  readonly type: VoxelType;
  /** value = stored * slope + intercept */
  readonly rescale?: { readonly slope: number; readonly intercept: number };
}

export type VectorUnit = "mm" | "cm";

export interface Box {
  readonly start: Vector3;
  readonly size: Vector3;
}

/** A volume that is read box by box, so that it need never be in memory whole. */
export interface Volume extends VolumeInfo {
  /** What messages call it: usually its path. */
  readonly name: string;
  /** The id of the format that it was read from. */
  readonly format?: string;
  /** The unit that a field's file states for its stored vectors. `rescale` already turns them into millimetres. */
  readonly vectorUnit?: VectorUnit;
  /** It stands for a grid, and has no voxels to read. */
  readonly geometryOnly?: boolean;
  /**
   * Fills `into` with the stored values of a box within the volume: packed, little-endian, components fastest,
   * then x, y and z. `into` is exactly that long, and may be a view of shared memory.
   */
  read(box: Box, frame: number, into: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

/** Takes bytes in order. They may be a view of shared memory, and are valid only until the call settles. */
export interface ByteSink {
  write(bytes: Uint8Array): void | Promise<void>;
}

/** A result being written. Nothing appears under its name until `commit`. */
export interface Output extends ByteSink {
  commit(): Promise<void>;
  /** Leaves no trace. It never fails, and does nothing after `commit`. */
  abort(): Promise<void>;
}

export function voxelBytes(info: Pick<VolumeInfo, "type" | "components">): number {
  return VOXEL_ARRAYS[info.type].BYTES_PER_ELEMENT * info.components;
}

export function voxelCount(size: Vector3): number {
  return size[0] * size[1] * size[2];
}

/** The bytes of every frame together. */
export function volumeBytes(info: Pick<VolumeInfo, "size" | "frames" | "type" | "components">): number {
  return voxelCount(info.size) * info.frames * voxelBytes(info);
}

/** The values in `bytes`, which must be aligned for their type, without a copy. */
export function viewValues(bytes: Uint8Array, type: VoxelType): VoxelArray {
  const View = VOXEL_ARRAYS[type];
  return new View(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / View.BYTES_PER_ELEMENT);
}

export function viewBytes(values: ArrayBufferView): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}
