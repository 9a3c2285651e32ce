// The browser host's inflating and zipping, which need no browser.
import { closeSync, openSync, writeSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { inflate, inflateBlock } from "../../dist/host-web/worker/inflate.js";
import { zipParts } from "../../dist/host-web/zip-layout.js";
import { execute, scratchFolder, testWith } from "../support/harness.js";
import { PYTHON } from "../support/paths.js";
import { random } from "../support/random.js";

const scratch = scratchFolder();
const next = random(3);
const plain = Buffer.from(Uint8Array.from({ length: 300_000 }, () => 16 * next()));

async function expanded(chunks, wrapping = "gzip or zlib") {
  const parts = [];
  for await (const part of inflate(chunks, wrapping)) parts.push(part);
  return Buffer.concat(parts);
}

test("what zlib packs is expanded, in several members too, and with padding after it", async () => {
  const members = [gzipSync(plain.subarray(0, 1000)), gzipSync(plain.subarray(1000))];
  for (const chunks of [[deflateSync(plain)], members, [Buffer.concat(members)], [...members, Buffer.alloc(9)]]) {
    expect((await expanded(chunks)).equals(plain)).toBe(true);
  }
  expect((await expanded([deflateRawSync(plain)], "bare")).equals(plain)).toBe(true);
});

test("a cut stream, a wrong checksum and a block past its limit are refused", async () => {
  const packed = gzipSync(plain);
  await expect(expanded([packed.subarray(0, -9)])).rejects.toThrow("unexpected end");
  await expect(inflateBlock(packed, plain.length - 1)).rejects.toThrow("expands past");
  packed[packed.length - 6] ^= 1;
  await expect(expanded([packed])).rejects.toThrow("incorrect data check");
});

testWith("python:zipfile")("Python reads a file that lies past 4 GiB in a zip", async () => {
  const entry = (name, data, crc) => ({ name: Buffer.from(name), data, deflated: false, size: data.size, crc });
  // The large one is a hole in a sparse file. 0xcbf43926 is the CRC-32 check value.
  const entries = [
    entry("large", { size: 5e9 }, 0),
    entry("é/small", { size: 9, bytes: Buffer.from("123456789") }, 0xcbf43926),
  ];
  const path = join(scratch, "large.zip");
  const file = openSync(path, "w");
  let at = 0;
  for (const part of zipParts(entries, new Date(2024, 1, 29, 13, 45, 58))) {
    const bytes = part instanceof Uint8Array ? part : part.bytes;
    if (bytes) writeSync(file, bytes, 0, bytes.length, at);
    at += part.size ?? part.length;
  }
  closeSync(file);
  const code = `import sys, zipfile
z = zipfile.ZipFile(sys.argv[1])
print(z.getinfo("large").file_size, z.read("\\xe9/small").decode(), z.getinfo("large").date_time)`;
  expect((await execute(PYTHON, ["-c", code, path])).stdout).toBe("5000000000 123456789 (2024, 2, 29, 13, 45, 58)\n");
});
