// A deflated data set, expanded in memory, and only as far as its parser gets.
import { Inflate } from "fflate";
import { blaming, readUpTo, unsupported } from "../io/bytes.js";
import { DEFLATE_RATIO } from "../io/decoding.js";
import type { ByteSource } from "../io/storage.js";

const MAX_EXPANDED_BYTES = 2 ** 30;
/** This much expands to at most 16M. */
const STEP_BYTES = 2 ** 14;

export class DeflatedSource implements ByteSource {
  readonly name: string;
  /** What has been expanded so far. */
  size = 0;
  private readonly parts: { readonly offset: number; readonly bytes: Uint8Array }[] = [];
  private readonly inflater = new Inflate((bytes) => {
    this.parts.push({ offset: this.size, bytes });
    this.size += bytes.length;
  });

  constructor(
    private readonly file: ByteSource,
    private next: number,
  ) {
    this.name = file.name;
  }

  /** Expands until `size` is at least `end`, unless the stream is too short for that. */
  async extend(end: number): Promise<void> {
    const { file } = this;
    if (end - this.size > (file.size - this.next + STEP_BYTES) * DEFLATE_RATIO) return;
    if (end > MAX_EXPANDED_BYTES) {
      throw unsupported(file.name, "deflated attributes past the limit of 1G", "Expand the file with dcmconv +te.");
    }
    while (this.size < end && this.next < file.size) {
      const packed = await readUpTo(file, this.next, STEP_BYTES);
      this.next += packed.length;
      await blaming(file.name, "its deflated data", () => this.inflater.push(packed, this.next === file.size));
    }
  }

  read(offset: number, into: Uint8Array): void {
    let at = 0;
    for (let last = this.parts.length - 1; at < last; ) {
      const middle = (at + last + 1) >> 1;
      if (this.parts[middle].offset <= offset) at = middle;
      else last = middle - 1;
    }
    for (let done = 0; done < into.length; at++) {
      const from = offset + done - this.parts[at].offset;
      const part = this.parts[at].bytes.subarray(from, from + into.length - done);
      into.set(part, done);
      done += part.length;
    }
  }

  close(): void {}
}
