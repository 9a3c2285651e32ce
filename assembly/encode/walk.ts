// The numbers of a lattice's points, as rows of text or as an array.
import { scalarBytes } from "../image/scalars";
import { allocate, mark, release } from "../runtime/arena";
import { ScalarType } from "../runtime/contract";
import { setting } from "../runtime/job";
import { FieldKind, FieldSlot, WalkSlot } from "./contract";
import { Output, PIECE_BYTES } from "./output";

const SPACE = 32;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
/** "NaN", which stands for any number that doesn't fit in 63 bits with its decimals. */
const NOT_A_NUMBER = 0x4e614e;
/** A sign, a point and the digits. */
const LONGEST_NUMBER = 22;

class Field {
  readonly kind: i32;
  readonly first: usize;
  readonly stepX: usize;
  readonly stepY: usize;
  readonly stepZ: usize;
  readonly scale: f64;
  readonly width: i32;
  readonly decimals: i32;
  readonly unit: f64;
  readonly prefix: usize;
  readonly prefixBytes: usize;

  constructor(slot: i32, pool: usize) {
    const kind = <i32>setting(slot + FieldSlot.Kind);
    const decimals = <i32>setting(slot + FieldSlot.Decimals);
    let unit = 1.0;
    for (let i = 0; i < decimals; i++) unit *= 10;
    this.kind = kind;
    this.first = (kind === FieldKind.Index ? 0 : pool) + <usize>setting(slot + FieldSlot.First);
    this.stepX = <usize>setting(slot + FieldSlot.Steps);
    this.stepY = <usize>setting(slot + FieldSlot.Steps + 1);
    this.stepZ = <usize>setting(slot + FieldSlot.Steps + 2);
    this.scale = setting(slot + FieldSlot.Scale);
    this.width = <i32>setting(slot + FieldSlot.Width);
    this.decimals = decimals;
    this.unit = unit;
    this.prefix = pool + <usize>setting(slot + FieldSlot.Prefix);
    this.prefixBytes = <usize>setting(slot + FieldSlot.Prefix + 1);
  }

  value(x: usize, y: usize, z: usize): f64 {
    const index = this.first + x * this.stepX + y * this.stepY + z * this.stepZ;
    if (this.kind === FieldKind.Index) return <f64>index;
    return this.scale * (this.kind === FieldKind.Float32 ? <f64>load<f32>(index) : load<f64>(index));
  }

  /** Returns the address after the number. */
  print(value: f64, to: usize): usize {
    const scaled = floor(abs(value) * this.unit + 0.5);
    if (!(scaled < 9e18)) {
      store<u32>(to, (NOT_A_NUMBER << 8) | SPACE);
      return to + 4;
    }
    const decimals = this.decimals;
    let rest = <u64>scaled;
    let digits = 1;
    for (let power: u64 = 10; power <= rest; power *= 10) digits++;
    digits = max(digits, decimals + 1);
    const end = to + max(this.width, digits + i32(decimals > 0) + i32(value < 0));
    let at = end;
    for (let i = 0; i < digits; i++) {
      if (i === decimals && i > 0) store<u8>(--at, POINT);
      const tenth = rest >> 32 === 0 ? (rest * 0xcccccccd) >> 35 : rest / 10;
      store<u8>(--at, ZERO + <i32>(rest - 10 * tenth));
      rest = tenth;
    }
    if (value < 0) store<u8>(--at, MINUS);
    while (at > to) store<u8>(--at, SPACE);
    return end;
  }
}

export class Walk {
  private readonly nx: i32;
  private readonly ny: i32;
  private readonly nz: i32;
  private readonly type: ScalarType;
  private readonly fields: Field[] = [];

  constructor(slot: i32, pool: usize) {
    this.nx = <i32>setting(slot + WalkSlot.Counts);
    this.ny = <i32>setting(slot + WalkSlot.Counts + 1);
    this.nz = <i32>setting(slot + WalkSlot.Counts + 2);
    this.type = <i32>setting(slot + WalkSlot.Type);
    for (let i = 0; i < <i32>setting(slot + WalkSlot.Fields); i++)
      this.fields.push(new Field(slot + WalkSlot.Count + i * FieldSlot.Count, pool));
  }

  /** How many settings it takes up. */
  get slots(): i32 {
    return WalkSlot.Count + this.fields.length * FieldSlot.Count;
  }

  /** The most text in a row. */
  private get rowBytes(): usize {
    let bytes: usize = 0;
    for (let i = 0; i < this.fields.length; i++)
      bytes += this.fields[i].prefixBytes + max(this.fields[i].width, LONGEST_NUMBER);
    return bytes;
  }

  writeTable(output: Output): void {
    const rows = <i32>(PIECE_BYTES / this.rowBytes);
    for (let line = 0; line < this.nx * this.nz; line++) {
      for (let y = 0; y < this.ny; y += rows) {
        output.at = this.printRows(line % this.nx, y, min(y + rows, this.ny), line / this.nx, output.at);
        output.settle();
      }
    }
  }

  writeArray(output: Output): void {
    const marked = mark();
    const bytes = <usize>this.nx * this.ny * this.nz * this.fields.length * scalarBytes(this.type);
    const array = allocate<u8>(bytes + 6);
    store<u32>(array, <u32>bytes);
    for (let line = 0, to = array + 4; line < this.nx * this.nz; line++)
      to = this.storeLine(line % this.nx, line / this.nx, to);
    output.base64(array, bytes + 4);
    release(marked);
  }

  private printRows(x: i32, y: i32, end: i32, z: i32, to: usize): usize {
    const fields = this.fields;
    for (; y < end; y++) {
      for (let i = 0; i < fields.length; i++) {
        const field = fields[i];
        for (let at: usize = 0; at < field.prefixBytes; at++) store<u8>(to++, load<u8>(field.prefix + at));
        if (field.kind !== FieldKind.Text) to = field.print(field.value(x, y, z), to);
      }
    }
    return to;
  }

  private storeLine(x: i32, z: i32, to: usize): usize {
    const fields = this.fields;
    const type = this.type;
    const step = scalarBytes(type);
    for (let y = 0; y < this.ny; y++) {
      for (let i = 0; i < fields.length; i++, to += step) {
        const value = fields[i].value(x, y, z);
        if (type === ScalarType.Float32) store<f32>(to, isNaN(value) ? f32.NaN : <f32>value);
        else if (type === ScalarType.Float64) store<f64>(to, value);
        else if (type === ScalarType.Int32) store<i32>(to, <i32>value);
        else store<u8>(to, <i32>value);
      }
    }
    return to;
  }
}
