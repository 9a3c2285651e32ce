#!/usr/bin/env node
import { createRequire } from "node:module";
import { VoxwarpError } from "../../host-common/errors.js";
import { COMMANDS } from "./command-list.js";
import { reportError } from "./terminal.js";

function overview(): string {
  const width = Math.max(...Object.keys(COMMANDS).map((name) => name.length));
  const rows = Object.entries(COMMANDS).map(([name, { summary }]) => `  ${name.padEnd(width)}  ${summary}`);
  return [
    "voxwarp measures how a volume deformed, and works with the resulting fields.",
    "",
    "Usage: voxwarp COMMAND [options]",
    "",
    "Commands:",
    ...rows,
    "",
    "Examples:",
    "  voxwarp demo",
    "  voxwarp dvc unloaded.dcm loaded.dcm --nodal-spacing 25 --voxel-size 39 -o results",
    "",
    '"voxwarp COMMAND --help" gives a command\'s options and examples.',
  ].join("\n");
}

async function main([name, ...args]: string[]): Promise<void> {
  if (name === undefined) {
    console.error(overview());
    process.exitCode = 2;
  } else if (name === "help" && args.length > 0) await main([args[0], "--help"]);
  else if (["--help", "-h", "help"].includes(name)) console.log(overview());
  else if (name === "--version")
    console.log((createRequire(import.meta.url)("#manifest") as { version: string }).version);
  else if (Object.hasOwn(COMMANDS, name)) await (await COMMANDS[name].load()).run(args);
  else {
    const { suggestion } = await import("../../host-common/text/nearest.js");
    const remedy = `${suggestion(name, Object.keys(COMMANDS))}"voxwarp --help" lists the commands.`;
    throw new VoxwarpError("settings", name, "there is no such command", remedy);
  }
}

// A reader such as `head` may close the pipe early, which is no failure of ours.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") reportError(error);
});
await main(process.argv.slice(2)).catch(reportError);
