// A zip file made of Blobs, so that it is never in the tab's memory. Volumes are stored, and the rest is deflated.
import crc32 from "pako/lib/zlib/crc32.js";
import type { Monitor } from "../../host-common/engine/job.js";
import { encodeText } from "../../host-common/formats/io/bytes.js";
import { formatForName } from "../../host-common/formats/registry.js";
import { join } from "../paths.js";
import { type ZipEntry, zipParts } from "../zip-layout.js";
import { BlobWriter } from "./blobs.js";
import { SESSION } from "./session.js";

async function filesUnder(folder: string, prefix: string): Promise<[name: string, content: Blob][]> {
  const { page } = SESSION;
  const files: [string, Blob][] = [];
  for (const name of await page.list(folder)) {
    const path = join(folder, name);
    if ((await page.kind(path)) === "folder") files.push(...(await filesUnder(path, `${prefix}${name}/`)));
    else files.push([prefix + name, await page.get(path)]);
  }
  return files;
}

async function entryOf(name: string, content: Blob, onRead: (count: number) => void): Promise<ZipEntry<Blob>> {
  const deflated = formatForName(name) === undefined;
  let crc = 0;
  const counted = content.stream().pipeThrough(
    new TransformStream<Uint8Array<ArrayBuffer>, BufferSource>({
      transform(bytes, next): void {
        crc = crc32(crc, bytes, bytes.length, 0);
        onRead(bytes.length);
        if (deflated) next.enqueue(bytes);
      },
    }),
  );
  const packed = new BlobWriter(name);
  await counted
    .pipeThrough(new CompressionStream("deflate-raw"))
    .pipeTo(new WritableStream({ write: (bytes) => packed.write(bytes) }));
  const data = deflated ? await packed.blob() : content;
  return { name: encodeText(name), data, deflated, size: content.size, crc: crc >>> 0 };
}

/** All that a folder holds, with paths from that folder down. */
export async function zipFolder(folder: string, options: Monitor = {}): Promise<Blob> {
  const files = await filesUnder(folder, "");
  const total = files.reduce((sum, [, content]) => sum + content.size, 0);
  let done = 0;
  function onRead(count: number): void {
    done += count;
    options.onProgress?.({ fraction: done / total, stage: "zipping" });
  }
  const entries: ZipEntry<Blob>[] = [];
  for (const [name, content] of files) entries.push(await entryOf(name, content, onRead));
  return new Blob(zipParts(entries, new Date()), { type: "application/zip" });
}
