// Slurm's own commands. They are started directly, never through a shell.
import { execFile } from "node:child_process";
import { VoxwarpError } from "../../host-common/errors.js";

/** Slurm's default MaxArraySize. */
const USUAL_ARRAY_SIZE = 1001;
const QUERY_MS = 5000;

export interface Limits {
  readonly arraySize: number;
  readonly cpusANode: number;
}

function query(program: string, args: string[]): Promise<string> {
  return new Promise((resolve) =>
    execFile(program, args, { timeout: QUERY_MS }, (error, stdout) => resolve(error ? "" : stdout)),
  );
}

/** Slurm's defaults stand in where it doesn't answer. */
export async function clusterLimits(): Promise<Limits> {
  const [configuration, nodes] = await Promise.all([
    query("scontrol", ["show", "config"]),
    query("sinfo", ["--noheader", "--exact", "--format=%c"]),
  ]);
  const stated = [/^MaxArraySize\s*=\s*(\d+)/m, /max_array_tasks=(\d+)/].map((key) => key.exec(configuration)?.[1]);
  const sizes = stated.map(Number).filter((size) => size > 0);
  return {
    arraySize: sizes.length > 0 ? Math.min(...sizes) : USUAL_ARRAY_SIZE,
    cpusANode: Math.max(0, ...(nodes.match(/\d+/g) ?? []).map(Number)) || Number.POSITIVE_INFINITY,
  };
}

/** Resolves to the job's id. */
export function sbatch(args: readonly string[]): Promise<string> {
  return new Promise((resolve, reject) => {
    const child = execFile("sbatch", args, (error, stdout, stderr) => {
      const id = /^(\d+)(;.*)?$/m.exec(stdout)?.[1];
      if (id !== undefined) return resolve(id);
      if (error?.code === "ENOENT") {
        const remedy = "Run this on the cluster's login node, or see the scripts with --dry-run.";
        return reject(new VoxwarpError("settings", "--slurm", "there is no sbatch on the PATH", remedy));
      }
      const said = stderr.trim().replace(/\.?\s*\n/g, "; ") || (error?.message ?? "it gave no job id");
      const remedy = 'Give the options that your cluster needs after "--", as in: -- --partition=NAME --time=1:00:00';
      reject(new VoxwarpError("failed", "", `Slurm took no job (${said})`, remedy));
    });
    child.stdin?.end();
  });
}

/** Resolves to whether they were cancelled. */
export function cancelJobs(ids: readonly string[]): Promise<boolean> {
  return new Promise((resolve) => execFile("scancel", ids, (error) => resolve(error === null)));
}
