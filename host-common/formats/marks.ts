// What a format has no field for goes into one line of its free text: "voxwarp1 unit=cm unknown=z".
import type { VectorUnit, VolumeInfo } from "../volume.js";
import { triple } from "./axes.js";
import type { Parsed } from "./io/reading.js";

/** The digit is the version of this notation. */
const TAG = "voxwarp1";

/** The line for a volume about to be written. `series` is for formats that can't tell time from components. */
export function marksFor(info: VolumeInfo, unit: VectorUnit, series = false): string {
  const unknown = ["x", "y", "z"].filter((_, axis) => info.spacing[axis] === null).join("");
  const marks = [
    info.components === 3 && `unit=${unit}`,
    series && `components=${info.components}`,
    unknown !== "" && `unknown=${unknown}`,
  ];
  return [TAG, ...marks.filter(Boolean)].join(" ");
}

function mark(text: string | undefined, key: string): string | undefined {
  return text?.includes(TAG) ? new RegExp(` ${key}=(\\w+)`).exec(text)?.[1] : undefined;
}

export function markedComponents(text: string | undefined): number | undefined {
  return Number(mark(text, "components")) || undefined;
}

export function withMarks(parsed: Parsed, text: string | undefined): Parsed {
  const unit = mark(text, "unit");
  const unknown = mark(text, "unknown") ?? "";
  // Another program may have kept the line while it set a real spacing.
  const stated = parsed.info.spacing;
  const spacing = triple((j) =>
    unknown.includes("xyz"[j]) && Math.abs((stated[j] ?? 1) - 1) < 1e-6 ? null : stated[j],
  );
  return {
    ...parsed,
    info: { ...parsed.info, spacing },
    vectorUnit: unit === "mm" || unit === "cm" ? unit : parsed.vectorUnit,
  };
}
