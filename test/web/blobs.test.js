import { expect, test, vi } from "vitest";
import { streamInto } from "../../dist/host-web/worker/blob-stream.js";
import { readCached } from "../../dist/host-web/worker/block-cache.js";
import { random } from "../support/random.js";

const LENGTH = 3_000_000;

function source(seed) {
  const bytes = new Uint8Array(LENGTH).map((_, i) => (i % 251) + (i >> 12) + seed);
  return { bytes, blob: new Blob([bytes]), position: 0 };
}

async function expectRead({ bytes, blob }, start, length) {
  const into = new Uint8Array(length);
  await streamInto("scan", blob, start, into);
  expect(Buffer.compare(into, bytes.subarray(start, start + length))).toBe(0);
}

test("reads that follow one another don't each open a stream", async () => {
  const scan = source(0);
  const slices = vi.spyOn(scan.blob, "slice");
  for (let start = 0; start < LENGTH; start += 100_000) await expectRead(scan, start, 100_000);
  expect(slices).toHaveBeenCalledTimes(2);
});

test("reads give the right bytes as they follow, jump and overlap in time, over many Blobs", async () => {
  const next = random(1);
  const below = (limit) => Math.floor(next() * limit);
  const scans = [1, 2, 3, 4, 5, 6].map(source);
  function readSomewhere() {
    const scan = scans[Math.min(below(6), below(6))];
    const start = scan.position < LENGTH && next() < 0.4 ? scan.position : below(LENGTH);
    scan.position = Math.min(start + 1 + below(1_200_000), LENGTH);
    return expectRead(scan, start, scan.position - start);
  }
  for (let round = 0; round < 60; round++) await Promise.all([readSomewhere(), readSomewhere()]);
});

test("short reads stay right when the cache is full, and its blocks are used again", async () => {
  const { bytes, blob } = source(0);
  const long = new Blob(Array(100).fill(blob));
  const next = random(2);
  const parts = [...Array(100).keys()];
  for (const part of [...parts, 0, 1, 2, 3, 99]) {
    const within = Math.floor(next() * (LENGTH - 400_000));
    const into = new Uint8Array(400_000);
    await readCached("scan", long, part * LENGTH + within, into);
    expect(Buffer.compare(into, bytes.subarray(within, within + into.length))).toBe(0);
  }
});
