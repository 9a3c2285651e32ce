// The records of a zip file (PKWARE's APPNOTE), with Zip64 wherever a size, an offset or the count needs it.
// fflate writes no Zip64, and one exported field can pass 4 GiB.

export interface ZipEntry<Data> {
  /** UTF-8. */
  readonly name: Uint8Array;
  readonly data: Data;
  readonly deflated: boolean;
  /** Of the expanded bytes, as is `crc`. */
  readonly size: number;
  readonly crc: number;
}

type Bytes = Uint8Array<ArrayBuffer>;

const FULL_16 = 0xffff;
const FULL_32 = 0xffffffff;
const UTF8_NAMES = 0x800;
const ZIP64_VERSION = 45;

function little(width: number, ...values: number[]): number[] {
  return values.flatMap((value) => Array.from({ length: width }, (_, i) => Math.floor(value / 256 ** i) % 256));
}

function dosTime(date: Date): number[] {
  const time = (date.getHours() << 11) | (date.getMinutes() << 5) | (date.getSeconds() >> 1);
  return little(2, time, ((date.getFullYear() - 1980) << 9) | ((date.getMonth() + 1) << 5) | date.getDate());
}

function headers(entry: ZipEntry<{ size: number }>, offset: number, date: Date): [local: Bytes, central: Bytes] {
  const { name, size, data } = entry;
  const wide = Math.max(size, data.size, offset) >= FULL_32;
  const extra = (...values: number[]) => (wide ? [...little(2, 1, 8 * values.length), ...little(8, ...values)] : []);
  const narrow = (...values: number[]) => little(4, ...values.map((value) => (wide ? FULL_32 : value)));
  const shared = [
    ...little(2, wide ? ZIP64_VERSION : 20, UTF8_NAMES, entry.deflated ? 8 : 0),
    ...dosTime(date),
    ...little(4, entry.crc),
    ...narrow(data.size, size),
    ...little(2, name.length),
  ];
  const [localExtra, centralExtra] = [extra(size, data.size), extra(size, data.size, offset)];
  const local = [...little(4, 0x04034b50), ...shared, ...little(2, localExtra.length), ...name, ...localExtra];
  // Made on Unix, as a file of mode 644: some programs read the name in a DOS code page otherwise, whatever the flag.
  const central = [...little(4, 0x02014b50), ZIP64_VERSION, 3, ...shared, ...little(2, centralExtra.length, 0, 0, 0)];
  const place = [...little(2, 0, 0o100644), ...narrow(offset)];
  return [Uint8Array.from(local), Uint8Array.from([...central, ...place, ...name, ...centralExtra])];
}

function ending(count: number, size: number, offset: number): Bytes {
  const zip64 = [
    ...[...little(4, 0x06064b50), ...little(8, 44), ...little(2, ZIP64_VERSION, ZIP64_VERSION), ...little(4, 0, 0)],
    ...little(8, count, count, size, offset),
    ...[...little(4, 0x07064b50, 0), ...little(8, offset + size), ...little(4, 1)],
  ];
  const listed = Math.min(count, FULL_16);
  return Uint8Array.from([
    ...(count >= FULL_16 || offset + size >= FULL_32 ? zip64 : []),
    ...[...little(4, 0x06054b50), ...little(2, 0, 0, listed, listed)],
    ...[...little(4, Math.min(size, FULL_32), Math.min(offset, FULL_32)), ...little(2, 0)],
  ]);
}

/** The file's pieces, in order. */
export function zipParts<Data extends { size: number }>(
  entries: readonly ZipEntry<Data>[],
  date: Date,
): (Bytes | Data)[] {
  const parts: (Bytes | Data)[] = [];
  const directory: Bytes[] = [];
  let offset = 0;
  for (const entry of entries) {
    const [local, central] = headers(entry, offset, date);
    parts.push(local, entry.data);
    directory.push(central);
    offset += local.length + entry.data.size;
  }
  const size = directory.reduce((sum, record) => sum + record.length, 0);
  return [...parts, ...directory, ending(entries.length, size, offset)];
}
