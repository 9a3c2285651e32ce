// The voxel files that a detached NRRD or MetaImage header names.
import { VoxwarpError } from "../../errors.js";
import { chunksOf, damaged, joinExtents, requireRange, withFile } from "./bytes.js";
import { spool } from "./decoding.js";
import { Reading } from "./reading.js";
import { type ByteSource, baseName, beside } from "./storage.js";

const MAX_FILES = 2 ** 20;

/** The names that `spec` stands for: one name, LIST with `listed` after it, or "slice%03d.raw FIRST LAST STEP". */
export function dataFileNames(header: string, spec: string, listed: readonly string[]): readonly string[] {
  if (/^list(\s|$)/i.test(spec)) return listed;
  const series = /^([^%]*)%(0?)(\d?)[di](\S*)\s+(-?\d+)\s+(-?\d+)\s+(-?\d+)(\s+\d)?$/.exec(spec);
  if (series === null) return [spec];
  const [, before, zero, width, after] = series;
  const [first, last, step] = series.slice(5, 8).map(Number);
  const length = Math.floor((last - first) / step) + 1;
  if (!(length >= 1 && length <= MAX_FILES)) throw damaged(header, `"${spec}" names no usable run of files`);
  return Array.from({ length }, (_, i) => before + String(first + i * step).padStart(+width, zero || " ") + after);
}

/** The path of a data file: the first of `names` that lies beside the header. */
async function findDataFile(reading: Reading, header: string, ...names: string[]): Promise<string> {
  for (const name of names.flatMap((name) => [name, name.normalize("NFC"), name.normalize("NFD")])) {
    if ((await reading.storage.kind(beside(header, name))) === "file") return beside(header, name);
  }
  throw new VoxwarpError("input", header, `its companion file "${names[0]}" is missing`, "Put it beside this one.");
}

/** The .hdr for an .img, or the reverse. Either may be gzipped. */
export function otherOfPair(reading: Reading, path: string, ending: ".hdr" | ".img"): Promise<string> {
  const stem = baseName(path).replace(/\.[^.]*(\.gz)?$/i, "");
  const endings = [ending, `${ending}.gz`, ending.toUpperCase(), `${ending}.GZ`.toUpperCase()];
  return findDataFile(reading, path, ...endings.map((one) => stem + one));
}

export interface Located {
  readonly source: ByteSource;
  readonly offset: number;
}

/** Where `length` bytes of voxels start in a file, or in what it decodes to. */
export type Locate = (reading: Reading, file: ByteSource, length: number) => Promise<Located>;

/** The voxels of one data file, or of several that hold equal shares. */
export async function openDataFiles(
  reading: Reading,
  header: string,
  names: readonly string[],
  length: number,
  locate: Locate,
  decoded: boolean,
): Promise<Located> {
  const share = length / names.length;
  if (!Number.isInteger(share)) throw damaged(header, `its ${names.length} data files can't hold equal shares`);
  const paths: string[] = [];
  for (const name of names) paths.push(await findDataFile(reading, header, name));
  if (paths.length === 1) return locate(reading, await reading.open(paths[0]), length);
  if (decoded) {
    return { source: await spool(reading, header, decodeEach(reading, paths, share, locate), length), offset: 0 };
  }
  const extents = [];
  for (const path of paths) {
    const offset = await withFile(reading.storage, path, async (file) => {
      const found = await locate(reading, file, share);
      requireRange(file, found.offset, share);
      return found.offset;
    });
    extents.push({ path, offset });
  }
  return { source: reading.own(joinExtents(reading.storage, header, extents, share)), offset: 0 };
}

async function* decodeEach(reading: Reading, paths: readonly string[], share: number, locate: Locate) {
  for (const path of paths) {
    const one = new Reading(reading.storage);
    try {
      yield* chunksOf((await locate(one, await one.open(path), share)).source);
    } finally {
      await one.close();
    }
  }
}
