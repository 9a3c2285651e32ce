// The values given for keywords, each checked and kept with the place where it was given.
import { VoxwarpError } from "../../errors.js";
import { choose } from "../../text/choices.js";
import { parseDecimal } from "../../text/decode.js";
import {
  CHAT_LEVELS,
  type ChatLevel,
  KEYWORDS,
  type Keyword,
  type KeywordOf,
  keywordNamed,
  MAX_STAGES,
  type Rule,
} from "./keywords.js";

type NumberKeyword = KeywordOf<{ type: "whole" | "real" }>;

const LEVELS = Object.fromEntries(CHAT_LEVELS.map((level) => [level, level]));

/** Spaces, commas and semicolons all separate, but "0,5" could be one number or two. */
function splitValues(text: string, rule: Rule, name: string, where: string): string[] {
  const words = text.replace(/["'{}[\]]/g, " ").split(/[\s;]+/);
  const doubtful = rule.type === "real" ? words.find((word) => /^[+-]?\d+,\d+(e[+-]?\d+)?,?$/i.test(word)) : undefined;
  if (doubtful === undefined) return words.flatMap((word) => word.split(",")).filter((word) => word !== "");
  const remedy = "Write a decimal point, as in 0.5, and put spaces between the values of a list.";
  throw new VoxwarpError("settings", where, `${name} has "${doubtful}", which could be one number or two`, remedy);
}

function checkNumbers(given: unknown, rule: Rule, name: string, where: string): number[] {
  const items: unknown[] = typeof given === "string" ? splitValues(given, rule, name, where) : [given].flat();
  const refuse = (problem: string, remedy = `Give ${rule.wanted}${rule.list ? " for each stage" : ""}.`): never => {
    throw new VoxwarpError("settings", where, `${name} ${problem}`, remedy);
  };
  if (items.length === 0) refuse("has no value");
  if (!rule.list && items.length > 1) refuse(`has ${items.length} values, and takes one for all stages`);
  if (items.length > MAX_STAGES) refuse(`has ${items.length} values`, `Give at most ${MAX_STAGES} stages.`);
  return items.map((item) => {
    const value = typeof item === "string" ? parseDecimal(item) : typeof item === "boolean" ? Number(item) : item;
    const valid = rule.type === "whole" ? Number.isInteger(value) : Number.isFinite(value);
    return valid && rule.accepts?.(value as number) !== false
      ? (value as number)
      : refuse(`can't be "${String(item).slice(0, 40)}"`);
  });
}

function checkValue(given: unknown, keyword: Keyword, name: string, where: string): unknown {
  const rule: Rule = KEYWORDS[keyword];
  if (rule.type === "level") return choose(where, String(given), LEVELS, { ...CHAT_LEVELS } as object as typeof LEVELS);
  if (rule.type !== "name") return checkNumbers(given, rule, name, where);
  if (typeof given === "string" || keyword === "templatefile" || keyword === "datafile") return given;
  throw new VoxwarpError("settings", where, `${name} is not text`, "Give a file name.");
}

export class Settings {
  private readonly entries = new Map<Keyword, { readonly value: unknown; readonly where: string }>();

  /** Replaces any earlier value. Numbers may come as text, and an empty file name takes back an earlier one. */
  set(name: string, given: unknown, where: string): void {
    const keyword = keywordNamed(name, where);
    const value = checkValue(given, keyword, name, where);
    if (value === "") this.entries.delete(keyword);
    else this.entries.set(keyword, { value, where });
  }

  /** Where a keyword was given, like "warp.opt, line 3". */
  where(keyword: Keyword): string | undefined {
    return this.entries.get(keyword)?.where;
  }

  /** Text, but for the two inputs, which are as the caller gave them. */
  name<T = string>(keyword: KeywordOf<{ type: "name" }>): T | undefined {
    return this.entries.get(keyword)?.value as T | undefined;
  }

  /** Empty if it wasn't given. */
  list(keyword: NumberKeyword): readonly number[] {
    return (this.entries.get(keyword)?.value as number[] | undefined) ?? [];
  }

  /** A short list repeats its last value. */
  number(keyword: NumberKeyword, stage = 0): number | undefined {
    const values = this.list(keyword);
    return values[Math.min(stage, values.length - 1)];
  }

  get level(): ChatLevel {
    return (this.entries.get("sig_level")?.value as ChatLevel | undefined) ?? "std";
  }

  /** As lines of an options file, each with its place. */
  describe(): string[] {
    return [...this.entries]
      .filter(([, { value }]) => typeof value === "string" || Array.isArray(value))
      .map(([keyword, { value, where }]) => `${keyword} = ${[value].flat().join(" ")}${where && `  # ${where}`}`);
  }
}
