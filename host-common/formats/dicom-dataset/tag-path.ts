// Sets and removes attributes by path: `PatientName`, `(0010,0010)`, `ReferencedSeriesSequence[0].SeriesInstanceUID`,
// `(0009,"ACME",01):DS`. Items count from 0, and `[*]` is every item.
import { VoxwarpError } from "../../errors.js";
import { suggestion } from "../../text/nearest.js";
import {
  creatorOf,
  type Dataset,
  type Element,
  formatTag,
  groupOf,
  isCreator,
  isPrivate,
  itemsOf,
  textOf,
} from "./dataset.js";
import type { Dictionary } from "./dictionary.js";
import { canonical, faultIn } from "./values.js";
import { isVr, splitValues, WORD_BYTES } from "./vr.js";

interface Step {
  /** With a creator, the block's two digits are zero. */
  readonly tag: number;
  readonly creator?: string;
  readonly item?: number | "*";
}

export interface TagPath {
  /** As typed. */
  readonly text: string;
  readonly steps: readonly Step[];
  readonly vr?: string;
}

const STEP = new RegExp(
  [
    '(?:\\((?<group>[\\da-f]{4}), *"?(?<creator>[^"]+?)"?, *(?:xx)?(?<offset>[\\da-f]{2})\\)',
    "|(?<tag>\\([\\da-f]{4}, *[\\da-f]{4}\\)|[\\da-f]{4},?[\\da-f]{4}\\b)",
    "|(?<keyword>[a-z]\\w*))",
    "(?:\\[(?<item>\\d+|\\*)\\])?(?:\\.(?=.)|$)",
  ].join(""),
  "giy",
);

function refuse(path: string, problem: string, remedy: string): never {
  throw new VoxwarpError("settings", path, problem, remedy);
}

export function parseTagPath(text: string, dictionary: Dictionary): TagPath {
  const [, body, typedVr] = /^(.*?)(?::([a-z]{2}))?$/is.exec(text.trim()) ?? [];
  const vr = typedVr?.toUpperCase();
  const matches = [...body.matchAll(STEP)];
  if (body === "" || matches.map(([whole]) => whole).join("") !== body) {
    const remedy = "Write a keyword, a tag like (0010,0020) or (0009,ACME,01), or a path like Sequence[0].Keyword.";
    refuse(text, "this is not an attribute or a path to one", remedy);
  }
  if (vr !== undefined && !isVr(vr)) refuse(text, `${vr} is not a value representation`, "Give one like LO, DS or US.");
  const steps = matches.map(({ groups = {} }): Step => {
    const { group, creator, offset, keyword } = groups;
    const item = groups.item === undefined || groups.item === "*" ? groups.item : Number(groups.item);
    const tag = keyword
      ? dictionary.tagOf(keyword)
      : Number.parseInt(creator ? `${group}00${offset}` : groups.tag.replace(/\W/g, ""), 16);
    if (tag === undefined) {
      const remedy = `${suggestion(keyword, dictionary.keywords())}A tag like (0010,0020) also serves.`;
      refuse(text, `DICOM has no keyword ${keyword}`, remedy);
    }
    if (groupOf(tag) < 8 || groupOf(tag) >= 0xfffe || (tag % 0x10000 === 0 && !creator)) {
      refuse(text, `${formatTag(tag)} is part of the file's encoding, not of its content`, "Leave it out.");
    }
    if (creator && !isPrivate(tag)) refuse(text, "a private attribute needs an odd group", "Use one like 0009.");
    return { tag, creator, item };
  });
  return { text, steps, vr };
}

/** A private step's tag in this data set; undefined if its creator has no block there. */
function locate({ tag, creator }: Step, dataset: Dataset): number | undefined {
  if (creator === undefined) return tag;
  const block = [...dataset.keys()].find(
    (key) => isCreator(key) && groupOf(key) === groupOf(tag) && textOf(dataset, key) === creator,
  );
  return block === undefined ? undefined : tag + (block % 0x100) * 0x100;
}

/** Like `locate`, but reserves the first free block for a new creator. */
function reserve(path: TagPath, step: Step, dataset: Dataset): number {
  const tag = locate(step, dataset);
  if (tag === undefined) {
    let block = groupOf(step.tag) * 0x10000 + 0x10;
    while (dataset.has(block)) block++;
    if (!isCreator(block)) refuse(path.text, "its group has no free block", "Use another odd group.");
    dataset.set(block, elementFrom(path.text, [step.creator ?? ""], "LO", "1"));
    return reserve(path, step, dataset);
  }
  if (isPrivate(tag) && !isCreator(tag) && !(isCreator(creatorOf(tag)) && dataset.has(creatorOf(tag)))) {
    const remedy = "Name the creator in the tag, as in (0009,ACME,01), or first set its tag, as in (0009,0010)=ACME.";
    refuse(path.text, `the private attribute ${formatTag(tag)} has no creator`, remedy);
  }
  return tag;
}

