import { Failure, REQUEST_ADDRESS, REQUEST_KIND_ADDRESS, RequestKind } from "./contract";
import { exitIfStarted } from "./wasi/events";

/** Ends the job with a code that the host turns into a message. Never returns. */
export function fail(code: i32, a: f64 = 0, b: f64 = 0, c: f64 = 0, d: f64 = 0): void {
  store<i32>(REQUEST_KIND_ADDRESS, RequestKind.Failed);
  store<f64>(REQUEST_ADDRESS, <f64>code);
  store<f64>(REQUEST_ADDRESS, a, 8);
  store<f64>(REQUEST_ADDRESS, b, 16);
  store<f64>(REQUEST_ADDRESS, c, 24);
  store<f64>(REQUEST_ADDRESS, d, 32);
  exitIfStarted();
  unreachable();
}

/** Stands in for the standard library's `abort` (see asconfig.json), so that no host need supply one. */
export function abortJob(_message: string | null, _file: string | null, _line: u32, _column: u32): void {
  fail(Failure.Internal);
}
