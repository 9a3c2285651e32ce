// Parses a DICOM file by offset (PS3.5, section 7, and PS3.10), stepping over pixels and vectors without reading them.
import type { VoxwarpError } from "../../errors.js";
import { damaged, dataView, readUpTo, swapBytes } from "../io/bytes.js";
import type { ByteSource } from "../io/storage.js";
import { decodeDicomText } from "./character-sets.js";
import {
  type Dataset,
  type Element,
  formatTag,
  groupOf,
  ITEM,
  ITEM_END,
  isCreator,
  isPrivate,
  SEQUENCE_END,
  Tag,
  textOf,
  UNDEFINED_LENGTH,
  valuesOf,
} from "./dataset.js";
import { loadDictionary } from "./dictionary.js";
import { DEFLATED, EXPLICIT_BIG } from "./uids.js";
import { BINARY_NUMBERS, hasLongLength, isVr, splitValues, WORD_BYTES } from "./vr.js";

export interface DicomFile {
  readonly name: string;
  readonly meta: Dataset;
  readonly dataset: Dataset;
  /** What the offsets of bulk values refer to, and their byte order. */
  readonly source: ByteSource;
  readonly littleEndian: boolean;
}

interface Syntax {
  readonly explicit: boolean;
  readonly littleEndian: boolean;
}

const EXPLICIT: Syntax = { explicit: true, littleEndian: true };
const IMPLICIT: Syntax = { explicit: false, littleEndian: true };
const PREAMBLE_BYTES = 132;
const WINDOW_BYTES = 1 << 15;
const MAX_LOADED_BYTES = 1 << 24;
const MAX_DEPTH = 64;
const PIXEL_GROUP = 0x7fe0;

/** A source that can be extended has only the size that it has reached so far. */
type Source = ByteSource & { extend?(end: number): Promise<void> };

class Parser {
  private window = new Uint8Array(0);
  private windowStart = 0;

  constructor(
    readonly source: Source,
    public at: number,
  ) {}

  private damaged(problem: string): VoxwarpError {
    return damaged(this.source.name, `the DICOM file ${problem}`);
  }

  private async holds(length: number): Promise<boolean> {
    if (this.at + length > this.source.size) await this.source.extend?.(this.at + length);
    return this.at + length <= this.source.size;
  }

  private async skip(length: number): Promise<void> {
    if (!(await this.holds(length))) throw this.damaged(`is cut short: it ends before byte ${this.at + length}`);
    this.at += length;
  }

  private async take(length: number): Promise<Uint8Array> {
    const start = this.at;
    await this.skip(length);
    if (start < this.windowStart || this.at > this.windowStart + this.window.length) {
      this.window = await readUpTo(this.source, start, Math.max(length, WINDOW_BYTES));
      this.windowStart = start;
    }
    return this.window.subarray(start - this.windowStart, this.at - this.windowStart);
  }

  /** The next eight bytes: a tag, then a 32-bit length or a VR and a 16-bit length. */
  async header(littleEndian: boolean): Promise<{ tag: number; letters: string; view: DataView }> {
    const bytes = await this.take(8);
    const view = dataView(bytes);
    const tag = view.getUint16(0, littleEndian) * 0x10000 + view.getUint16(2, littleEndian);
    return { tag, letters: String.fromCharCode(bytes[4], bytes[5]), view };
  }

  /** Reads until `end` (at depth 0, the end of the source), until an item's delimiter, or until a tag past `last`. */
  async dataset(syntax: Syntax, end: number, terms: readonly string[], depth: number, last = ITEM): Promise<Dataset> {
    const dataset: Dataset = new Map();
    while (depth === 0 ? await this.holds(1) : this.at < end) {
      const { tag, letters, view } = await this.header(syntax.littleEndian);
      if (tag === ITEM_END) break;
      // Zeros after the last attribute are padding.
      if (tag > last || (tag === 0 && dataset.size > 0)) {
        this.at -= 8;
        break;
      }
      let length = view.getUint32(4, syntax.littleEndian);
      const explicit = syntax.explicit && isVr(letters);
      if (explicit && hasLongLength(letters)) length = dataView(await this.take(4)).getUint32(0, syntax.littleEndian);
      else if (explicit) length = view.getUint16(6, syntax.littleEndian);
      // The content of a UN is always implicit VR little endian.
      const stated = explicit && letters !== "UN";
      const lookUp = !stated && (!isPrivate(tag) || isCreator(tag));
      const vr = stated ? letters : (lookUp && (await loadDictionary()).define(tag)?.vr) || "UN";
      const ownTerms = dataset.has(Tag.SpecificCharacterSet) ? valuesOf(dataset, Tag.SpecificCharacterSet) : terms;
      dataset.set(tag, await this.element(tag, vr, length, stated ? syntax : IMPLICIT, ownTerms, depth));
    }
    return dataset;
  }

