import type { Monitor } from "../../engine/job.js";
import { throwIfCancelled } from "../../errors.js";
import type { Geometry, Vector3, VectorUnit, Volume, VolumeInfo, VoxelType } from "../../volume.js";
import { type ByteSource, baseName, type Storage } from "./storage.js";

/** What a user can say about a file that the file doesn't. */
export interface FileOptions {
  /** Which DICOM series of a folder: its number in the list that the error gives, its UID or its description. */
  readonly series?: string | number;
  /** Millimetres. It overrides the header's. */
  readonly spacing?: Vector3;
  /** The axes that a field's vectors are stored in. It overrides the format's rule. */
  readonly vectors?: "lps" | "ras";
  /** With `type`, reads the file as raw voxels. */
  readonly size?: Vector3;
  readonly type?: VoxelType;
  /** Raw voxels: values in a voxel (1), time steps (1), byte order (little) and bytes before the first (0). */
  readonly components?: number;
  readonly frames?: number;
  readonly endian?: "little" | "big";
  readonly offset?: number;
}

export type ReadBox = Volume["read"];

/** What a format makes of a header. The registry checks `info` against the limits before it calls `load`. */
export interface Parsed {
  readonly info: VolumeInfo;
  /** Where it differs from the format that was recognised. */
  readonly format?: string;
  readonly vectorUnit?: VectorUnit;
  /** Row-major 3 x 3 that takes stored vectors to LPS. */
  readonly vectorBasis?: readonly number[];
  /** Checks that the voxels are all there, and decodes them if they are compressed. */
  load(): Promise<ReadBox>;
}

/** The opening of one volume. It owns the files that the volume needs, and closes them with it. */
export class Reading {
  private readonly owned: ByteSource[] = [];

  constructor(
    readonly storage: Storage,
    readonly options: FileOptions = {},
    readonly monitor: Monitor = {},
    /** For a transform that has no grid of its own. */
    readonly grid?: Geometry,
  ) {}

  own<T extends ByteSource>(source: T): T {
    this.owned.push(source);
    return source;
  }

  async open(path: string): Promise<ByteSource> {
    return this.own(await this.storage.open(path));
  }

  tell(level: "info" | "warning", name: string, text: string): void {
    this.monitor.onMessage?.({ level, text: `${name}: ${text}` });
  }

  /** Reports progress, and is where a long opening can be cancelled. */
  async advance(name: string, fraction: number): Promise<void> {
    this.monitor.onProgress?.({ fraction, stage: `reading ${baseName(name)}` });
    await this.breathe();
  }

  private breathed = Date.now();

  async breathe(): Promise<void> {
    if (Date.now() - this.breathed > 100) {
      await new Promise((resolve) => setTimeout(resolve));
      this.breathed = Date.now();
    }
    throwIfCancelled(this.monitor.signal);
  }

  async close(): Promise<void> {
    for (const source of this.owned.splice(0)) await source.close();
  }
}
