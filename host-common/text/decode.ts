// The one decoder for text that people type: settings, options files, landmarks, transforms.
import { VoxwarpError } from "../errors.js";

export const MAX_TEXT_BYTES = 2 ** 28;

/** Bytes 0x80 to 0x9f of Windows-1252. Some engines decode that label as Latin-1, so it is spelled out. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** One character a byte. */
export function latin1(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += 8192) text += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return text;
}

/** `line` has one character a byte. */
function decodeLine(line: string): string {
  if (!/[\x80-\xff]/.test(line)) return line;
  const text = new TextDecoder().decode(Uint8Array.from(line, (letter) => letter.charCodeAt(0)));
  if (!text.includes("\ufffd")) return text;
  return line.replace(/[\x80-\x9f]/g, (letter) => WINDOWS_1252[letter.charCodeAt(0) - 0x80]);
}

/** UTF-8 where a line is valid as that, else Windows-1252: a file may have been through two editors. */
export function decodeNarrow(bytes: Uint8Array): string {
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return latin1(bytes).replace(/[^\n]+/g, decodeLine);
  }
}

/** By the byte-order mark or, without one, by where the zero bytes of Latin letters fall. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const sample = bytes.subarray(0, 4096);
  const zeros = [0, 0];
  for (let i = 0; i < sample.length; i++) if (sample[i] === 0) zeros[i & 1]++;
  if (Math.max(...zeros) <= sample.length / 4) return undefined;
  return zeros[1] > zeros[0] ? "utf-16le" : "utf-16be";
}

/** Whether no character is NUL, which binary data soon has. */
export function isText(bytes: Uint8Array): boolean {
  if (utf16Order(bytes) === undefined) return !bytes.includes(0);
  for (let i = 0; i + 1 < bytes.length; i += 2) if (bytes[i] === 0 && bytes[i + 1] === 0) return false;
  return true;
}

/**
 * Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Windows-1252. Lines end in LF, and
 * no-break spaces and typographic minus signs become plain ones. Binary data is refused.
 */
export function decodeText(bytes: Uint8Array, name: string): string {
  if (!isText(bytes)) {
    throw new VoxwarpError("input", name, "it is not a text file", "Save it as plain text, in UTF-8 or UTF-16.");
  }
  const order = utf16Order(bytes);
  const marked = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
  const text = order ? new TextDecoder(order).decode(bytes) : decodeNarrow(bytes.subarray(marked ? 3 : 0));
  return (text.endsWith("\x1a") ? text.slice(0, -1) : text)
    .replace(/\r*\n|[\r\u2028\u2029]/g, "\n")
    .replace(/[\u00a0\u2007\u202f]/g, " ")
    .replace(/[\ufeff\u200b]/g, "")
    .replaceAll("\u2212", "-");
}

export interface Line {
  /** From 1. */
  readonly number: number;
  readonly text: string;
}

/** The lines of decoded text that aren't blank, trimmed. */
export function numberedLines(text: string): Line[] {
  return text
    .split("\n")
    .map((line, index) => ({ number: index + 1, text: line.trim() }))
    .filter((line) => line.text !== "");
}

export function lineError(name: string, line: Pick<Line, "number">, problem: string, remedy: string): VoxwarpError {
  return new VoxwarpError("input", `${name}, line ${line.number}`, problem, remedy);
}

/** A decimal number as people write it, or NaN. Unlike `Number`, it refuses "", "0x10" and "Infinity". */
export function parseDecimal(word: string): number {
  const value = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i.test(word) ? Number(word) : Number.NaN;
  return Number.isFinite(value) ? value : Number.NaN;
}

/** What messages call a text file. */
export function textName(path: string): string {
  return path === "-" ? "standard input" : path;
}

export function tooLargeForText(name: string): VoxwarpError {
  return new VoxwarpError("input", name, "it is too large for a text file (over 256M)", "Check the path.");
}
