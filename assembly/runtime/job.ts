// What a running job sees of its host: its settings, and the requests that don't concern voxels.
// Volumes are read through image/source.ts.
import { allocate } from "./arena";
import { REQUEST_ADDRESS, RequestKind } from "./contract";
import { suspend } from "./coroutine";

let settings: usize = 0;
let settingCount = 0;

/** Makes room for the job's settings record, which the host fills before the first step. */
export function resetSettings(count: i32): usize {
  settingCount = count;
  settings = allocate<f64>(count);
  return settings;
}

/** One slot of the settings record; 0 past its end. Not for pool tasks: pass them what they need. */
export function setting(slot: i32): f64 {
  return slot < settingCount ? load<f64>(settings + ((<usize>slot) << 3)) : 0;
}

export function setArgument(slot: i32, value: f64): void {
  store<f64>(REQUEST_ADDRESS + ((<usize>slot) << 3), value);
}

export function answer(slot: i32): f64 {
  return load<f64>(REQUEST_ADDRESS + ((<usize>slot) << 3));
}

/** Appends bytes to one of the job's outputs. */
export function write(output: i32, address: usize, bytes: usize): void {
  setArgument(0, output);
  setArgument(1, <f64>address);
  setArgument(2, <f64>bytes);
  suspend(RequestKind.Write);
}

/** Reports progress. The host can cancel only at a request, so make one at least every half second. */
export function progress(fraction: f64, stage: i32 = 0): void {
  setArgument(0, fraction);
  setArgument(1, stage);
  suspend(RequestKind.Progress);
}

/** Tells the host a figure or a warning, by a code from the job's contract. */
export function note(code: i32, a: f64 = 0, b: f64 = 0, c: f64 = 0, d: f64 = 0, e: f64 = 0, f: f64 = 0): void {
  setArgument(0, code);
  setArgument(1, a);
  setArgument(2, b);
  setArgument(3, c);
  setArgument(4, d);
  setArgument(5, e);
  setArgument(6, f);
  suspend(RequestKind.Note);
}
