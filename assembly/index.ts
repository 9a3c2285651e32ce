// The module's exports. A host calls `begin`, fills the settings record, then calls `step` and answers each
// request until Done. See runtime/contract.ts.

import { runBlockMatchJob } from "./blockmatch/jobs";
import { runDvc } from "./dvc/job";
import { runEncode } from "./encode/job";
import { runFieldJob } from "./field/jobs";
import { runLatticeStrain } from "./field/lattice-strain";
import { runGraphCutJob } from "./graphcut/jobs";
import { runVoxelsJob } from "./image/voxels/jobs";
import { runNoiseJob } from "./noise/job";
import { runPhantom } from "./phantom/job";
import { resetArena } from "./runtime/arena";
import { Failure, JobKind, RequestKind } from "./runtime/contract";
import { resetCoroutine, resume } from "./runtime/coroutine";
import { fail } from "./runtime/failure";
import { resetSettings } from "./runtime/job";
import { resetPool } from "./runtime/pool";
import { JobSlot } from "./runtime/wasi/contract";
import { header, loadJob, openJob, serve } from "./runtime/wasi/driver";
import { runSynthJob } from "./synth/jobs";

export { abandonTask, work } from "./runtime/pool";

let current = 0;

function runJob(): void {
  if (current === JobKind.Dvc) runDvc();
  else if (current === JobKind.LatticeStrain) runLatticeStrain();
  else if (current === JobKind.Phantom) runPhantom();
  else if (current === JobKind.Voxels) runVoxelsJob();
  else if (current === JobKind.Field) runFieldJob();
  else if (current === JobKind.GraphCut) runGraphCutJob();
  else if (current === JobKind.BlockMatch) runBlockMatchJob();
  else if (current === JobKind.Synth) runSynthJob();
  else if (current === JobKind.Noise) runNoiseJob();
  else if (current === JobKind.Encode) runEncode();
  else fail(Failure.Internal);
}

/** Drops any unfinished job and prepares a new one. Returns the address of its `settingCount` f64 settings. */
export function begin(kind: JobKind, settingCount: i32, threads: i32, memoryBytes: f64): usize {
  current = kind;
  resetArena(memoryBytes);
  resetPool(threads);
  resetCoroutine();
  return resetSettings(settingCount);
}

export function step(): RequestKind {
  return resume(runJob);
}

/** The WASI entry: runs the job that a preopened folder describes. See runtime/wasi/contract.ts. */
export function _start(): void {
  openJob();
  const kind = <i32>header(JobSlot.Kind);
  loadJob(begin(kind, <i32>header(JobSlot.Settings), <i32>header(JobSlot.Threads), header(JobSlot.MemoryBytes)));
  while (serve(step()));
}
