// The two job scripts and their sbatch arguments. No name from a configuration file is in them: a task has a number.
import { createRequire } from "node:module";
import { dirname, join, sep } from "node:path";
import { VoxwarpError } from "../../host-common/errors.js";
import { logName, type Plan } from "./plan.js";
import type { Resources } from "./survey.js";

const TASK_SCRIPT = "task.sh";
const GATHER_SCRIPT = "gather.sh";
const GATHER_MEMORY = "--mem=512M";
/** These would undo the array, or keep sbatch from giving its id at once. */
const RESERVED = /^(--(array|wrap|wait|test-only|quiet)(=|$)|-[aWQ])/;

/** One word for a POSIX shell. */
export function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function checkSbatchOptions(extra: readonly string[]): void {
  const reserved = extra.find((option) => RESERVED.test(option));
  if (reserved !== undefined) {
    const remedy = "Leave it out. --at-once limits the tasks that run together, and --dry-run submits nothing.";
    throw new VoxwarpError("settings", reserved, "this sbatch option can't be used with --slurm", remedy);
  }
  // sbatch would run a stray word as the script.
  const takesValue = (option = "") => /^(-\w|--[\w-]+)$/.test(option);
  const stray = extra.find((word, i) => !/^--?\w/.test(word) && !takesValue(extra[i - 1]));
  if (stray !== undefined)
    throw new VoxwarpError("settings", stray, "it is not an sbatch option", "Write them like --partition=short.");
}

/** sbatch refuses two kinds of memory request. */
function unlessGiven(memory: string, extra: readonly string[]): string[] {
  return extra.some((option) => /^--mem(-per-[cg]pu)?(=|$)/.test(option)) ? [] : [memory];
}

function script(directives: readonly string[], command: string): string {
  const main = join(dirname(createRequire(import.meta.url).resolve("#manifest")), "dist/host-node/cli/main.js");
  const lines = [...directives, "--nodes=1", "--ntasks=1", "--open-mode=append"].map((one) => `#SBATCH ${one}`);
  return ["#!/bin/sh", ...lines, `exec ${quoted(process.execPath)} ${quoted(main)} slurm ${command}`, ""].join("\n");
}

export function scriptsFor(folder: string, resources: Resources, extra: readonly string[]): Record<string, string> {
  const { cpus, mebibytes } = resources;
  return {
    [TASK_SCRIPT]: script(
      ["--job-name=voxwarp", `--cpus-per-task=${cpus}`, ...unlessGiven(`--mem=${mebibytes}M`, extra)],
      `task ${quoted(folder)} "$(($1 + SLURM_ARRAY_TASK_ID))"`,
    ),
    [GATHER_SCRIPT]: script(
      ["--job-name=voxwarp-gather", ...unlessGiven(GATHER_MEMORY, extra)],
      `gather ${quoted(folder)}`,
    ),
  };
}

/** Slurm reads a log's whole path as a pattern, in which a backslash can't be written. */
function workingIn(folder: string, log: string): string[] {
  if (folder.includes("\\") && sep === "/")
    throw new VoxwarpError("output", dirname(folder), "Slurm can't log to a path with a backslash", "Use another.");
  return [`--chdir=${folder}`, `--output=${join(folder.replaceAll("%", "%%"), log)}`];
}

/** sbatch's arguments for each array. The user's options come after those that they may override. */
export function arrayArguments(folder: string, plan: Plan, extra: readonly string[], atOnce?: number): string[][] {
  const { tasks, arraySize } = plan;
  return Array.from({ length: Math.ceil(tasks.length / arraySize) }, (_, array) => {
    const first = array * arraySize;
    const range = `0-${Math.min(arraySize, tasks.length - first) - 1}${atOnce === undefined ? "" : `%${atOnce}`}`;
    const ours = workingIn(folder, logName(array, "%a"));
    return [...ours, ...extra, "--parsable", `--array=${range}`, join(folder, TASK_SCRIPT), String(first)];
  });
}

/** `afterany`, since a job that waits for a failed one to succeed stays in the queue for ever. */
export function gatherArguments(folder: string, arrays: readonly string[], extra: readonly string[]): string[] {
  const last = ["--parsable", "--cpus-per-task=1", `--dependency=afterany:${arrays.join(":")}`];
  return [...workingIn(folder, "gather.log"), ...extra, ...last, join(folder, GATHER_SCRIPT)];
}
