// Reads what the WASI entry writes, and hands it to the job in the order in which the core gave it.
import * as fs from "node:fs";
import { join } from "node:path";
import { REQUEST_SLOTS, RequestKind } from "../../assembly/runtime/contract.js";
import type { Job, Monitor } from "../../host-common/engine/job.js";
import { throwIfCancelled } from "../../host-common/errors.js";
import { viewBytes } from "../../host-common/volume.js";
import { FILES } from "../volumes/storage.js";

export class Replay {
  /** The arguments of RequestKind.Failed, once it has come. */
  failure: readonly number[] | undefined;
  private readonly event = new Float64Array(1 + REQUEST_SLOTS);
  private readonly events: number;
  private eventBytes = 0;
  private readonly outputBytes: number[] = [];

  constructor(
    private readonly folder: string,
    private readonly job: Job,
    private readonly monitor: Monitor,
  ) {
    this.events = fs.openSync(join(folder, "events.bin"), "r");
  }

  /** Passes on every whole event that is new. The core writes an event after the bytes that it speaks of. */
  async catchUp(): Promise<void> {
    const { job, monitor } = this;
    const bytes = viewBytes(this.event);
    while (fs.readSync(this.events, bytes, 0, bytes.length, this.eventBytes) === bytes.length) {
      throwIfCancelled(monitor.signal);
      this.eventBytes += bytes.length;
      const [kind, first, ...rest] = this.event;
      if (kind === RequestKind.Write) await this.write(first, rest[1]);
      else if (kind === RequestKind.Progress) monitor.onProgress?.({ fraction: first, stage: job.stages[rest[0]] });
      else if (kind === RequestKind.Note) job.onNote?.(first, rest);
      else if (kind === RequestKind.Failed) this.failure = [first, ...rest];
    }
  }

  close(): void {
    fs.closeSync(this.events);
  }

  private async write(output: number, count: number): Promise<void> {
    const offset = this.outputBytes[output] ?? 0;
    this.outputBytes[output] = offset + count;
    const sink = this.job.outputs?.[output];
    if (sink === undefined) return;
    const bytes = new Uint8Array(count);
    const file = await FILES.open(join(this.folder, `output-${output}.raw`));
    try {
      await file.read(offset, bytes);
    } finally {
      await file.close();
    }
    await sink.write(bytes);
  }
}