/** A checked element. A string may hold several values between backslashes. Binary VRs take hexadecimal bytes. */
export function elementFrom(subject: string, value: string | readonly string[], vr: string, vm?: string): Element {
  const word = WORD_BYTES[vr];
  const joined = typeof value === "string" ? value : value.join("");
  if (vr === "SQ") {
    if (joined === "") return { kind: "items", vr, items: [] };
    refuse(subject, "a sequence holds items, not a value", "Set an attribute within it, as in Sequence[0].Keyword.");
  }
  if (word === undefined) {
    const values = (typeof value === "string" ? splitValues(vr, value) : value).map((one) => canonical(one, vr));
    const fault = faultIn(values, vr, vm);
    return fault ? refuse(subject, fault.problem, fault.remedy) : { kind: "values", vr, values };
  }
  const digits = joined.replace(/[\s\\]/g, "");
  if (/[^\da-f]/i.test(digits) || digits.length % (2 * word) !== 0) {
    const remedy = `Give pairs of hexadecimal digits${word > 1 ? `, ${word} to a little-endian word` : ""}.`;
    refuse(subject, `the value is not valid for ${vr}`, remedy);
  }
  return { kind: "bytes", vr, bytes: Uint8Array.from(digits.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16)) };
}

/** Creates the sequences, items and private blocks on the way. */
export function setAttribute(
  root: Dataset,
  path: TagPath,
  value: string | readonly string[],
  dictionary: Dictionary,
): void {
  const visit = (dataset: Dataset, depth: number): void => {
    const step = path.steps[depth];
    const last = depth === path.steps.length - 1;
    const tag = reserve(path, step, dataset);
    const fixed = isPrivate(tag) && !isCreator(tag) ? undefined : dictionary.define(tag);
    const known = fixed?.vr ?? dataset.get(tag)?.vr;
    if (last && step.item === undefined) {
      const vr = path.vr ?? known ?? dictionary.define(tag, dataset)?.vr;
      if (vr === undefined) refuse(path.text, "its VR is not in the dictionary", `State it, as in ${path.text}:LO.`);
      if (fixed && vr !== fixed.vr && !(fixed.vr === "US" && vr === "SS")) {
        refuse(path.text, `its VR is ${fixed.vr}, not ${vr}`, "Leave the VR out.");
      }
      dataset.set(tag, elementFrom(path.text, value, vr, fixed?.vm));
      return;
    }
    if ((known ?? "SQ") !== "SQ") refuse(path.text, `${formatTag(tag)} is not a sequence`, "End the path there.");
    if (last) refuse(path.text, "an item holds attributes, not a value", "Name one, as in Sequence[0].Keyword.");
    const items = itemsOf(dataset, tag);
    const { item = 0 } = step;
    if (item === "*" ? items.length === 0 : item > items.length) {
      const remedy = `Items count from 0, and [${items.length}] adds one.`;
      refuse(path.text, `${formatTag(tag)} has ${items.length} item(s)`, remedy);
    }
    if (item === items.length) items.push(new Map());
    dataset.set(tag, { kind: "items", vr: "SQ", items });
    for (const child of item === "*" ? items : [items[item]]) visit(child, depth + 1);
  };
  visit(root, 0);
}

/** Removes attributes or items; a private creator takes its block with it. Returns whether anything was there. */
export function removeAttribute(dataset: Dataset, [step, ...rest]: readonly Step[]): boolean {
  const tag = locate(step, dataset);
  if (tag === undefined) return false;
  if (rest.length === 0 && step.item === undefined) {
    if (isCreator(tag)) for (const key of dataset.keys()) if (creatorOf(key) === tag) dataset.delete(key);
    return dataset.delete(tag);
  }
  const items = itemsOf(dataset, tag);
  const { item = 0 } = step;
  const [from, count] = item === "*" ? [0, items.length] : [item, 1];
  if (rest.length === 0) return items.splice(from, count).length > 0;
  return items.slice(from, from + count).filter((child) => removeAttribute(child, rest)).length > 0;
}
