import { REQUEST_ADDRESS, REQUEST_SLOTS, RequestKind } from "../contract";
import { ExitStatus } from "./contract";
import { create, quit, RECORD, writeAll } from "./files";

/** 0 in every instance but the one that runs `_start`. */
let events: u32 = 0;

export function openEvents(): void {
  events = create("events.bin", -1);
}

export function recordEvent(kind: RequestKind): void {
  store<f64>(RECORD, <f64>kind);
  memory.copy(RECORD + 8, REQUEST_ADDRESS, REQUEST_SLOTS << 3);
  writeAll(events, RECORD, (REQUEST_SLOTS + 1) << 3, "events.bin", -1);
}

/** Under `_start`, records the failure in the request record and ends the process. Otherwise it does nothing. */
export function exitIfStarted(): void {
  if (events === 0) return;
  recordEvent(RequestKind.Failed);
  quit(ExitStatus.Failed, "events.bin", -1, " ends with the reason why the job failed");
}
