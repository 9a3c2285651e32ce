// Lists a data set, one attribute a line, under the paths by which attributes are set and removed.
import { VoxwarpError } from "../../errors.js";
import { type Dataset, type Element, formatTag, hex, isCreator, isPrivate, sorted } from "./dataset.js";
import { type Dictionary, nameOf } from "./dictionary.js";

export interface DumpSettings {
  /** A regular expression; only lines in which it is found are kept. */
  readonly filter?: string;
  /** The most characters to return. Default: no limit. */
  readonly size?: number;
  /** How many bytes of a binary value to show. Default: 8. */
  readonly bytes?: number;
  /** Show the values of private attributes too. */
  readonly privateValues?: boolean;
  /** Add each attribute's multiplicity, and its type in a Deformable Spatial Registration object. */
  readonly annotate?: boolean;
}

export interface DumpContext {
  readonly dictionary: Dictionary;
  readBulk(offset: number, length: number): Promise<Uint8Array>;
  /** The requirement type of an attribute, by the keywords that lead to it. */
  typeOf(keywords: string): string | undefined;
}

const POSIX_CLASSES: Readonly<Record<string, string | undefined>> = {
  alnum: "A-Za-z0-9",
  alpha: "A-Za-z",
  blank: " \\t",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  space: "\\s",
  upper: "A-Z",
  w: "\\w",
  word: "\\w",
  xdigit: "0-9A-Fa-f",
};
const SHORTHANDS: Readonly<Record<string, string | undefined>> = { "\\l": "[a-z]", "\\u": "[A-Z]" };

/** JavaScript's syntax, with POSIX classes and with \l and \u for small and capital letters. */
function compileFilter(filter: string): RegExp {
  const source = filter
    .replace(/\[:(\w+):\]/g, (whole, name: string) => POSIX_CLASSES[name] ?? whole)
    .replace(/\\(?:u[\dA-Fa-f]{4}|.)/g, (whole) => SHORTHANDS[whole] ?? whole);
  try {
    return new RegExp(source);
  } catch (cause) {
    const remedy = "Put a backslash before a bracket or other sign that stands for itself.";
    throw new VoxwarpError("settings", "--filter", `"${filter}" is not a regular expression`, remedy, { cause });
  }
}

/** Checks the settings, and returns the filter. */
export function checkDumpSettings({ filter = "", size = 0, bytes = 0 }: DumpSettings): RegExp {
  for (const [flag, count] of Object.entries({ "--dump-size": size, "--dump-bytes": bytes })) {
    if (!Number.isInteger(count) || count < 0) {
      throw new VoxwarpError("settings", flag, `${count} is not a count`, "Give a whole number, 0 or more.");
    }
  }
  return compileFilter(filter);
}

async function shown(element: Element, most: number, context: DumpContext): Promise<string> {
  if (element.kind === "items") return `${element.items.length} item(s)`;
  if (element.kind === "values") return element.values.join("\\");
  const { length } = element.kind === "bytes" ? element.bytes : element;
  if (element.kind === "bytes" && element.vr === "UN") {
    const text = new TextDecoder().decode(element.bytes);
    if (/^[ -~]{3,}\0?$/.test(text)) return text.replace("\0", "").trim();
  }
  const count = Math.min(most, length);
  const head = element.kind === "bytes" ? element.bytes : await context.readBulk(element.offset, count);
  const digits = Array.from(head.subarray(0, count), (byte) => `${hex(byte, 2)} `).join("");
  return `${digits}${count < length ? "... " : ""}(${length} bytes)`;
}

export async function dumpDataset(root: Dataset, settings: DumpSettings, context: DumpContext): Promise<string> {
  const filter = checkDumpSettings(settings);
  const { dictionary } = context;
  let text = "";
  const visit = async (dataset: Dataset, prefix: string): Promise<void> => {
    for (const [tag, element] of sorted(dataset)) {
      const path = prefix + nameOf(dictionary, tag);
      const definition = dictionary.define(tag, dataset);
      const hidden = isPrivate(tag) && !isCreator(tag) && !settings.privateValues;
      const value = hidden ? "(private)" : await shown(element, settings.bytes ?? 8, context);
      const notes = [isPrivate(tag) && definition?.keyword];
      if (settings.annotate) {
        const type = context.typeOf(path.replace(/\[\d+\]/g, ""));
        notes.push(definition && `VM ${definition.vm}`, type && `type ${type}`, definition?.retired && "retired");
      }
      const comment = notes.filter(Boolean).join(", ");
      const line = `${formatTag(tag)} ${element.vr} ${path} = ${value}${comment && `  # ${comment}`}`
        .replace(/\p{Cc}/gu, (code) => `<${hex(code.charCodeAt(0), 2)}>`)
        .trimEnd();
      if (filter.test(line)) text += `${line}\n`;
      if (element.kind !== "items" || hidden) continue;
      for (const [i, item] of element.items.entries()) await visit(item, `${path}[${i}].`);
    }
  };
  await visit(root, "");
  const { size = text.length } = settings;
  if (text.length <= size) return text;
  return `${text.slice(0, size).trimEnd()}\n(shortened: ${size} of ${text.length} characters)\n`;
}
