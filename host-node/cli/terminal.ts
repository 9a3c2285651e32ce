// What every command shows: progress, messages and errors on standard error, and the exit status.
import type { Message, Progress, RunOptions } from "../../host-common/engine/job.js";
import { type ErrorCode, VoxwarpError } from "../../host-common/errors.js";
import { timeLeft } from "../../host-common/time-left.js";

const EXIT_STATUS: Readonly<Record<ErrorCode, number>> = {
  input: 2,
  settings: 2,
  output: 2,
  memory: 2,
  cancelled: 130,
  failed: 1,
  internal: 1,
};
const REDRAW_MS = 200;
const BAR_WIDTH = 20;

let barShown = false;

function clearBar(): void {
  if (barShown) process.stderr.write("\r\x1b[K");
  barShown = false;
}

function progressBar(): (progress: Progress) => void {
  const estimate = timeLeft();
  let drawn = 0;
  return ({ fraction, stage }) => {
    const now = Date.now();
    const remaining = estimate(fraction);
    if (now - drawn < REDRAW_MS) return;
    drawn = now;
    const left = remaining ? `, ${remaining} left` : "";
    const bar = "#".repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
    const line = `[${bar}] ${Math.floor(100 * fraction)} %${left}: ${stage}`;
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    barShown = true;
  };
}

/** The flags that every command takes. */
export interface CommonFlags {
  readonly threads?: number;
  readonly memory?: string;
  readonly wasi?: boolean;
  readonly gpu?: boolean;
  readonly quiet?: boolean;
}

/** Library options for a command: its flags, a progress bar on a terminal, messages, and Ctrl-C as cancellation. */
export function runOptions({ threads, memory, wasi, gpu, quiet }: CommonFlags): RunOptions {
  const controller = new AbortController();
  // Once only: a second Ctrl-C ends the process outright.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => controller.abort());
  return {
    threads,
    memory,
    wasi,
    gpu,
    signal: controller.signal,
    onProgress: !quiet && process.stderr.isTTY ? progressBar() : undefined,
    onMessage({ level, text }: Message): void {
      if (quiet && level !== "warning") return;
      clearBar();
      console.error(level === "warning" ? `WARNING: ${text}` : text);
    },
  };
}

/** Prints a command's closing words on standard output, unless it is quiet. */
export function say({ quiet }: CommonFlags, text: string): void {
  clearBar();
  if (!quiet) console.log(text);
}

/** Prints an error without a stack trace (unless VOXWARP_DEBUG is set), and sets the exit status. */
export function reportError(error: unknown): void {
  clearBar();
  console.error(`voxwarp: ${error instanceof Error ? error.message : String(error)}`);
  if (process.env.VOXWARP_DEBUG) console.error(error);
  process.exitCode = error instanceof VoxwarpError ? EXIT_STATUS[error.code] : 1;
}

process.on("exit", clearBar);
