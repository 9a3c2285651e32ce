// deform's log: the file that DF_LOG_FILE names, with the messages from DF_LOG_LEVEL upwards.
import { closeSync, openSync, writeSync } from "node:fs";
import type { Message } from "../../../../host-common/engine/job.js";
import { choose } from "../../../../host-common/text/choices.js";
import { fileError } from "../../../volumes/files.js";

const RANKS = { Verbose: 0, Info: 1, Warning: 2, Error: 3, Fatal: 4 };
const TAGS = ["VER", "INF", "WAR", "ERR"];
const DEFAULT_FILE = "deform_log.txt";

export type LogLevel = Exclude<keyof typeof RANKS, "Fatal">;

export class DeformLog {
  readonly path = process.env.DF_LOG_FILE || DEFAULT_FILE;
  private readonly least = choose("DF_LOG_LEVEL", process.env.DF_LOG_LEVEL || "Info", RANKS);
  private file: number | undefined;

  constructor(private readonly terminal: (message: Message) => void) {}

  /** A file that was asked for must be writable. Trouble with the default one is only worth a warning. */
  open(): void {
    try {
      this.file = openSync(this.path, "w");
    } catch (cause) {
      if (process.env.DF_LOG_FILE) throw fileError("output", this.path, cause);
      this.giveUp(cause);
    }
  }

  wants(level: LogLevel): boolean {
    return RANKS[level] >= this.least;
  }

  /** To the file and the terminal. */
  tell(level: LogLevel, text: string): void {
    if (this.wants(level)) this.terminal({ level: level === "Warning" ? "warning" : "info", text });
    this.record(level, text);
  }

  /** To the file alone. */
  record(level: LogLevel, text: string): void {
    if (this.file === undefined || !this.wants(level)) return;
    const now = new Date();
    const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000).toISOString();
    const prefix = `${TAGS[RANKS[level]]} ${local.slice(5, 23).replace("T", " ")} | `;
    try {
      writeSync(this.file, `${text.replace(/^/gm, prefix)}\n`);
    } catch (cause) {
      this.giveUp(cause);
    }
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  private giveUp(cause: unknown): void {
    this.close();
    this.tell("Warning", `Going on without a log. ${fileError("output", this.path, cause).message}`);
  }
}
