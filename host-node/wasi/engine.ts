import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { Failure } from "../../assembly/runtime/contract.js";
import { ExitStatus } from "../../assembly/runtime/wasi/contract.js";
import { type Engine, jobFailure } from "../../host-common/engine/engine.js";
import type { Job, Monitor } from "../../host-common/engine/job.js";
import { throwIfCancelled } from "../../host-common/errors.js";
import { type Copies, inScratch, noRoom, writeJobFolder } from "./job-folder.js";
import { Replay } from "./replay.js";
import type { WasiRuntime } from "./runtime.js";

const POLL_MS = 50;

/** Runs each job as a WASI process in a folder of its own. With VOXWARP_WASI_KEEP=DIR, the folders stay in DIR. */
export class WasiEngine implements Engine {
  private readonly keep = process.env.VOXWARP_WASI_KEEP || undefined;
  private readonly root: string;
  private jobs = 0;
  private copies: Copies = new Map();

  constructor(
    private readonly runtime: WasiRuntime,
    readonly threads: number,
    readonly memoryBytes: number,
  ) {
    const parent = this.keep ?? tmpdir();
    this.root = inScratch(parent, () => {
      if (this.keep) fs.mkdirSync(parent, { recursive: true });
      return fs.mkdtempSync(join(parent, "voxwarp-wasi-"));
    });
  }

  async run(job: Job, monitor: Monitor = {}): Promise<void> {
    const before = join(this.root, `job-${this.jobs}`);
    const folder = join(this.root, `job-${++this.jobs}`);
    this.copies = await writeJobFolder(folder, job, this, this.copies, monitor);
    this.remove(before);
    const replay = new Replay(folder, job, monitor);
    try {
      const end = await this.follow(folder, replay, monitor);
      if (end === ExitStatus.Done) return;
      if (end === ExitStatus.Unwritable) throw noRoom(folder, "the core couldn't write its results there");
      throw jobFailure(job, replay.failure ?? [Failure.Internal], end instanceof Error ? end : `exit status ${end}`);
    } finally {
      replay.close();
    }
  }

  async dispose(): Promise<void> {
    this.remove(this.root);
  }

  /** Resolves to the exit status, or the trap. */
  private async follow(folder: string, replay: Replay, monitor: Monitor): Promise<number | Error> {
    const { exited, stop } = this.runtime(folder, this.threads, this.memoryBytes);
    let end: number | Error | undefined;
    const ended = exited
      .catch((trap: Error) => trap)
      .then((outcome) => {
        end = outcome;
      });
    try {
      for (;;) {
        throwIfCancelled(monitor.signal);
        const known = end;
        await replay.catchUp();
        if (known !== undefined) return known;
        await Promise.race([ended, setTimeout(POLL_MS)]);
      }
    } finally {
      await stop();
    }
  }

  private remove(folder: string): void {
    if (!this.keep) fs.rmSync(folder, { recursive: true, force: true });
  }
}
