import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { beforeAll, describe, expect, test } from "vitest";
import { dvc } from "../../dist/host-node/index.js";
import { execute, scratchFolder, voxwarp } from "../support/harness.js";
import { CLI } from "../support/paths.js";
import { contents, saveVoi } from "./support.js";

const MISHAP = fileURLToPath(new URL("mishap.cjs", import.meta.url));
const scratch = scratchFolder();
const at = (...names) => join(scratch, ...names);

function withMishap(mishap, args) {
  const env = { ...process.env, MISHAP: JSON.stringify(mishap) };
  return execute(process.execPath, ["--require", MISHAP, CLI, ...args], { env });
}

describe("a load series with exports", () => {
  const SIZE = [40, 36, 32];
  const scans = [...saveVoi(at("light"), SIZE, -0.004), saveVoi(at("heavy"), SIZE, -0.009)[0]];
  const command = (output, ...more) => [
    ...["dvc", ...scans, "--nodal-spacing", "12,16", "--export", "field", "--threads", 1, "-o", at(output)],
    ...more,
  ];
  let undisturbed;
  beforeAll(async () => {
    expect((await voxwarp(command("calm"))).status).toBe(0);
    undisturbed = contents(at("calm"));
  });

  test("a short run writes no checkpoint", async () => {
    const run = await withMishap(["kill", 1, "writeSync .*checkpoints"], command("short", "--checkpoint", 600));
    expect(run.status).toBe(0);
  });

  test.each([
    ["within a checkpoint", 9, "writeSync .*checkpoints", 0],
    ["within a table", 1, "writeSync .*NS12/.step1.part/nodes.csv", 0],
    ["before the checkpoints are removed", 1, "rmSync .*step1.checkpoints$", 1],
    ["within an export", 2, "writeSync .*NS12/step1/.voxwarp-", 1],
    ["between two checkpoints of the second step", 3, "renameSync .*step2.checkpoints", 1],
    ["among the files of the series", 2, "rmSync .*NS12/.voxwarp.part$", 1],
    ["before the last folder gets its name", 1, "renameSync .*NS16/.step2.part$", 3],
  ])("killed %s, it ends with the same files", async (name, count, pattern, finished) => {
    const killed = await withMishap(["kill", count, pattern], command(name, "--checkpoint", 0));
    expect(killed.status).not.toBe(0);
    expect(killed.stderr).not.toMatch("voxwarp:");
    expect(contents(at(name))).not.toEqual(undisturbed);
    const { status, stdout } = await voxwarp(command(name));
    expect(status).toBe(0);
    expect(stdout.split("already holds").length - 1).toBe(finished);
    expect(contents(at(name))).toEqual(undisturbed);
  });

  test.each([
    ["half-way through", 5, "renameSync .*step1/.voxwarp.part/"],
    ["at the very end of", 2, "rmSync .*step1/.voxwarp.part$"],
  ])("killed %s replacing a result, it ends with the same files", async (name, count, pattern) => {
    cpSync(at("calm"), at(name), { recursive: true });
    expect((await withMishap(["kill", count, pattern], command(name, "--force"))).status).not.toBe(0);
    expect((await voxwarp(command(name))).status).toBe(0);
    expect(contents(at(name))).toEqual(undisturbed);
  });

  test("a full disk is named, and leaves the earlier results whole", async () => {
    const full = await withMishap(
      ["full", 1, "writeSync .*NS16/.step1.checkpoints"],
      command("full", "--checkpoint", 0),
    );
    expect(full.status).toBe(1);
    expect(full.stderr.match(/A checkpoint is lost/g)).toHaveLength(1);
    expect(full.stderr).toMatch(/voxwarp: .*NS16.*the disk is full\. Free some space/);
    expect(contents(at("full")).filter((entry) => !entry.endsWith("/"))).toEqual(
      undisturbed.filter((entry) => entry.startsWith("NS12") && !entry.endsWith("/")),
    );
    expect((await voxwarp(command("full"))).status).toBe(0);
    expect(contents(at("full"))).toEqual(undisturbed);
    const again = await withMishap(["full", 1, "elements.csv"], command("full", "--force", "--green-lagrange"));
    expect(again.status).toBe(1);
    expect(contents(at("full"))).toEqual(undisturbed);
  });

  test.each(["-1", "soon"])("--checkpoint %s is refused", async (value) => {
    const { status, stderr } = await voxwarp(command("never", `--checkpoint=${value}`));
    expect([status, existsSync(at("never"))]).toEqual([2, false]);
    expect(stderr).toMatch("--checkpoint");
  });
});

