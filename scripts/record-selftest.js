// Records the hashes that "voxwarp selftest" expects. Run it after any change to a result's bits or to the version.
// It refuses results that are wrong, or that depend on the number of threads.
import { writeFileSync } from "node:fs";
import { selftest } from "../dist/host-node/index.js";

const { checks } = await selftest({ threads: 1 });
const again = await selftest({ threads: 3 });
const faults = checks.flatMap(({ name, hash, error, limit }, i) => [
  ...(error <= limit ? [] : [`${name}: the error is ${error}, over the limit of ${limit}`]),
  ...(hash === again.checks[i].hash ? [] : [`${name}: 1 and 3 threads give different bits`]),
]);
if (faults.length > 0) {
  console.error(`Nothing was recorded.\n${faults.join("\n")}`);
  process.exit(1);
}
const key = (name) => (/^[a-z]+$/.test(name) ? name : JSON.stringify(name));
writeFileSync(
  new URL("../host-common/library/selftest/recorded.ts", import.meta.url),
  [
    '// Written by "npm run selftest:record".',
    "export const RECORDED_HASHES: Readonly<Record<string, string>> = {",
    ...checks.map(({ name, hash }) => `  ${key(name)}: "${hash}",`),
    "};\n",
  ].join("\n"),
);
const changed = checks.filter(({ hash, recorded }) => hash !== recorded).map(({ name }) => name);
console.log(`Recorded ${checks.length} hashes. Changed: ${changed.join("; ") || "none"}.`);
