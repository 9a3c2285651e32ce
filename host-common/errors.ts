/**
 * - `input`: a file or its content is at fault.
 * - `settings`: an option or argument is.
 * - `output`: results can't be written there.
 * - `memory`: the job is too large for the memory allowed.
 * - `cancelled`: the caller's AbortSignal fired.
 * - `failed`: good input gave no usable result, or the system failed (a full disk, say).
 * - `internal`: a fault in voxwarp.
 */
export type ErrorCode = "input" | "settings" | "output" | "memory" | "cancelled" | "failed" | "internal";

/** Every error that voxwarp throws on purpose. Its message names the file or setting, the cause and the remedy. */
export class VoxwarpError extends Error {
  override readonly name = "VoxwarpError";

  constructor(
    readonly code: ErrorCode,
    /** The file or setting at fault; empty if there is none. */
    readonly subject: string,
    /** What is wrong, as a clause with no full stop. */
    readonly problem: string,
    /** What to do about it, as a sentence. */
    readonly remedy: string,
    options?: ErrorOptions,
  ) {
    super(`${subject === "" ? "" : `${subject}: `}${problem}. ${remedy}`.trim(), options);
  }
}

export function throwIfCancelled(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw new VoxwarpError("cancelled", "", "Cancelled", "", { cause: signal.reason });
}
