import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, vi } from "vitest";
import { execute, scratchFolder, testWith, voxwarp } from "../support/harness.js";
import { CLI } from "../support/paths.js";
import { contents, newFolder, savePair } from "./support.js";

const LIBRARY = new URL("../../dist/host-node/index.js", import.meta.url).href;
const GIB = 2 ** 30;
/** prlimit sets what `ulimit -v` sets, and only Linux, which enforces it, has it. */
const test = testWith("prlimit");
const scratch = scratchFolder();
let dvc;
let pair;

function limited(gibibytes, ...args) {
  return ["prlimit", [`--as=${gibibytes * GIB}`, process.execPath, ...args]];
}

beforeAll(async () => {
  pair = await savePair(scratch, [48, 48, 48]);
  dvc = (name) => ["dvc", ...pair, "--nodal-spacing", 12, "-o", join(scratch, name)];
  await voxwarp([...dvc("free"), "--threads", 1]);
});

for (const [gibibytes, flags, fitted] of [
  [2, ["--threads", 64], true],
  [4, ["--threads", 2, "--wasi"], undefined],
  [8, ["--threads", 2], false],
  [64, ["--threads", 2], false],
]) {
  test(`under ${gibibytes} GiB, dvc ${flags.join(" ")} gives the same files`, async () => {
    const { status, stderr } = await execute(...limited(gibibytes, CLI, ...dvc(`${gibibytes}`), ...flags));
    expect(status, stderr).toBe(0);
    if (fitted !== undefined) expect(/ulimit -v leaves the core .* of memory and \d+ thread/.test(stderr)).toBe(fitted);
    expect(contents(join(scratch, `${gibibytes}`))).toEqual(contents(join(scratch, "free")));
  });
}

test("an error keeps its words and its exit status", async () => {
  expect(await execute(...limited(4, CLI, "info", "no such file"))).toEqual(await voxwarp(["info", "no such file"]));
});

test("the library, which can't relaunch, names the flag, and then works with it", async () => {
  const script = `const { describeVolume } = await import(process.argv[1]);
    console.log(await describeVolume(process.argv[2]).then(({ size }) => size.join(), (error) => error.message));`;
  const args = ["--input-type=module", "-e", script, LIBRARY, pair[0]];
  expect((await execute(...limited(4, ...args))).stdout).toMatch(
    /^ulimit -v: .* Start Node with --disable-wasm-trap-handler/,
  );
  expect((await execute(...limited(4, "--disable-wasm-trap-handler", ...args))).stdout).toBe("48,48,48\n");
});

for (const [signal, toGroup, status] of [
  ["SIGINT", true, 130],
  ["SIGTERM", false, 130],
  ["SIGKILL", false, null],
]) {
  test(`${signal} to the ${toGroup ? "group" : "first process"} cancels the relaunched command cleanly`, async () => {
    const folder = newFolder(scratch, signal);
    const args = limited(
      4,
      CLI,
      "register",
      ...(await savePair(scratch, [110, 110, 110])),
      "-o",
      join(folder, "field.nrrd"),
    );
    const child = spawn(...args, { detached: true, stdio: ["ignore", "ignore", "pipe"] });
    let said = "";
    child.stderr.on("data", (text) => {
      said += text;
    });
    // The pipe closes only when both processes have ended.
    const closed = once(child, "close");
    await vi.waitUntil(() => readdirSync(folder).length > 0, { timeout: 60_000, interval: 5 });
    process.kill(toGroup ? -child.pid : child.pid, signal);
    expect((await closed)[0]).toBe(status);
    expect(said).toMatch(/Cancelled/);
    expect(existsSync(folder) ? readdirSync(folder) : []).toEqual([]);
  });
}
