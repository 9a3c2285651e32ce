import { createSHA256 } from "hash-wasm";
import type { Monitor } from "../../host-common/engine/job.js";
import type { Host } from "../../host-common/host.js";
import { OF_ONE_RUN, type ResultFile } from "../../host-common/jobs/dvc/result-file.js";
import { SUMMARY_NAME } from "../../host-common/jobs/dvc/summary.js";
import { MAX_TEXT_BYTES, tooLargeForText } from "../../host-common/text/decode.js";
import { join } from "../paths.js";
import { BlobWriter, readSlice } from "./blobs.js";
import { SESSION } from "./session.js";
import { processors, startEngine } from "./start-engine.js";
import { BLOBS, commit } from "./storage.js";

/** The bundler fills it in. */
declare const VOXWARP_VERSION: string;

async function saveFolder(folder: string, files: readonly ResultFile[], monitor: Monitor): Promise<void> {
  const added: [string, Blob][] = [];
  for (const [index, file] of files.entries()) {
    const path = join(folder, file.name);
    const writer = new BlobWriter(path);
    await file.write({
      write(bytes): Promise<void> {
        if (writer.size > 2 ** 22)
          monitor.onProgress?.({ fraction: index / files.length, stage: `writing ${file.name}` });
        return writer.write(bytes);
      },
    });
    added.push([path, await writer.blob()]);
  }
  const replacesRun = files.some(({ name }) => name === SUMMARY_NAME) && (await BLOBS.kind(folder)) === "folder";
  const stale = replacesRun ? (await BLOBS.list(folder)).filter((name) => OF_ONE_RUN.test(name)) : [];
  await commit(
    added,
    stale.map((name) => join(folder, name)),
  );
}

export const HOST: Host = {
  version: VOXWARP_VERSION,
  storage: BLOBS,
  processors,
  startEngine,
  // The browser's own digest needs a whole scan in memory.
  async sha256() {
    const hash = await createSHA256();
    return { update: (bytes) => void hash.update(bytes), hex: () => hash.digest("hex") };
  },
  locateCodec: (name) => SESSION.codecs[name],
  join,
  dirname: (path) => join(path, ".."),
  realPath: join,
  async readTextBytes(path) {
    const blob = await SESSION.page.get(path);
    if (blob.size > MAX_TEXT_BYTES) throw tooLargeForText(path);
    return readSlice(path, blob, 0, blob.size);
  },
  checkWritable: (path) => SESSION.page.checkWritable(path, "file"),
  checkWritableFolder: (folder) => SESSION.page.checkWritable(folder, "folder"),
  saveFolder,
};
