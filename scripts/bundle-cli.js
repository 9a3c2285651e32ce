// Replaces the compiled command line and pool worker with bundles of them. Finding and linking some 200 small modules
// would take a third as long as a small DVC run. Packages that only some files need stay where they are.
import { chmodSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { rolldown } from "rolldown";
import { writeLicences } from "./licences.js";

const FOLDER = "dist/host-node/cli";
const FORMATS = "dist/host-common/formats";
const LEFT_OUT = /^(@cornerstonejs\/|fast-png|nifti-reader-js|yaml)/;

/** Each takes along what it imports. What all commands need comes first, so that `--help` loads no more. */
const GROUPS = [
  {
    name: "start",
    priority: 2,
    test: /cli[\\/](terminal|command-list|help)\.ts$|node[\\/](version|address-limit)\.ts$/,
  },
  {
    name: "main-job",
    priority: 1,
    test: /commands[\\/]dvc[\\/]dvc\.ts$|formats[\\/](dicom[\\/]read|nrrd|metaimage)\.ts$/,
  },
];

/** yargs lays out our help, which has no wide characters. Its own measure would load Unicode's tables on every run. */
const plainWidth = {
  name: "plain-width",
  resolveId: { filter: { id: /^string-width$/ }, handler: () => "\0width" },
  load: { filter: { id: /^\0width$/ }, handler: () => "export default (text) => text.length;" },
};

async function bundle(input, options, external = LEFT_OUT) {
  const alias = { "#host": resolve("host-node/host.ts") };
  const checks = { ineffectiveDynamicImport: false, pluginTimings: false };
  const build = await rolldown({
    input,
    platform: "node",
    external,
    resolve: { alias },
    checks,
    plugins: [plainWidth],
  });
  const { output } = await build.write({ comments: false, ...options });
  return output.flatMap((chunk) => chunk.moduleIds);
}

const modules = await Promise.all([
  bundle("host-node/cli/main.ts", {
    dir: FOLDER,
    chunkFileNames: "bundled/[name].js",
    codeSplitting: { groups: GROUPS },
  }),
  bundle("host-node/pool-worker.ts", { file: `${FOLDER}/bundled/pool-worker.cjs`, format: "cjs" }),
]);
// The library takes two packages along too. As dependencies they would bring what it never uses: a native addon
// with the lossless JPEG decoder, and an install script with dcmjs.
for (const file of [`${FORMATS}/jpeg.js`, `${FORMATS}/dicom-dataset/dictionary.js`]) {
  await bundle(file, { dir: dirname(file), chunkFileNames: "bundled-[name].js" }, /^(\.|#|@cornerstonejs\/)/);
}
writeLicences(`${FOLDER}/bundled`, modules.flat());
chmodSync(`${FOLDER}/main.js`, 0o755);
