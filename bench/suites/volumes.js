import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { sampled, texture } from "../../test/support/specimen.js";
import { dicom, isq, png } from "../../test/volumes/fixtures.js";
import { inScratch, measure, measureVoxwarp } from "../measure.js";

export const about =
  "reading a 16-bit stack from each container, against plastimatch stats [--size 256] [--only nrrd,tif] [--dvc] [--no-peer]";

/** The texture repeats after this many voxels. */
const PERIOD = 122;

/** The slices of a textured cube of side n, moved by `shift` voxels along each axis. */
function* slicesOf(tile, n, shift) {
  const slice = new Int16Array(n * n);
  for (let z = 0; z < n; z++) {
    for (let y = 0; y < n; y++) {
      const row = PERIOD * (((y + shift) % PERIOD) + PERIOD * ((z + shift) % PERIOD));
      slice.set(tile.subarray(row + shift, row + Math.min(PERIOD, n + shift)), y * n);
      for (let x = PERIOD - shift; x < n; x += PERIOD)
        slice.set(tile.subarray(row, row + Math.min(PERIOD, n - x)), y * n + x);
    }
    yield slice;
  }
}

function oneFile(header, encode = (slice) => slice) {
  return (path, slices, n) => {
    writeFileSync(path, header(n));
    for (const slice of slices) writeFileSync(path, encode(slice), { flag: "a" });
  };
}

function folderOf(ending, encode) {
  return (path, slices, n) => {
    mkdirSync(path);
    let z = 0;
    for (const slice of slices) writeFileSync(join(path, `${z}.${ending}`), encode(slice, n, z++));
  };
}

const nrrd = (encoding) => (n) =>
  `NRRD0004\ntype: short\ndimension: 3\nsizes: ${n} ${n} ${n}\nendian: little\nencoding: ${encoding}\n\n`;

function converted(path, slices, n) {
  oneFile(nrrd("raw"))(`${path}.nrrd`, slices, n);
  measureVoxwarp(["convert", `${path}.nrrd`, path]);
  rmSync(`${path}.nrrd`);
}

const placed = (n, z) => ({
  ...{ rows: n, columns: n, signed: 1, uid: `1.2.3.${z}`, pixelSpacing: [1, 1] },
  ...{ position: [0, 0, z], orientation: [1, 0, 0, 0, 1, 0] },
});

/** By the name's ending. */
const CONTAINERS = {
  nrrd: oneFile(nrrd("raw")),
  "gzip.nrrd": oneFile(nrrd("gzip"), (slice) => gzipSync(slice, { level: 1 })),
  ...Object.fromEntries(["mha", "nii", "hdr", "vtk", "vap", "tif", "dcm"].map((ending) => [ending, converted])),
  isq: oneFile((n) => isq({ size: [n, n, n], data: new Int16Array(0) }, 10)),
  series: folderOf("dcm", (slice, n, z) => dicom(placed(n, z), slice)),
  pngs: folderOf("png", (slice, n) => png(n, n, new Uint16Array(slice.buffer))),
};
const PEER_READS = ["nrrd", "gzip.nrrd", "mha", "nii", "vtk", "tif"];

const figures = ({ seconds, cpuSeconds, megabytes }) =>
  `${seconds.toFixed(2)} s, ${cpuSeconds.toFixed(2)} CPU s, ${megabytes.toFixed(0)} MB`;

export async function run(args) {
  const options = {
    size: { type: "string", default: "256" },
    only: { type: "string", default: Object.keys(CONTAINERS).join() },
    dvc: { type: "boolean" },
    "no-peer": { type: "boolean" },
  };
  const flags = parseArgs({ args, options }).values;
  const n = Number(flags.size);
  const tile = Int16Array.from(sampled([PERIOD, PERIOD, PERIOD], texture(1, 2)).data, (value) => 16 * value);
  console.log(`${n}^3 voxels, ${((2 * n ** 3) / 1e6).toFixed(0)} MB`);
  for (const name of flags.only.split(",")) {
    await inScratch((folder) => {
      const [fixed, moved] = ["fixed", "moved"].map((role) => join(folder, `${role}.${name}`));
      CONTAINERS[name](fixed, slicesOf(tile, n, 0), n);
      const ours = measureVoxwarp(["info", fixed, "--json"]);
      console.log(`${name.padEnd(10)} info: ${figures(ours)}, sum ${JSON.parse(ours.stdout).stored.sum}`);
      if (PEER_READS.includes(name) && !flags["no-peer"]) {
        const theirs = measure("plastimatch", ["stats", fixed]);
        const ratio = (key) => (ours[key] / theirs[key]).toFixed(2);
        console.log(
          `    plastimatch: ${figures(theirs)}; ratios: CPU ${ratio("cpuSeconds")}, memory ${ratio("megabytes")}`,
        );
      }
      if (!flags.dvc) return;
      CONTAINERS[name](moved, slicesOf(tile, n, 1), n);
      const run = measureVoxwarp(["dvc", fixed, moved, "--nodal-spacing", 50, "--voxel-size", 10, "-o", folder]);
      const hash = createHash("sha256").update(readFileSync(join(folder, "NS50", "output_map.txt")));
      console.log(`            dvc: ${figures(run)}, output_map.txt ${hash.digest("hex").slice(0, 12)}`);
    });
  }
}
