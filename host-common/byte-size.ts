import { VoxwarpError } from "./errors.js";

const UNIT_BYTES = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };

/** Reads sizes such as `512M`, `1.5G` and `2GiB`. Units are powers of 1024; a number alone is bytes. */
export function parseByteSize(size: string | number, subject: string): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(String(size).trim());
  if (match === null)
    throw new VoxwarpError("settings", subject, `"${size}" is not a size`, "Write it like 512M or 2G.");
  const unit = match[2]?.toLowerCase() as keyof typeof UNIT_BYTES | undefined;
  return Math.floor(Number(match[1]) * (unit === undefined ? 1 : UNIT_BYTES[unit]));
}

/** Rounds up, in a form that `parseByteSize` reads. */
export function formatByteSize(bytes: number): string {
  if (bytes >= UNIT_BYTES.g) return `${Math.ceil((10 * bytes) / UNIT_BYTES.g) / 10}G`;
  return `${Math.ceil(bytes / UNIT_BYTES.m)}M`;
}
