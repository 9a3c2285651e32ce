// A folder of static files, on loopback only.
import { readdir, readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { extname, join, relative, sep } from "node:path";

export const LOOPBACK = "127.0.0.1";

/** With these, a page may share memory between its workers. */
export const ISOLATION_HEADERS: Readonly<Record<string, string>> = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
  "Cross-Origin-Resource-Policy": "same-origin",
};

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".txt": "text/plain; charset=utf-8",
  ".svg": "image/svg+xml",
  ".wasm": "application/wasm",
};

/** Each regular file under `folder`, by the path of its address. Links aren't followed. */
async function filesUnder(
  root: string,
  folder = root,
  files = new Map<string, string>(),
): Promise<Map<string, string>> {
  for (const entry of await readdir(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) await filesUnder(root, path, files);
    else if (entry.isFile()) files.set(`/${relative(root, path).split(sep).map(encodeURIComponent).join("/")}`, path);
  }
  return files;
}

/** A request only ever picks from the files listed at the start, so no spelling of a path leads outside the folder. */
export async function serveFolder(
  folder: string,
  port: number,
  headers: Readonly<Record<string, string>>,
): Promise<Server> {
  const files = await filesUnder(folder);
  async function answer({ method, url = "" }: IncomingMessage, response: ServerResponse): Promise<void> {
    function send(status: number, ending: string, body: string | Buffer, more = {}): void {
      const type = TYPES[ending] ?? "application/octet-stream";
      const always = { "Cache-Control": "no-cache", "X-Content-Type-Options": "nosniff" };
      response.writeHead(status, { ...headers, ...always, ...more, "Content-Type": type }).end(body);
    }
    if (method !== "GET" && method !== "HEAD")
      return send(405, ".txt", "Nothing can be sent here.\n", { Allow: "GET, HEAD" });
    const file = files.get(url.replace(/\?.*/s, "").replace(/\/$/, "/index.html"));
    const body = file && (await readFile(file).catch(() => undefined));
    if (file && body) send(200, extname(file), body);
    else send(404, ".txt", "There is no such file.\n");
  }
  const server = createServer(answer);
  await new Promise<void>((resolve, reject) => server.once("error", reject).listen(port, LOOPBACK, resolve));
  return server;
}
