// A file that the core writes out from text, columns of numbers and pictures.
import { FieldKind, PieceKind } from "../../../assembly/encode/contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import { type Engine, SCALAR_TYPES } from "../../engine/engine.js";
import { memoryVolume } from "../../memory-volume.js";
import { type Vector3, type Volume, viewBytes } from "../../volume.js";
import type { ResultFile } from "./result-file.js";

/** At lattice point (x, y, z) it has the index first + x steps[0] + y steps[1] + z steps[2]. */
export interface Numbers {
  readonly first: number;
  readonly steps: Vector3;
  /** Without it, the index itself is the number. */
  readonly data?: Float32Array | Float64Array;
  readonly scale?: number;
}

/** Text, or a number as C's %WIDTH.DECIMALSf writes it. */
export type Field = string | readonly [numbers: Numbers, decimals: number, width?: number];
export type ArrayType = "uint8" | "int32" | "float32" | "float64";

export interface Picture {
  /** One float for each weight, pixel by pixel. There is one weight, or four. */
  readonly pixels: Float32Array;
  readonly width: number;
  /** A pixel's shade is the offset plus its weighted floats. From 0 to 1 it runs through the palette; NaN is clear. */
  readonly weights: readonly number[];
  readonly offset: number;
  /** Red, green and blue of SHADES colours. */
  readonly palette: Uint8Array;
}

const WORD_BYTES = 8;
const encoder = new TextEncoder();

/** Tables and arrays list a lattice's points in BoneDVC's order: y fastest, then x, then z. */
export class Document {
  private readonly pieces: number[] = [];
  private readonly places = new Map<ArrayBufferView | string, readonly [place: number, length: number]>();
  private readonly pool: (readonly [place: number, bytes: Uint8Array])[] = [];
  private poolBytes = 0;

  text(text: string): this {
    this.pieces.push(PieceKind.Text, ...this.pooled(text));
    return this;
  }

  /** One row for each point. */
  table(counts: Vector3, fields: readonly Field[]): this {
    const records: number[][] = [];
    let prefix = "";
    for (const field of fields) {
      if (typeof field === "string") prefix += field;
      else {
        records.push(this.record(field, prefix));
        prefix = "";
      }
    }
    records.push([FieldKind.Text, 0, 0, 0, 0, 0, 0, 0, ...this.pooled(prefix)]);
    this.pieces.push(PieceKind.Table, ...counts, records.length, 0, ...records.flat());
    return this;
  }

  /** Base64 of a 32-bit byte count and then each point's components, as VTK's XML files have it. */
  array(counts: Vector3, type: ArrayType, components: readonly Numbers[]): this {
    this.pieces.push(PieceKind.Array, ...counts, components.length, SCALAR_TYPES[type]);
    for (const numbers of components) this.pieces.push(...this.record([numbers, 0], ""));
    return this;
  }

  /** Base64 of a PNG. */
  picture({ pixels, width, weights, offset, palette }: Picture): this {
    const shape = [4 * weights.length, width, pixels.length / (weights.length * width)];
    const [a, b = 0, c = 0, d = 0] = weights;
    this.pieces.push(PieceKind.Picture, this.pooled(pixels)[0], ...shape, offset, a, b, c, d, this.pooled(palette)[0]);
    return this;
  }

  job(): { settings: readonly number[]; inputs: Volume[] } {
    const word = memoryVolume({ data: new Float64Array(1), size: [1, 1, 1] });
    const read: Volume["read"] = async ({ start: [first] }, _frame, into) => {
      const start = first * WORD_BYTES;
      for (const [place, bytes] of this.pool) {
        const part = bytes.subarray(Math.max(start - place, 0), Math.max(start + into.length - place, 0));
        if (part.length > 0) into.set(part, Math.max(place - start, 0));
      }
    };
    return { settings: this.pieces, inputs: [{ ...word, size: [this.poolBytes / WORD_BYTES, 1, 1], read }] };
  }

  /** A FieldSlot record. */
  private record([numbers, decimals, width = 0]: Exclude<Field, string>, prefix: string): number[] {
    const { first, steps, data, scale = 1 } = numbers;
    const size = data?.BYTES_PER_ELEMENT ?? 1;
    const kind = data === undefined ? FieldKind.Index : size === 4 ? FieldKind.Float32 : FieldKind.Float64;
    const place = (data ? this.pooled(data)[0] : 0) + size * first;
    const [at, length] = this.pooled(prefix);
    return [kind, place, size * steps[0], size * steps[1], size * steps[2], scale, width, decimals, at, length];
  }

  private pooled(content: ArrayBufferView | string): readonly [place: number, length: number] {
    let found = this.places.get(content);
    if (found === undefined) {
      const bytes = typeof content === "string" ? encoder.encode(content) : viewBytes(content);
      found = [this.poolBytes, bytes.length];
      this.places.set(content, found);
      this.pool.push([this.poolBytes, bytes]);
      this.poolBytes += WORD_BYTES * Math.ceil(bytes.length / WORD_BYTES);
    }
    return found;
  }
}

/** It must be written while the engine lives. */
export function documentFile(engine: Engine, name: string, compose: (document: Document) => unknown): ResultFile {
  return {
    name,
    write(sink): Promise<void> {
      const document = new Document();
      compose(document);
      return engine.run({ kind: JobKind.Encode, ...document.job(), outputs: [sink], stages: [] });
    },
  };
}
