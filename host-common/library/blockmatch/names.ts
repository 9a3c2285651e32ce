// From the file names in the settings to paths and formats.
import { HOST } from "#host";
import type { Monitor } from "../../engine/job.js";
import { VoxwarpError } from "../../errors.js";
import { FORMATS, type Format, formatForName } from "../../formats/registry.js";
import type { KeywordOf } from "../../jobs/blockmatch/keywords.js";
import type { DebugRequest } from "../../jobs/blockmatch/match.js";
import type { Settings } from "../../jobs/blockmatch/settings.js";
import type { Volume } from "../../volume.js";
import type { VolumeInput } from "../volumes/open.js";

/** By the numbers of `outfileformat`. */
const NUMBERED: Readonly<Record<number, string>> = { 2: "vapet", 3: "analyze" };
/** The formats that hold float32 fields as well as images. For a template in any other, results are NRRD. */
const VERSATILE = ["nrrd", "vtk", "vapet", "nifti", "analyze", "metaimage"];
export const RESULTS = ["outfile_field", "outfile_inv_field", "outfile_warped"] as const;

export interface Destination {
  readonly path: string;
  readonly format: Format;
}

function underBase(settings: Settings, name: string): string {
  const base = settings.name("basedir");
  return base === undefined || /^([\\/]|[a-z]:[\\/])/i.test(name) ? name : HOST.join(base, name);
}

export function pathOf(settings: Settings, keyword: KeywordOf<{ type: "name" }>): string | undefined {
  const name = settings.name(keyword);
  return name === undefined ? undefined : underBase(settings, name);
}

export function inputOf(settings: Settings, keyword: "templatefile" | "datafile"): VolumeInput {
  const input = settings.name<VolumeInput>(keyword);
  if (input === undefined) {
    const remedy = `Add "${keyword} = FILE" to the options file, or ${keyword}=FILE to the command.`;
    throw new VoxwarpError("settings", "", `No ${keyword} is given`, remedy);
  }
  if (typeof input === "string") return underBase(settings, input);
  const { path } = Object(input) as { path?: unknown };
  return typeof path === "string" ? { ...input, path: underBase(settings, path) } : input;
}

function formatWithId(id: string | undefined): Format | undefined {
  return FORMATS.find((format) => format.id === id);
}

/** A name is kept as it is, except that Analyze needs its two endings. */
function destination(settings: Settings, path: string, template: Volume): Destination {
  const named = formatForName(path);
  const usual = formatWithId(VERSATILE.find((id) => id === template.format) ?? "nrrd") as Format;
  const format = formatWithId(NUMBERED[settings.number("outfileformat") ?? 0]) ?? named ?? usual;
  return { path: format.id === "analyze" && named !== format ? `${path}.hdr` : path, format };
}

export function resultDestination(
  settings: Settings,
  keyword: (typeof RESULTS)[number],
  template: Volume,
  monitor: Monitor,
): Destination | undefined {
  const path = pathOf(settings, keyword);
  if (path === undefined) return undefined;
  const found = destination(settings, path, template);
  const named = formatForName(path) ?? found.format;
  if (named !== found.format) {
    const text = `${found.path} is written as ${found.format.title}, as outfileformat asks, and not as ${named.title}.`;
    monitor.onMessage?.({ level: "warning", text });
  }
  return found;
}

/** Named after the first result: "field.nrrd" gives "field_cf_2.nrrd". */
export function debugDestination(settings: Settings, { stage, kind }: DebugRequest, template: Volume): Destination {
  const model = RESULTS.map((keyword) => pathOf(settings, keyword)).find(Boolean) ?? underBase(settings, "warp");
  const ending = formatForName(model)?.endings?.find((one) => model.toLowerCase().endsWith(one)) ?? "";
  const cut = model.length - ending.length;
  return destination(settings, `${model.slice(0, cut)}_${kind}_${stage + 1}${model.slice(cut)}`, template);
}

/** Both names of a header and its data stand for the same pair. */
function identity(path: string): string {
  return HOST.realPath(path).replace(/\.img$/i, ".hdr");
}

/** Refuses a file that would be written twice, or over an input. */
export function requireOwnFiles(inputs: readonly string[], outputs: readonly string[]): void {
  const all = [...inputs, ...outputs].map(identity);
  outputs.forEach((path, i) => {
    const first = all.indexOf(all[inputs.length + i]);
    if (first === inputs.length + i) return;
    const problem = first < inputs.length ? "a result would replace this input" : "two results would be written to it";
    throw new VoxwarpError("settings", path, problem, "Give each result a name of its own.");
  });
}
