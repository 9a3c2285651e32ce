// Reading and making Blobs. The browser keeps a Blob outside the tab, and moves it to disk when memory runs short.
import { VoxwarpError } from "../../host-common/errors.js";

const PART_BYTES = 2 ** 24;

export function unreadable(name: string, cause: unknown): VoxwarpError {
  const problem = "the browser can't read it: it has changed or moved since it was picked, or is not on this disk";
  return new VoxwarpError("input", name, problem, "Pick it again. In a cloud folder, download it first.", { cause });
}

export async function readSlice(name: string, blob: Blob, start: number, end: number): Promise<Uint8Array> {
  try {
    return new Uint8Array(await blob.slice(start, end).arrayBuffer());
  } catch (cause) {
    throw unreadable(name, cause);
  }
}

export class BlobWriter {
  size = 0;
  private parts: Blob[] = [];
  private pending: Uint8Array<ArrayBuffer>[] = [];
  private pendingBytes = 0;

  constructor(private readonly name: string) {}

  async write(bytes: Uint8Array): Promise<void> {
    for (let at = 0; at < bytes.length; at += PART_BYTES) {
      // A copy, since the bytes are only lent, and a Blob refuses shared memory.
      const piece = bytes.slice(at, at + PART_BYTES);
      this.pending.push(piece);
      this.pendingBytes += piece.length;
      this.size += piece.length;
      if (this.pendingBytes >= PART_BYTES) await this.flush();
    }
  }

  async rewrite(offset: number, bytes: Uint8Array): Promise<void> {
    const old = await this.blob();
    this.parts = [old.slice(0, offset), new Blob([bytes.slice()]), old.slice(offset + bytes.length)];
  }

  /** All that has been written so far. */
  async blob(): Promise<Blob> {
    await this.flush();
    if (this.parts.length !== 1) this.parts = [new Blob(this.parts)];
    return this.parts[0];
  }

  private async flush(): Promise<void> {
    if (this.pendingBytes === 0) return;
    const part = new Blob(this.pending.splice(0));
    this.pendingBytes = 0;
    // A Blob that found no room says so only when it is read. The wait also keeps a fast writer from running ahead.
    await readSlice(this.name, part, part.size - 1, part.size).catch((cause: unknown) => {
      const remedy =
        "Remove earlier results, free some disk space, or leave private browsing, which keeps files in memory.";
      throw new VoxwarpError("failed", this.name, "the browser has no room for it", remedy, { cause });
    });
    this.parts.push(part);
  }
}
