import { isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from "yaml";
import { VoxwarpError } from "../../errors.js";
import { pathName, type SettingPath } from "./entry.js";
import { type CheckedSettings, checkSettings } from "./settings.js";

/** Where in the text the last key of `path` starts, or the deepest part of the path that exists. */
function offsetOf(node: unknown, [key, ...rest]: SettingPath): number | undefined {
  if (key === undefined) return undefined;
  if (isSeq(node)) {
    const item = node.items[Number(key)];
    return offsetOf(item, rest) ?? (isNode(item) ? item.range?.[0] : undefined);
  }
  if (!isMap(node)) return undefined;
  const pair = node.items.find((item) => isScalar(item.key) && String(item.key.value) === key);
  return offsetOf(pair?.value, rest) ?? (isNode(pair?.key) ? pair.key.range?.[0] : undefined);
}

/** Drops a title above the first setting, and turns tabs into spaces where nothing else indents. Lines keep their numbers. */
function asYaml(text: string): string {
  const untitled = text.replace(/^(\s*)\p{L}[^:=_\n]*(?=\n\s*(#.*\n\s*)*\w+:)/u, "$1");
  return /^ +[^\s#]/m.test(untitled) ? untitled : untitled.replace(/^\t+/gm, (tabs) => "  ".repeat(tabs.length));
}

/** Reads and checks a deform parameter file. Errors give the file's name, the line and the setting's path. */
export function parseParameterFile(text: string, name: string, pairs: number): CheckedSettings {
  const lineCounter = new LineCounter();
  const document = parseDocument(asYaml(text), { lineCounter, prettyErrors: false, merge: true, logLevel: "error" });
  const place = (offset: number | undefined): string =>
    offset === undefined ? name : `${name}, line ${lineCounter.linePos(offset).line}`;
  const invalid = (offset: number | undefined, cause: string): VoxwarpError => {
    const remedy = 'Write one "key: value" a line, each key once, and indent with spaces.';
    return new VoxwarpError("settings", place(offset), `this is not valid YAML (${cause})`, remedy);
  };
  const [error] = document.errors;
  if (error !== undefined) throw invalid(error.pos[0], error.message);
  visit(document, {
    Map(_, map): void {
      for (const { key } of map.items) {
        if (isScalar(key) && typeof key.value === "string" && !map.has(key.value.toLowerCase()))
          key.value = key.value.toLowerCase();
      }
    },
  });
  let settings: unknown;
  try {
    settings = document.toJS();
  } catch (cause) {
    throw invalid(undefined, (cause as Error).message);
  }
  const checked = checkSettings(settings, pairs, (path) =>
    path.length === 0 ? name : `${place(offsetOf(document.contents, path))}, ${pathName(path)}`,
  );
  return settings === null ? { ...checked, warnings: [`${name} holds no settings, so the defaults apply.`] } : checked;
}
