// Small files in the forms that voxwarp reads but doesn't write, built from the formats' descriptions.
import { deflateRawSync, deflateSync } from "node:zlib";
import { encode as encodePng } from "fast-png";

const bytesOf = (values) => Buffer.from(values.buffer, values.byteOffset, values.byteLength);
const shorts = (...values) => bytesOf(Uint16Array.from(values));
const longs = (...values) => bytesOf(Int32Array.from(values));
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function png(width, height, data, channels = 1) {
  return encodePng({ width, height, data, channels, depth: 8 * data.BYTES_PER_ELEMENT });
}

/** 8 bits with a grey palette, bottom row first. */
export function bmp(width, height, data) {
  const stride = 4 * Math.ceil(width / 4);
  const rows = Buffer.alloc(stride * height);
  for (let y = 0; y < height; y++) rows.set(data.subarray(y * width, (y + 1) * width), (height - 1 - y) * stride);
  const palette = longs(...Array.from({ length: 256 }, (_, grey) => grey * 0x10101));
  return join(
    "BM",
    longs(1078 + rows.length, 0, 1078, 40, width, height),
    shorts(1, 8),
    longs(0, 0, 0, 0, 0, 0),
    palette,
    rows,
  );
}

export function isq({ size, data }, microns) {
  const header = Buffer.alloc(1024);
  join("CTDATA-HEADER_V1", longs(3)).copy(header);
  longs(...size, ...size.map((length) => length * microns)).copy(header, 44);
  header.writeInt32LE(1, 508);
  return join(header, bytesOf(data));
}

/** Voxels of 0.25 mm, at position (4, 8, -12). */
export function aim(version, size, code, payload, margin = [0, 0, 0]) {
  const log = "! Processing Log\n";
  const geometry = [4, 8, -12, ...size, ...margin, ...Array(12).fill(0)];
  if (version === 2) {
    const vaxQuarter = 0x3f80;
    const record = longs(16, 0, 0, 0, 0, code, ...geometry, vaxQuarter, vaxQuarter, vaxQuarter, 0, 0, 0, 0, 0);
    return join(longs(20, 140, log.length, payload.length, 0), record, log, payload);
  }
  const wide = (...values) => bytesOf(BigInt64Array.from(values, BigInt));
  const record = join(longs(24, 0, 0, code), wide(...geometry, 250000, 250000, 250000, 0, 0));
  return join("AIMDATA_V030   \0", wide(40, 224, log.length, payload.length, 0), record, log, payload);
}

/** Literal runs only. */
function packBits(bytes) {
  const parts = [];
  for (let at = 0; at < bytes.length; at += 128)
    parts.push([Math.min(127, bytes.length - at - 1)], bytes.subarray(at, at + 128));
  return join(...parts);
}

/** Literal codes only, with the table cleared before codes would widen. */
function lzw(bytes) {
  const codes = [...[...bytes].flatMap((byte, at) => (at % 200 === 0 ? [256, byte] : [byte])), 257];
  const bits = codes.map((code) => code.toString(2).padStart(9, "0")).join("");
  return Buffer.from(bits.match(/.{1,8}/g).map((byte) => Number.parseInt(byte.padEnd(8, "0"), 2)));
}

/** One directory and one strip of 8-bit values. `tags` adds or replaces numbers, and `text` is the description. */
export function tiff(width, height, data, { compression = 1, tags = {}, text = "none" } = {}) {
  const strip = { 1: Buffer.from, 5: lzw, 8: deflateSync, 32773: packBits }[compression](data);
  const numbers = { 256: width, 257: height, 258: 8, 259: compression, 262: 1, 273: 512, 279: strip.length, ...tags };
  const entries = Object.entries(numbers).map(([tag, value]) => join(shorts(tag, 4), longs(1, value)));
  entries.push(join(shorts(270, 2), longs(text.length + 1, 256)));
  const header = Buffer.alloc(512);
  join("II", shorts(42), longs(8), shorts(entries.length), ...entries).copy(header);
  header.write(text, 256);
  return join(header, strip);
}

const VRS = {
  "00020010": "UI",
  "00080018": "UI",
  "0008103e": "LO",
  "0020000e": "UI",
  "00280004": "CS",
  "00280008": "IS",
};
const DICOM_TAGS = {
  uid: "00080018",
  description: "0008103e",
  thickness: "00180050",
  series: "0020000e",
  instance: "00200013",
  position: "00200032",
  orientation: "00200037",
  time: "00200100",
  photometric: "00280004",
  frames: "00280008",
  rows: "00280010",
  columns: "00280011",
  pixelSpacing: "00280030",
  bits: "00280100",
  bitsStored: "00280101",
  signed: "00280103",
  intercept: "00281052",
  slope: "00281053",
};

function element(tag, value) {
  const binary = /^0028(001|010)/.test(tag);
  const text = [value].flat().join("\\");
  const bytes = binary ? shorts(value) : Buffer.from(text.padEnd(text.length + (text.length % 2)));
  const [group, number] = tag.match(/..../g).map((half) => Number.parseInt(half, 16));
  return join(shorts(group, number), binary ? "US" : (VRS[tag] ?? "DS"), shorts(bytes.length), bytes);
}

function rleFrame(values) {
  const bytes = bytesOf(values);
  const segments = [1, 0].map((byte) => packBits(bytes.filter((_, at) => at % 2 === byte)));
  return join(longs(2, 64, 64 + segments[0].length, ...Array(13).fill(0)), ...segments);
}

/** A 16-bit image with the attributes named in DICOM_TAGS. `syntax` is "plain", "deflate", "rle" or the end of a UID. */
export function dicom(attributes, data, syntax = "plain", fragments = undefined) {
  const all = { bits: 16, series: "1.2.3", ...attributes };
  const elements = Object.entries(DICOM_TAGS).flatMap(([name, tag]) =>
    all[name] === undefined ? [] : [element(tag, all[name])],
  );
  const area = all.rows * all.columns;
  const frames = () =>
    Array.from({ length: data.length / area }, (_, k) => rleFrame(data.subarray(k * area, (k + 1) * area)));
  const items = (list) => join(...[[], ...list].map((part) => join(shorts(0xfffe, 0xe000), longs(part.length), part)));
  const pixels = ["plain", "deflate"].includes(syntax)
    ? join(longs(data.byteLength), bytesOf(data))
    : join(longs(-1), items(fragments ?? frames()), shorts(0xfffe, 0xe0dd, 0, 0));
  const body = join(...elements, shorts(0x7fe0, 0x10), "OW\0\0", pixels);
  const uid = `1.2.840.10008.1.2.${{ plain: "1", deflate: "1.99", rle: "5" }[syntax] ?? syntax}`;
  return join(Buffer.alloc(128), "DICM", element("00020010", uid), syntax === "deflate" ? deflateRawSync(body) : body);
}

export { bytesOf, join as joinParts, longs };
