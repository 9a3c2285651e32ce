import { join } from "node:path";
import { expect, test } from "vitest";
import { dvc } from "../../dist/host-node/index.js";
import { scratchFolder } from "../support/harness.js";
import { pair, resultFiles, sampled, saveScan, scanned } from "../support/specimen.js";

const folder = scratchFolder();

test("threads and memory change no byte of a result", async () => {
  // Several tiles on each axis, turned and bent, with a mask, and enough nodes for the solver to share them out.
  const size = [130, 100, 96];
  const field = (x, y, z) => [0.08 * (y - 50) + 3, -0.08 * (x - 65), 0.5 * Math.tanh((z - 40) / 12)];
  const disc = sampled(size, (x, y) => 255 * (Math.hypot(x - 65, y - 50) < 60));
  const [fixed, moved, mask] = [...pair(size, field), scanned(disc, 0, 1)].map((scan, i) =>
    saveScan(join(folder, `${i}.nrrd`), scan, 20),
  );
  async function filesFor(threads, memory) {
    const output = join(folder, `${threads}-${memory}`);
    await dvc(fixed, moved, { nodalSpacing: 10, mask, threads, memory, output });
    return resultFiles(join(output, "NS10"));
  }
  const refusal = await filesFor(1, "8M").catch((error) => error.message);
  const least = `${Math.ceil(Number(/at least ([\d.]+) ?M/.exec(refusal)[1]))}M`;

  const expected = await filesFor(1, "2G");
  expect(Object.keys(expected).length).toBeGreaterThanOrEqual(14);
  expect(await filesFor(2, "2G")).toEqual(expected);
  expect(await filesFor(5, "4G")).toEqual(expected);
  expect(await filesFor(1, least)).toEqual(expected);
  expect(await filesFor(5, "64M")).toEqual(expected);
});
