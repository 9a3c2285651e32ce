// Jobs run one at a time, since each uses every processor.
import { timeLeft } from "../../../host-common/time-left.js";
import type { RunOptions } from "../../index.js";
import { download } from "../download.js";
import { changed, go, route, voxwarp } from "../store.js";
import type { View } from "../viewer/view.js";
import { isCancellation, messageOf, plain } from "../words.js";

export interface Order {
  readonly title: string;
  /** Of its zip file, without the ending. */
  readonly name: string;
  /** Writes under `job.folder`, and adds to `job.views` as results arrive. */
  run(job: Job, options: RunOptions): Promise<void>;
  /** Shows the form that ordered it, with each error beside its field. */
  edit?(errors: readonly unknown[]): void;
}

export interface Job extends Order {
  readonly id: number;
  readonly folder: string;
  readonly views: View[];
  readonly warnings: string[];
  readonly errors: unknown[];
  readonly stop: AbortController;
  state: "Waiting" | "Running" | "Finished" | "Failed" | "Partly failed" | "Cancelled";
  progress?: { readonly fraction: number; readonly stage: string; readonly left?: string };
  seconds?: number;
  /** How many of its views the last download held. */
  saved: number;
  /** From 0 to 1, while its zip is being made. */
  zipping?: number;
  zipFault?: string;
}

export const JOBS: Job[] = [];
let serial = 0;

export function isActive({ state }: Job): boolean {
  return state === "Waiting" || state === "Running";
}

export function isUnsaved({ saved, views }: Job): boolean {
  return saved < views.length;
}

async function runNext(): Promise<void> {
  const job = JOBS.find(isActive);
  if (job?.state !== "Waiting") return;
  job.state = "Running";
  const started = Date.now();
  const left = timeLeft();
  try {
    await job.run(job, {
      signal: job.stop.signal,
      onMessage: ({ level, text }) => level === "warning" && job.warnings.push(plain(text)),
      onProgress({ fraction, stage }): void {
        job.progress = { fraction, stage: plain(stage), left: left(fraction) };
        changed();
      },
    });
  } catch (error) {
    if (!isCancellation(error)) job.errors.push(error);
  }
  const failure = job.views.length > 0 ? "Partly failed" : "Failed";
  job.state = job.stop.signal.aborted ? "Cancelled" : job.errors.length > 0 ? failure : "Finished";
  job.seconds = (Date.now() - started) / 1000;
  changed();
  return runNext();
}

export function enqueue(order: Order): void {
  const id = ++serial;
  const blank = { views: [], warnings: [], errors: [], stop: new AbortController(), saved: 0 };
  JOBS.push({ ...order, ...blank, id, folder: `.jobs/${id}`, state: "Waiting" });
  go("jobs");
  void runNext();
}

/** Opens a job's first result, unless the user has gone on to something else. */
export function reveal(job: Job): void {
  if (route()[0] === "jobs" && JOBS.at(-1) === job) go(`result/${job.id}/0`);
}

export function cancel(job: Job): void {
  if (job.state === "Waiting") job.state = "Cancelled";
  job.stop.abort();
}

export function remove(job: Job): void {
  if (isUnsaved(job) && !confirm(`The results of "${job.title}" have not been downloaded. Remove them?`)) return;
  JOBS.splice(JOBS.indexOf(job), 1);
  voxwarp.files.remove(job.folder);
}

export async function save(job: Job): Promise<void> {
  if (job.zipping !== undefined) return;
  Object.assign(job, { zipping: 0, zipFault: undefined });
  const held = job.views.length;
  try {
    const zip = await voxwarp.zipFolder(job.folder, {
      onProgress({ fraction }): void {
        job.zipping = fraction;
        changed();
      },
    });
    download(`${job.name}.zip`, zip);
    job.saved = held;
  } catch (error) {
    job.zipFault = messageOf(error);
  }
  job.zipping = undefined;
  changed();
}
