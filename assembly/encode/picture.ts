// A PNG with a palette, whose entry 0 is transparent. Its rows are stored, not deflated: scans are mostly noise, which
// hardly shrinks.
import { sumLanes } from "../image/lanes";
import { allocate, mark, release } from "../runtime/arena";
import { setting } from "../runtime/job";
import { PictureSlot, SHADES } from "./contract";
import { Output } from "./output";

const SIGNATURE: u32 = 0x89504e47;
const LINE_ENDS: u32 = 0x0d0a1a0a;
const HEADER: u32 = 0x49484452;
const PALETTE: u32 = 0x504c5445;
const TRANSPARENCY: u32 = 0x74524e53;
const DATA: u32 = 0x49444154;
const END: u32 = 0x49454e44;
/** Eight bits a pixel, and a palette. */
const PIXEL_FORMAT: u16 = 0x0803;
const ZLIB_HEADER: u16 = 0x7801;
const LONGEST_BLOCK: usize = 65535;
const ADLER_MODULUS: u64 = 65521;
const CRC_POLYNOMIAL: u32 = 0xedb88320;
/** All that a file holds besides its rows and their blocks' headers, at most. */
const FRAME_BYTES: usize = 128 + 3 * (SHADES + 1);

function storeBigEndian(at: usize, value: u32): void {
  store<u32>(at, bswap<u32>(value));
}

function shadeRow(from: usize, stride: usize, weights: v128, offset: f32, to: usize, end: usize): void {
  const used = f32x4.ne(weights, f32x4.splat(0));
  for (; to < end; to++, from += stride) {
    const shade = offset + sumLanes(v128.and(f32x4.mul(v128.load(from), weights), used));
    if (!isNaN(shade)) store<u8>(to, 1 + <i32>nearest(min<f32>(max<f32>(shade, 0), 1) * (<f32>SHADES - 1)));
  }
}

/** Wraps bytes as a zlib stream, and returns the address after it. */
function storeStream(from: usize, bytes: usize, to: usize): usize {
  store<u16>(to, bswap<u16>(ZLIB_HEADER));
  to += 2;
  let sum: u64 = 1;
  let sums: u64 = 0;
  for (const end = from + bytes; from < end; sum %= ADLER_MODULUS, sums %= ADLER_MODULUS) {
    const length = min(LONGEST_BLOCK, end - from);
    store<u8>(to, i32(from + length === end));
    store<u32>(to, <u32>(length | (~length << 16)), 1);
    memory.copy(to + 5, from, length);
    to += 5 + length;
    for (const last = from + length; from < last; from++) {
      sum += load<u8>(from);
      sums += sum;
    }
  }
  storeBigEndian(to, <u32>((sums << 16) | sum));
  return to + 4;
}

export class Painter {
  private readonly crcTable: usize = allocate<u32>(256);

  constructor(private readonly pool: usize) {
    for (let byte: u32 = 0; byte < 256; byte++) {
      let bits = byte;
      for (let turn = 0; turn < 8; turn++) bits = (bits >> 1) ^ (bits & 1 ? CRC_POLYNOMIAL : 0);
      store<u32>(this.crcTable + (byte << 2), bits);
    }
  }

  /** Completes the chunk at `chunk`, whose data is in place from 8 bytes on, and returns the address after it. */
  private close(chunk: usize, kind: u32, bytes: usize): usize {
    storeBigEndian(chunk, <u32>bytes);
    storeBigEndian(chunk + 4, kind);
    const table = this.crcTable;
    const end = chunk + 8 + bytes;
    let crc: u32 = 0xffffffff;
    for (let at = chunk + 4; at < end; at++) crc = load<u32>(table + (((crc ^ load<u8>(at)) & 255) << 2)) ^ (crc >> 8);
    storeBigEndian(end, ~crc);
    return end + 4;
  }

  /** Each row starts with a zero, for no filter. */
  private rows(slot: i32, width: usize, height: usize): usize {
    const rows = allocate<u8>((width + 1) * height);
    const from = this.pool + <usize>setting(slot + PictureSlot.Place);
    const stride = <usize>setting(slot + PictureSlot.Stride);
    const weights = allocate<v128>(1);
    for (let i = 0; i < 4; i++) store<f32>(weights + (i << 2), <f32>setting(slot + PictureSlot.Weights + i));
    const offset = <f32>setting(slot + PictureSlot.Offset);
    for (let y: usize = 0, to = rows + 1; y < height; y++, to += width + 1)
      shadeRow(from + y * width * stride, stride, v128.load(weights), offset, to, to + width);
    return rows;
  }

  write(slot: i32, output: Output): void {
    const marked = mark();
    const width = <usize>setting(slot + PictureSlot.Width);
    const height = <usize>setting(slot + PictureSlot.Height);
    const bytes = (width + 1) * height;
    const file = allocate<u8>(FRAME_BYTES + bytes + 5 * (bytes / LONGEST_BLOCK));
    storeBigEndian(file, SIGNATURE);
    storeBigEndian(file + 4, LINE_ENDS);
    let at = file + 8;
    storeBigEndian(at + 8, <u32>width);
    storeBigEndian(at + 12, <u32>height);
    store<u16>(at + 16, bswap<u16>(PIXEL_FORMAT));
    at = this.close(at, HEADER, 13);
    memory.copy(at + 11, this.pool + <usize>setting(slot + PictureSlot.Palette), 3 * SHADES);
    at = this.close(at, PALETTE, 3 * (SHADES + 1));
    at = this.close(at, TRANSPARENCY, 1);
    at = this.close(at, DATA, storeStream(this.rows(slot, width, height), bytes, at + 8) - (at + 8));
    output.base64(file, this.close(at, END, 0) - file);
    release(marked);
  }
}
