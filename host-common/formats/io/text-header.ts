// Headers that are lines of text: NRRD, MetaImage, VTK and VAPET.
import { decodeNarrow, decodeText, isText } from "../../text/decode.js";
import { damaged, encodeText, readBytes, readUpTo } from "./bytes.js";
import type { ByteSource } from "./storage.js";

const MAX_HEADER_BYTES = 2 ** 22;

/** People type detached headers. This is such a file in UTF-8, without leading blank lines; undefined for any other. */
export async function asPlainText(file: ByteSource): Promise<ByteSource | undefined> {
  if (file.size > MAX_HEADER_BYTES || !isText(await readUpTo(file, 0, 4096))) return undefined;
  const stored = await readBytes(file, 0, file.size);
  if (!isText(stored)) return undefined;
  const text = decodeText(stored, file.name).trimStart();
  // Voxels within the file would not survive being recoded.
  if (!/^[ \t]*(data ?file\s*:|ElementDataFile\s*=(?!\s*LOCAL\s*$))/im.test(text)) return undefined;
  const bytes = encodeText(text);
  return {
    name: file.name,
    size: bytes.length,
    read: (offset, into) => into.set(bytes.subarray(offset, offset + into.length)),
    close(): void {},
  };
}

export interface HeaderLine {
  /** Trimmed. */
  readonly text: string;
  /** The offset of the byte after its line end. */
  readonly end: number;
}

/** The lines from `offset` on. The reader stops taking them where its header ends. */
export async function* headerLines(file: ByteSource, offset = 0): AsyncGenerator<HeaderLine> {
  let bytes = await readUpTo(file, offset, 4096);
  for (let at = 0; offset + at < file.size; ) {
    const lineFeed = bytes.indexOf(10, at);
    if (lineFeed < 0 && offset + bytes.length < file.size) {
      if (bytes.length >= MAX_HEADER_BYTES) throw damaged(file.name, "its header doesn't end within 4M");
      bytes = await readUpTo(file, offset, 4 * bytes.length);
      continue;
    }
    const end = lineFeed < 0 ? bytes.length : lineFeed + 1;
    yield { text: decodeNarrow(bytes.subarray(at, end)).trim(), end: offset + end };
    at = end;
  }
}

/** A header's fields, whose keys match in any letter case and with or without spaces. */
export class Fields {
  private readonly values = new Map<string, string>();

  constructor(private readonly name: string) {}

  private static fold(key: string): string {
    return key.toLowerCase().replace(/\s/g, "");
  }

  set(key: string, value: string): void {
    this.values.set(Fields.fold(key), value.trim());
  }

  get(key: string): string | undefined {
    return this.values.get(Fields.fold(key));
  }

  required(key: string): string {
    const value = this.get(key);
    if (value === undefined) throw damaged(this.name, `its header has no "${key}"`);
    return value;
  }

  invalid(key: string, expected: string): Error {
    return damaged(this.name, `"${key}" in its header should be ${expected}, not "${this.get(key)?.slice(0, 80)}"`);
  }

  /** Undefined if the key is absent. "nan" gives NaN. */
  numbers(key: string, count?: number): number[] | undefined {
    const words = this.get(key)?.match(/[^\s,()]+/g);
    if (this.get(key) === undefined) return undefined;
    const values = (words ?? []).map(Number);
    const readable = words?.every((word, i) => Number.isFinite(values[i]) || /^-?nan$/i.test(word));
    if (readable && values.length === (count ?? values.length)) return values;
    throw this.invalid(key, count === 1 ? "a number" : `${count ?? "some"} numbers`);
  }

  number(key: string): number | undefined {
    return this.numbers(key, 1)?.[0];
  }

  requiredNumbers(key: string, count?: number): number[] {
    this.required(key);
    return this.numbers(key, count) as number[];
  }
}

/** The key under which `table` lists `word`. */
export function keyOf<K extends string, V>(table: Readonly<Partial<Record<K, readonly V[]>>>, word: V): K | undefined {
  return (Object.keys(table) as K[]).find((key) => table[key]?.includes(word));
}
