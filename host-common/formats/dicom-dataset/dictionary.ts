// The data dictionary (PS3.6) and vendors' private dictionaries, from dcmjs. It is large, so it is loaded on demand.
import { creatorOf, type Dataset, formatTag, groupOf, hex, isCreator, isPrivate, textOf } from "./dataset.js";
import { isVr } from "./vr.js";

export interface Definition {
  readonly keyword: string;
  readonly vr: string;
  /** Value multiplicity, as in "1", "1-3" or "2-2n". */
  readonly vm: string;
  readonly retired: boolean;
}

export interface Dictionary {
  /** `dataset` holds the attribute, and so names the creator of a private one. */
  define(tag: number, dataset?: Dataset): Definition | undefined;
  /** In any letter case. */
  tagOf(keyword: string): number | undefined;
  keywords(): string[];
}

/** dcmjs's names for attributes that may take either of two VRs. */
const AMBIGUOUS_VRS: Readonly<Record<string, string | undefined>> = { xs: "US", ox: "OW", lt: "OW", up: "UL" };
const RETIRED = /^RETIRED_/;
const CREATOR: Definition = { keyword: "PrivateCreator", vr: "LO", vm: "1", retired: false };

async function load(): Promise<Dictionary> {
  const { dictionary } = await import("dcmjs/dictionary");
  const standard = Object.entries(dictionary)
    .filter(([key, { name }]) => name && /^\([0-9A-F]{4},[0-9A-F]{4}\)$/.test(key))
    .map(([key, { name = "" }]) => ({
      keyword: name.replace(RETIRED, ""),
      tag: Number.parseInt(key.replace(/\W/g, ""), 16),
    }));
  const tags = new Map(standard.map(({ keyword, tag }) => [keyword.toLowerCase(), tag]));
  return {
    define(tag, dataset): Definition | undefined {
      if (isCreator(tag)) return CREATOR;
      const key = isPrivate(tag)
        ? `(${hex(groupOf(tag), 4)},"${textOf(dataset, creatorOf(tag))}",${hex(tag % 0x100, 2)})`
        : formatTag(tag);
      const { name = "", vr: listed = "", vm = "1-n" } = dictionary[key] ?? {};
      const vr = AMBIGUOUS_VRS[listed] ?? listed;
      return isVr(vr) ? { keyword: name.replace(RETIRED, ""), vr, vm, retired: RETIRED.test(name) } : undefined;
    },
    tagOf: (keyword) => tags.get(keyword.toLowerCase()),
    keywords: () => standard.map(({ keyword }) => keyword),
  };
}

let loaded: Promise<Dictionary> | undefined;

export function loadDictionary(): Promise<Dictionary> {
  loaded ??= load();
  return loaded;
}

/** A standard attribute's keyword, or else its tag: a step of a tag path. */
export function nameOf(dictionary: Dictionary, tag: number): string {
  return (!isPrivate(tag) && dictionary.define(tag)?.keyword) || formatTag(tag);
}