describe("a registration stopped part-way through its pass at full resolution", () => {
  // 27 tiles, which is more than one thread takes in a round.
  const scans = saveVoi(at("long"), [12, 1700, 12], 0);
  const CHECKPOINTS = ".NS16.checkpoints";
  let undisturbed;
  let fresh;

  /** Counts the reports of progress, of which there is one after each round of tiles. */
  async function run(output, options) {
    const seen = { reports: 0, resumed: false };
    await dvc(...scans, {
      nodalSpacing: 16,
      threads: 1,
      output: at(output),
      onProgress: ({ stage }) => (seen.reports += /full resolution/.test(stage)),
      onMessage: ({ text }) => (seen.resumed ||= text.startsWith("Resuming")),
      ...options,
    });
    return seen;
  }

  function copyOfStopped(name) {
    cpSync(at("stopped"), at(name), { recursive: true });
    return readdirSync(at(name, CHECKPOINTS)).map((file) => at(name, CHECKPOINTS, file));
  }

  beforeAll(async () => {
    fresh = await run("whole");
    undisturbed = contents(at("whole"));
    const controller = new AbortController();
    function onProgress({ stage }) {
      if (!/full resolution/.test(stage)) return;
      const names = readdirSync(at("stopped", CHECKPOINTS)).sort((a, b) => a.slice(5) - b.slice(5));
      const [header] = readFileSync(at("stopped", CHECKPOINTS, names.at(-1)), "latin1").split("\n");
      if (JSON.parse(header).tilesDone === 14) controller.abort();
    }
    await expect(run("stopped", { checkpoint: 0, signal: controller.signal, onProgress })).rejects.toThrow("Cancelled");
  });

  test("skips the saved work, and gives the same bits", async () => {
    copyOfStopped("resumed");
    const { reports, resumed } = await run("resumed");
    expect(resumed).toBe(true);
    expect(reports).toBeLessThan(fresh.reports);
    expect(contents(at("resumed"))).toEqual(undisturbed);
  });

  test("may go on with other threads and memory", async () => {
    copyOfStopped("elsewhere");
    expect((await run("elsewhere", { threads: 3, memory: "300M" })).resumed).toBe(true);
    expect(contents(at("elsewhere"))).toEqual(undisturbed);
  });

  test("ignores checkpoints that are damaged, cut short or of a later format", async () => {
    const harms = [
      (bytes) => bytes.map((byte, i) => (i === bytes.length >> 1 ? byte ^ 64 : byte)),
      (bytes) => bytes.subarray(0, bytes.length >> 1),
      () => "",
      (bytes) => Buffer.from(bytes.toString("latin1").replace('Version":1', 'Version":2'), "latin1"),
    ];
    for (const [i, path] of copyOfStopped("harmed").entries()) writeFileSync(path, harms[i % 4](readFileSync(path)));
    expect(await run("harmed")).toEqual(fresh);
    expect(contents(at("harmed"))).toEqual(undisturbed);
  });

  test("ignores the checkpoints of other settings", async () => {
    copyOfStopped("other");
    expect((await run("other", { smoothing: "2:1" })).resumed).toBe(false);
    expect(readdirSync(at("other"))).toEqual(["NS16"]);
  });
});
