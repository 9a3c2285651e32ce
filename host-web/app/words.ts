// How messages and figures are put on the page.
import { VoxwarpError } from "../index.js";

/** Without the folders that the app keeps picked files and results in. */
export function plain(text: string): string {
  return text.replace(/\.(picked|jobs)\/\d+\/(\d+ files\/)?/g, "");
}

export function messageOf(error: unknown): string {
  return plain(error instanceof Error ? error.message : String(error));
}

export function isCancellation(error: unknown): boolean {
  return error instanceof VoxwarpError && error.code === "cancelled";
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Four significant digits, and whole numbers in full. */
export function figure(value: number): string {
  return String(Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)) + 0);
}

export function fileSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB"][power]}`;
}
