// The manual's pages, taken apart.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BLOCK = /^```(\S*) *(\S*)\n(.*?)^```$/gms;

function readPage(path) {
  const text = readFileSync(join(ROOT, path), "utf8");
  const blocks = [...text.matchAll(BLOCK)].map(([, language, file, code]) => ({ language, file, code }));
  return { path, blocks, prose: text.replace(BLOCK, "") };
}

const names = readdirSync(join(ROOT, "docs")).filter((name) => name.endsWith(".md"));

/** Each page's `path`, its fenced `blocks`, and the `prose` between them. A block that opens with ```LANGUAGE NAME is a `file`. */
export const PAGES = ["README.md", ...names.map((name) => `docs/${name}`)].map(readPage);

export const page = (path) => PAGES.find((candidate) => candidate.path === path);

/** A shell block's commands, without comments and with continued lines joined. */
export function commandLines(code) {
  const lines = code.replace(/\s*\\\n\s*/g, " ").split("\n");
  return lines.map((line) => line.replace(/(^|\s)# .*/, "").trim()).filter(Boolean);
}
