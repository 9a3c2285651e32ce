import { HOST } from "#host";
import type { RunOptions } from "../../engine/job.js";
import { viewBytes } from "../../volume.js";
import { checkBlockMatch } from "./blockmatch.js";
import type { Outcome } from "./check.js";
import { checkDvc } from "./dvc.js";
import { checkFields } from "./fields.js";
import { checkGraphCut } from "./graphcut.js";
import { RECORDED_HASHES } from "./recorded.js";
import { checkSynth } from "./synth.js";

const METHODS = {
  dvc: checkDvc,
  registration: checkGraphCut,
  "compute-warp": checkBlockMatch,
  fields: checkFields,
  synth: checkSynth,
};
const HASH_DIGITS = 16;

export interface SelftestCheck extends Omit<Outcome, "results"> {
  /** The first digits of the results' SHA-256. */
  readonly hash: string;
  /** The hash that this version gives everywhere. */
  readonly recorded: string | undefined;
  /** The hash is the recorded one, and the error is within its limit. */
  readonly passed: boolean;
}

export interface SelftestResult {
  readonly version: string;
  readonly passed: boolean;
  readonly checks: readonly SelftestCheck[];
}

export interface SelftestOptions extends RunOptions {
  /** Called as each check ends. */
  readonly onCheck?: (check: SelftestCheck) => void;
}

async function judge({ results, ...outcome }: Outcome): Promise<SelftestCheck> {
  const digest = await HOST.sha256();
  for (const result of results) digest.update(viewBytes(result));
  const hash = digest.hex().slice(0, HASH_DIGITS);
  const recorded = RECORDED_HASHES[outcome.name];
  return { ...outcome, hash, recorded, passed: hash === recorded && outcome.error <= outcome.limit };
}

/**
 * Runs a small job of every method, in memory. Each result is compared with the known answer, and its hash with the
 * one recorded for this version. A mismatch is reported in the result, not thrown.
 */
export async function selftest(options: SelftestOptions = {}): Promise<SelftestResult> {
  const { threads, memory = "256M", wasi, signal } = options;
  const expected = Object.keys(RECORDED_HASHES).length;
  const checks: SelftestCheck[] = [];
  for (const [method, run] of Object.entries(METHODS)) {
    const tell = () =>
      options.onProgress?.({
        fraction: checks.length / Math.max(expected, checks.length, 1),
        stage: `checking ${method}`,
      });
    tell();
    await run({ threads, memory, wasi, signal }, async (outcome) => {
      const check = await judge(outcome);
      checks.push(check);
      options.onCheck?.(check);
      tell();
    });
  }
  return { version: HOST.version, passed: checks.every((check) => check.passed), checks };
}
