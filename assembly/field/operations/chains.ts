// The operations that follow one field through others. The first is streamed, and the others are resident.
import { Outside } from "../../image/contract";
import { Image, readFloats } from "../../image/image";
import { Pieces } from "../../image/pieces";
import { Source } from "../../image/source";
import { mark, release, requireMemory } from "../../runtime/arena";
import { note, progress, setting } from "../../runtime/job";
import { compose, inverseConsistency, Residual } from "../compose";
import { FieldInput, FieldNote, FieldOutput, FieldSetting } from "../contract";
import { Field } from "../field";
import { READING_BYTES, readPart } from "../reading";
import { PIECE_VOXELS } from "./streamed";

/** Refuses at once unless fields of so many voxels in all can be resident, besides a piece. */
export function requireRoomFor(voxels: f64): void {
  requireMemory(12 * voxels + 20 * PIECE_VOXELS + 2 * READING_BYTES);
}

export function noteResidual(code: FieldNote, total: Residual): void {
  note(code, total.count, total.outside, total.sumMillimetres, total.maxMillimetres, total.sumVoxels, total.maxVoxels);
}

export function runCompose(): void {
  const first = Source.open(FieldInput.Field);
  const outside: Outside = <i32>setting(FieldSetting.Choice);
  let count = 0;
  let voxels = 0.0;
  for (let other = Source.optional(FieldInput.Others); other !== null; ) {
    voxels += <f64>other.bounds.voxels;
    other = Source.optional(FieldInput.Others + ++count);
  }
  requireRoomFor(voxels);
  const others = new StaticArray<Field>(count);
  for (let i = 0; i < count; i++) {
    const other = Source.open(FieldInput.Others + i);
    others[i] = readPart(other, other.bounds);
  }
  let beyond = 0.0;
  for (const pieces = new Pieces(first.bounds, PIECE_VOXELS); pieces.next(); ) {
    const marked = mark();
    const sum = readPart(first, pieces.box);
    for (let i = 0; i < count; i++) beyond += compose(sum, others[i], sum, outside);
    sum.write(FieldOutput.Result);
    release(marked);
    progress(pieces.fraction);
  }
  note(FieldNote.Beyond, beyond);
}

export function runConsistency(): void {
  const forward = Source.open(FieldInput.Field);
  const other = Source.open(FieldInput.Others);
  const maskSource = Source.optional(FieldInput.Mask);
  requireRoomFor(<f64>other.bounds.voxels);
  const backward = readPart(other, other.bounds);
  const total = new Residual();
  for (const pieces = new Pieces(forward.bounds, PIECE_VOXELS); pieces.next(); ) {
    const marked = mark();
    const part = readPart(forward, pieces.box);
    const lengths = new Image(part.grid);
    let mask: Image | null = null;
    if (maskSource !== null) {
      mask = new Image(part.grid);
      readFloats(maskSource, pieces.box, mask.data);
    }
    inverseConsistency(part, backward, total, lengths, mask);
    lengths.write(FieldOutput.Result);
    release(marked);
    progress(pieces.fraction);
  }
  noteResidual(FieldNote.FieldThenInverse, total);
}
