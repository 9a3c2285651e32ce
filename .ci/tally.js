// Adds up vitest's JSON reports, and fails unless every test ran and passed.
import { readFileSync } from "node:fs";

const reports = process.argv.slice(2).map((path) => JSON.parse(readFileSync(path, "utf8")));
const tests = reports.flatMap(({ testResults }) => testResults.flatMap((file) => file.assertionResults));
const [passed, failed] = ["passed", "failed"].map((status) => tests.filter((test) => test.status === status).length);
const skipped = tests.filter(({ status }) => status !== "passed" && status !== "failed");
for (const { fullName } of skipped) console.log(`Skipped: ${fullName}`);
console.log(`${passed} passed, ${failed} failed, ${skipped.length} skipped`);
process.exitCode = passed > 0 && passed === tests.length ? 0 : 1;
