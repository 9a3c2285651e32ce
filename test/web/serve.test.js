import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { afterAll, beforeAll, expect, test } from "vitest";
import { voxwarp } from "../support/harness.js";
import { CLI } from "../support/paths.js";

let server;
let address;

beforeAll(async () => {
  server = spawn(process.execPath, [CLI, "serve", "--port", "0"]);
  const said = String(await Promise.race([once(server.stdout, "data"), once(server.stderr, "data")]));
  expect(said).toMatch(/^Open http/);
  address = new URL(/http\S+/.exec(said)[0]);
});
afterAll(() => server.kill());

/** Unlike fetch, it sends the path as it is spelled. */
async function statusOf(path, method = "GET") {
  const [response] = await once(
    request({ host: address.hostname, port: address.port, path, method }).end(),
    "response",
  );
  return response.resume().statusCode;
}

test("the app is served on loopback, isolated, with the wasm file that Node runs", async () => {
  expect(address.hostname).toBe("127.0.0.1");
  const { headers } = await fetch(address);
  expect(["opener", "embedder"].map((name) => headers.get(`cross-origin-${name}-policy`))).toEqual([
    "same-origin",
    "require-corp",
  ]);
  const core = Buffer.from(await (await fetch(new URL("core.wasm", address))).arrayBuffer());
  expect(core.equals(readFileSync(new URL("../../dist/core.wasm", import.meta.url)))).toBe(true);
});

test("nothing outside the app's folder is reachable, and nothing can be sent", async () => {
  const outside = [
    "../../package.json",
    "%2e%2e/%2e%2e/package.json",
    "..%2f..%2fpackage.json",
    "..\\..\\package.json",
  ];
  for (const path of [...outside, "../host-node/index.js", `/${CLI}`, "%", "app.js%00"])
    expect(await statusOf(`/${path}`), path).toBe(404);
  expect([await statusOf("/app.js?v=1"), await statusOf("/", "POST")]).toEqual([200, 405]);
});

test("a port that is taken, or is none, is refused clearly", async () => {
  for (const [port, words] of [
    [address.port, "is in use"],
    [70000, "from 0 to 65535"],
  ]) {
    expect(await voxwarp(["serve", "--port", port])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(words),
    });
  }
});

test("Ctrl-C stops it cleanly", async () => {
  server.kill("SIGINT");
  expect(await once(server, "exit")).toEqual([0, null]);
});
