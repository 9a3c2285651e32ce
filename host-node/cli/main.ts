#!/usr/bin/env node
import { VoxwarpError } from "../../host-common/errors.js";
import { VERSION } from "../version.js";
import type { CommandGroup } from "./command.js";
import { COMMANDS } from "./command-list.js";
import { columns, helpText } from "./help.js";
import { relaunchIfNeeded } from "./relaunch.js";
import { reportError } from "./terminal.js";

const VOXWARP: CommandGroup = {
  summary: "voxwarp measures how a volume deformed, and works with the resulting fields",
  commands: COMMANDS,
  examples: ["voxwarp demo", "voxwarp dvc unloaded.dcm loaded.dcm --nodal-spacing 25 --voxel-size 39 -o results"],
};

function overview(path: string, { summary, commands, examples }: CommandGroup): string {
  const list = columns(
    "Commands:",
    Object.entries(commands).map(([name, command]) => [name, command.summary]),
  );
  const more = `"${path} COMMAND --help" gives a command's options and examples.`;
  return helpText(summary, [`${path} COMMAND [options]`, `${path} --help | --version`], `${list}\n\n${more}`, examples);
}

/** `path` is what was typed before the arguments. */
async function dispatch(path: string, group: CommandGroup, [name, ...args]: string[]): Promise<void> {
  if (name === undefined) {
    console.error(overview(path, group));
    process.exitCode = 2;
  } else if (name === "help" && args.length > 0) await dispatch(path, group, [...args, "--help"]);
  else if (["--help", "-h", "help"].includes(name)) console.log(overview(path, group));
  else if (name === "--version") console.log(VERSION);
  else if (Object.hasOwn(group.commands, name)) {
    const command = group.commands[name];
    await ("commands" in command ? dispatch(`${path} ${name}`, command, args) : (await command.load()).run(args));
  } else {
    const { suggestion } = await import("../../host-common/text/nearest.js");
    const remedy = `${suggestion(name, Object.keys(group.commands))}"${path} --help" lists the commands.`;
    throw new VoxwarpError("settings", name, "there is no such command", remedy);
  }
}

// A reader such as `head` may close the pipe early, which is no failure of ours.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") reportError(error);
});
await relaunchIfNeeded()
  .then((done) => (done ? undefined : dispatch("voxwarp", VOXWARP, process.argv.slice(2))))
  .catch(reportError);
