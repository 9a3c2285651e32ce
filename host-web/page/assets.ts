// The files beside the bundle. Each address is spelled in the one form that bundlers recognise and follow.
import { VoxwarpError } from "../../host-common/errors.js";
import type { Setup } from "../protocol.js";

export function notLoaded(file: string, cause?: unknown): VoxwarpError {
  const remedy = "Serve every file of voxwarp's dist/web folder from the page's own origin, then reload the page.";
  return new VoxwarpError("failed", file, "it couldn't be loaded", remedy, { cause });
}

export function newCallWorker(): Worker {
  return new Worker(new URL("./worker.js", import.meta.url), { type: "module", name: "voxwarp" });
}

export function newPoolWorker(): Worker {
  return new Worker(new URL("./pool-worker.js", import.meta.url), { type: "module", name: "voxwarp thread" });
}

async function compileCore(): Promise<WebAssembly.Module> {
  try {
    const response = await fetch(new URL("./core.wasm", import.meta.url));
    // Not every static host knows the type of a wasm file, which compiling from the stream would require.
    return await WebAssembly.compile(await response.arrayBuffer());
  } catch (cause) {
    throw notLoaded("core.wasm", cause);
  }
}

export async function loadSetup(): Promise<Setup> {
  return {
    module: await compileCore(),
    codecs: {
      "charlswasm_decode.wasm": new URL("./charlswasm_decode.wasm", import.meta.url).href,
      "libjpegturbowasm_decode.wasm": new URL("./libjpegturbowasm_decode.wasm", import.meta.url).href,
      "openjpegwasm_decode.wasm": new URL("./openjpegwasm_decode.wasm", import.meta.url).href,
    },
  };
}
