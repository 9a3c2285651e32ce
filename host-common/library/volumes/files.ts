import { HOST } from "#host";
import { decodeText, textName } from "../../text/decode.js";
import type { Output } from "../../volume.js";

export async function exists(...parts: string[]): Promise<boolean> {
  return (await HOST.storage.kind(HOST.join(...parts))) !== undefined;
}

/** Runs `work`, then commits the outputs; after a failure it aborts them. `work` may add to the list. */
export async function withOutputs<T>(outputs: readonly (Output | undefined)[], work: () => Promise<T>): Promise<T> {
  try {
    const result = await work();
    for (const output of outputs) await output?.commit();
    return result;
  } finally {
    for (const output of outputs) await output?.abort();
  }
}

export async function writeFileAtomic(path: string, content: string | Uint8Array): Promise<void> {
  const file = await HOST.storage.create(path);
  await withOutputs([file], async () =>
    file.write(typeof content === "string" ? new TextEncoder().encode(content) : content),
  );
}

/** A text file that a person may have typed, decoded by `decodeText`. "-" is standard input. */
export async function readText(path: string): Promise<string> {
  return decodeText(await HOST.readTextBytes(path), textName(path));
}
