// DecompressionStream refuses gzip files of several members, and anything after the stream. zlib's port doesn't.
import { Inflate } from "pako";
import { joinBytes } from "../../host-common/formats/io/bytes.js";
import { isGzip } from "../../host-common/formats/io/decoding.js";
import type { Wrapping } from "../../host-common/formats/io/storage.js";

/** A piece expands to at most 1032 times this. */
const PIECE_BYTES = 2 ** 15;
const SYNC_FLUSH = 2;

export async function* inflate(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  wrapping: Wrapping,
): AsyncIterable<Uint8Array> {
  const expanded: Uint8Array[] = [];
  const start = () =>
    Object.assign(new Inflate({ raw: wrapping === "bare" }), { onData: expanded.push.bind(expanded) });
  let stream = start();
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const piece = chunk.subarray(at, at + PIECE_BYTES);
      if (stream.ended) {
        if (wrapping === "bare" || !isGzip(piece)) return;
        stream = start();
      }
      stream.push(piece, SYNC_FLUSH);
      yield* expanded.splice(0);
      if (stream.err) throw new Error(stream.msg);
    }
  }
  if (!stream.ended) throw new Error("unexpected end of file");
}

export async function inflateBlock(bytes: Uint8Array, limit: number): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  let size = 0;
  for await (const part of inflate([bytes], "gzip or zlib")) {
    size += part.length;
    if (size > limit) throw new Error(`it expands past ${limit} bytes`);
    parts.push(part);
  }
  return joinBytes(parts);
}
