import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { voxwarp } from "../support/harness.js";
import { load } from "../support/volumes.js";
import { errorsOf, synthWorkspace } from "./support.js";

const { folder, path } = synthWorkspace();
const run = (line) => voxwarp([...line.split(" "), "--threads", 1], { cwd: folder });
let ball;

async function succeed(line) {
  const { status, stdout, stderr } = await run(line);
  expect(status, stderr).toBe(0);
  return stdout;
}

beforeAll(async () => {
  await succeed("draw sphere --radius 5 --size 20 --inside 1.1 --outside 1 -o jacobian.nrrd");
  await succeed("draw sphere --radius 5 --size 20 --points landmarks.txt -o mask.nrrd");
  ball = { target: await load(path("jacobian.nrrd")), mask: await load(path("mask.nrrd")) };
});

test("synth, checked by field jacobian and measure", async () => {
  expect(await succeed("synth jacobian.nrrd --mask mask.nrrd -o field.rvf")).toMatch(/: converged after.*0 folded/s);
  expect(errorsOf(await load(path("field.rvf")), ball).max).toBeLessThanOrEqual(1e-3);
  await succeed("field average-jacobian field.rvf jacobian.nrrd -o found.nrrd");
  const { meanJacobian } = JSON.parse(await succeed("measure volume-change found.nrrd --mask mask.nrrd --json"));
  expect(meanJacobian).toBeCloseTo(1.1, 3);
});

test("disptools' names for the parameters work, and a target not reached leaves the best field", async () => {
  const { status, stdout, stderr } = await run(
    "synth jacobian.nrrd --mask mask.nrrd --algorithm gradient --eta 0.4 --zeta 100 --epsilon 1e-5 --levels 2 --it-max 3,4 --json -o best.nrrd",
  );
  expect([status, JSON.parse(stdout)]).toMatchObject([1, { converged: false, iterations: 7 }]);
  expect(stderr).toMatch(/not reached: an error of 0\.0\d+ remains.*--max-iterations/s);
  expect(errorsOf(await load(path("best.nrrd")), ball).max).toBeCloseTo(JSON.parse(stdout).maxError, 5);
});

test("bad input ends with status 2, and writes nothing", async () => {
  const { status, stderr } = await run("synth mask.nrrd -o never.nrrd");
  expect([status, existsSync(path("never.nrrd"))]).toEqual([2, false]);
  expect(stderr).toMatch(/mask.nrrd.*at or below zero/);
});

test("landmarks and a slice with one's own colours", async () => {
  await succeed("draw points landmarks.txt -o landmarks.csv");
  expect(readFileSync(path("landmarks.csv"), "utf8")).toMatch(/^x,y,z\n10,10,10\n15,10,10\n/);
  writeFileSync(path("colours.txt"), "\ufeff0.9 0 0 255\r\n1.2 255 0 0\r\n", "utf16le");
  expect(await succeed("draw slice jacobian.nrrd --colours colours.txt --zoom 3 -o slice.png")).toMatch(
    /slice 10, 60 x 60 pixels, from 0.9 to 1.2/,
  );
});
