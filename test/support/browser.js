// Debian's Chromium on the built dist/web. Tests that use it are `testWith("chromium")`.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";
import { ISOLATION_HEADERS, LOOPBACK, serveFolder } from "../../dist/host-node/serve/static-server.js";

export const WEB = fileURLToPath(new URL("../../dist/web", import.meta.url));
/** Arguments that give Chromium SwiftShader, its GPU in software. */
export const WITH_WEBGPU = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"];

/**
 * A browser that is launched when its first page is opened, with `args` for Chromium.
 * End it with `afterAll(browser.close)`.
 */
export function lazyBrowser(args = []) {
  let launched;
  const servers = [];

  /** Serves a folder on a free port, and resolves to its origin. */
  async function serve(folder, isolated = true) {
    const server = await serveFolder(folder, 0, isolated ? ISOLATION_HEADERS : {});
    servers.push(server);
    return `http://${LOOPBACK}:${server.address().port}`;
  }

  /**
   * Resolves to { page, origin, errors, strays }. `errors` collects uncaught exceptions and console errors. `strays`
   * collects the requests to any other origin, which are stopped.
   */
  async function open(path = "/", { isolated = true, origin, ...options } = {}) {
    launched ??= chromium.launch({ executablePath: chromiumPath(), args });
    origin ??= await serve(WEB, isolated);
    const context = await (await launched).newContext({ viewport: { width: 1366, height: 768 }, ...options });
    const [errors, strays] = [[], []];
    await context.route(
      (url) => url.origin !== origin,
      (route) => {
        strays.push(route.request().url());
        return route.abort();
      },
    );
    const page = await context.newPage();
    page.setDefaultTimeout(150_000);
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (line) => line.type() === "error" && errors.push(`${line.text()} ${line.location().url}`));
    await page.goto(origin + path);
    return { page, origin, errors, strays };
  }

  /** As `open`, on an empty page whose global `voxwarp` is a connection, and `web` the module "voxwarp/web". */
  async function library(options) {
    const opened = await open("/licences.txt", options);
    await opened.page.evaluate(`(async () => {
      globalThis.web = await import("/voxwarp.js");
      globalThis.voxwarp = await web.connect();
    })()`);
    return opened;
  }

  async function close() {
    await (await launched)?.close();
    for (const server of servers) server.close().closeAllConnections();
  }

  return { serve, open, library, close };
}

export function chromiumPath() {
  return spawnSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).stdout.trim();
}

/** Picks files from the disk as a user would, and puts each in `voxwarp.files` under its name, within `folder`. */
export async function putFiles(page, paths, folder = ".") {
  const input = await page.evaluateHandle(() =>
    document.body.appendChild(Object.assign(document.createElement("input"), { type: "file", multiple: true })),
  );
  await input.setInputFiles(paths);
  await input.evaluate(({ files }, into) => {
    for (const file of files) voxwarp.files.put(`${into}/${file.name}`, file);
  }, folder);
}

/** The bytes of one of `voxwarp.files`. */
export async function getFile(page, path) {
  const text = await page.evaluate(
    async (name) => new Uint8Array(await voxwarp.files.get(name).arrayBuffer()).toBase64(),
    path,
  );
  return Buffer.from(text, "base64");
}
