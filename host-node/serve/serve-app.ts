import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { dirname } from "node:path";
import { VoxwarpError } from "../../host-common/errors.js";
import { requireSetting } from "../../host-common/text/choices.js";
import { ISOLATION_HEADERS, LOOPBACK, serveFolder } from "./static-server.js";

export const DEFAULT_PORT = 8642;
/** By way of the package's exports, since bundling moves this file. */
const APP = dirname(createRequire(import.meta.url).resolve("voxwarp/web"));

const REFUSALS: Readonly<Record<string, string>> = {
  EADDRINUSE: "is in use",
  EACCES: "is not open to this user",
};

/** Without a port, it takes the usual one or else any that is free. */
export async function serveApp(port?: number): Promise<{ readonly url: string; close(): void }> {
  const wanted = port ?? DEFAULT_PORT;
  requireSetting(
    Number.isInteger(wanted) && wanted >= 0 && wanted < 2 ** 16,
    "--port",
    port,
    "a whole number from 0 to 65535",
  );
  try {
    const server = await serveFolder(APP, wanted, ISOLATION_HEADERS);
    const url = `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/`;
    return { url, close: () => server.close().closeAllConnections() };
  } catch (cause) {
    const { code = "", syscall } = cause as NodeJS.ErrnoException;
    if (syscall !== "listen" || !(code in REFUSALS)) throw cause;
    if (port === undefined) return serveApp(0);
    throw new VoxwarpError("settings", "--port", `${port} ${REFUSALS[code]}`, "Give another, or leave it out.", {
      cause,
    });
  }
}