  private async element(
    tag: number,
    vr: string,
    length: number,
    syntax: Syntax,
    terms: readonly string[],
    depth: number,
  ): Promise<Element> {
    const offset = this.at;
    if (vr === "SQ" || (vr === "UN" && length === UNDEFINED_LENGTH)) {
      if (depth === MAX_DEPTH) throw this.damaged(`nests sequences more than ${MAX_DEPTH} deep`);
      const items: Dataset[] = [];
      for await (const end of this.itemEnds(tag, length, syntax)) {
        items.push(await this.dataset(syntax, end, terms, depth + 1));
      }
      return { kind: "items", vr: "SQ", items };
    }
    if (length === UNDEFINED_LENGTH) {
      for await (const end of this.itemEnds(tag, length, syntax)) await this.skip(end - this.at);
      return { kind: "bulk", vr, offset, length: this.at - offset };
    }
    if (tag === Tag.VectorGridData || groupOf(tag) === PIXEL_GROUP || length > MAX_LOADED_BYTES) {
      await this.skip(length);
      return { kind: "bulk", vr, offset, length };
    }
    return decodeValue(await this.take(length), vr, syntax.littleEndian, terms);
  }

  /** Where each item of a sequence ends; infinity if a delimiter ends it. */
  private async *itemEnds(owner: number, length: number, { littleEndian }: Syntax): AsyncGenerator<number> {
    const endOf = (bytes: number): number => (bytes === UNDEFINED_LENGTH ? Number.POSITIVE_INFINITY : this.at + bytes);
    for (const end = endOf(length); this.at < end; ) {
      const { tag, view } = await this.header(littleEndian);
      if (tag === SEQUENCE_END) return;
      if (tag !== ITEM) throw this.damaged(`is damaged in ${formatTag(owner)}, at byte ${this.at - 8}`);
      yield endOf(view.getUint32(4, littleEndian));
    }
  }
}

function decodeValue(bytes: Uint8Array, vr: string, littleEndian: boolean, terms: readonly string[]): Element {
  const word = WORD_BYTES[vr];
  if (word !== undefined) {
    const copy = bytes.slice();
    if (!littleEndian && copy.length % word === 0) swapBytes(copy, word);
    return { kind: "bytes", vr, bytes: copy };
  }
  const number = BINARY_NUMBERS[vr];
  if (number === undefined) {
    return { kind: "values", vr, values: splitValues(vr, decodeDicomText(bytes, terms).replaceAll("\0", "")) };
  }
  const view = dataView(bytes);
  const length = Math.floor(bytes.length / number.bytes);
  const values = Array.from({ length }, (_, i) => String(number.get(view, i * number.bytes, littleEndian)));
  return { kind: "values", vr, values };
}

/** Where the attributes start: after the preamble, or at once in the old files that have none. */
async function startOf(source: ByteSource): Promise<number | undefined> {
  const head = await readUpTo(source, 0, PREAMBLE_BYTES);
  if (String.fromCharCode(...head.subarray(128)) === "DICM") return PREAMBLE_BYTES;
  return head.length >= 8 && (head[0] === 2 || head[0] === 8) && head[1] === 0 && head[3] === 0 ? 0 : undefined;
}

/** Every top-level attribute up to the tag `last`, with all that it holds. Undefined if the bytes are not DICOM. */
export async function parseDicom(file: ByteSource, last?: number): Promise<DicomFile | undefined> {
  const start = await startOf(file);
  if (start === undefined) return undefined;
  let parser = new Parser(file, start);
  const meta = await parser.dataset(EXPLICIT, file.size, [], 0, 0x0002ffff);
  const uid = textOf(meta, Tag.TransferSyntaxUID);
  if (uid === DEFLATED) parser = new Parser(new (await import("./deflated.js")).DeflatedSource(file, parser.at), 0);
  const littleEndian = uid !== EXPLICIT_BIG;
  // Some files misstate whether VRs are explicit, so the first attribute decides.
  const explicit = isVr((await parser.header(littleEndian)).letters);
  parser.at -= 8;
  const { source } = parser;
  const dataset = await parser.dataset({ explicit, littleEndian }, source.size, [], 0, last);
  return { name: file.name, meta, dataset, source, littleEndian };
}
