// `npm run bench -- [SUITE] [options]`. Each file in suites/ exports `about` and `run(args)`; the default is dvc.
import { readdirSync } from "node:fs";
import { cpus } from "node:os";

const suites = readdirSync(new URL("suites", import.meta.url))
  .filter((name) => name.endsWith(".js"))
  .map((name) => name.slice(0, -3));
const args = process.argv.slice(2);
const name = args.length === 0 || (args[0].startsWith("-") && args[0] !== "--help") ? "dvc" : args.shift();

if (suites.includes(name)) {
  console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.versions.node}`);
  await (await import(`./suites/${name}.js`)).run(args);
} else {
  console.log("Usage: npm run bench -- [SUITE] [options]\n");
  for (const suite of suites) console.log(`${suite}: ${(await import(`./suites/${suite}.js`)).about}`);
  process.exitCode = name === "--help" ? 0 : 2;
}
