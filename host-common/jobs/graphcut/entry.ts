// Checks on one value of the settings, whose errors say where it stands.

import { VoxwarpError } from "../../errors.js";
import { parseDecimal } from "../../text/decode.js";
import { suggestion } from "../../text/nearest.js";
import type { Vector3 } from "../../volume.js";

export type SettingPath = readonly (string | number)[];
/** Names a setting in a message. */
export type Locate = (path: SettingPath) => string;

const MAX_NUMBER = 1e30;

export function pathName(path: SettingPath): string {
  return path.map((part, i) => (typeof part === "number" ? `[${part}]` : i === 0 ? part : `.${part}`)).join("");
}

/** A value, and where it stands in the settings. */
export class Entry {
  constructor(
    readonly value: unknown,
    private readonly path: SettingPath,
    private readonly locate: Locate,
  ) {}

  get absent(): boolean {
    return this.value === undefined;
  }

  at(key: string | number): Entry {
    const holder = this.value as Readonly<Record<string | number, unknown>> | null | undefined;
    return new Entry(holder?.[key], [...this.path, key], this.locate);
  }

  refuse(problem: string, remedy: string): never {
    throw new VoxwarpError("settings", this.locate(this.path), problem, remedy);
  }

  /** `wanted` is a noun phrase. */
  expected(wanted: string, hint = ""): never {
    const { value } = this;
    const kind = Array.isArray(value) ? `a list of ${value.length}` : "a map";
    const shown = typeof value === "string" ? JSON.stringify(value.slice(0, 60)) : String(value);
    const found = value === null ? "an empty value" : typeof value === "object" ? kind : shown;
    this.refuse(`${found} is not valid here`, `${hint}Give ${wanted}.`);
  }

  /** The keys of a map, all of which must be `known` if that is given. An empty value is an empty map. */
  keys(known?: readonly string[]): string[] {
    if (this.value === undefined || this.value === null) return [];
    if (typeof this.value !== "object" || Array.isArray(this.value)) this.expected('lines of "key: value"');
    const keys = Object.keys(this.value);
    const stranger = keys.find((key) => known !== undefined && !known.includes(key));
    if (known === undefined || stranger === undefined) return keys;
    const remedy = `${suggestion(stranger, known)}The keys allowed here are ${known.join(", ")}.`;
    return this.at(stranger).refuse("there is no such setting here", remedy);
  }

  list(wanted: string): Entry[] {
    return Array.isArray(this.value) ? Array.from(this.value, (_, i) => this.at(i)) : this.expected(wanted);
  }

  number(wanted: string, valid: (value: number) => boolean): number {
    const value = typeof this.value === "string" ? parseDecimal(this.value) : this.value;
    return typeof value === "number" && Math.abs(value) <= MAX_NUMBER && valid(value) ? value : this.expected(wanted);
  }

  whole(least: number, most: number): number {
    const wanted = `a whole number from ${least} to ${most}`;
    return this.number(wanted, (value) => Number.isInteger(value) && value >= least && value <= most);
  }

  between(least: number, most = MAX_NUMBER): number {
    const wanted = most === MAX_NUMBER ? `a number, ${least} or more` : `a number from ${least} to ${most}`;
    return this.number(wanted, (value) => value >= least && value <= most);
  }

  choice<T extends string>(names: readonly T[]): T {
    const name = names.find(
      (candidate) => typeof this.value === "string" && candidate.toLowerCase() === this.value.toLowerCase(),
    );
    return name ?? this.expected(`one of ${names.join(", ")}`, suggestion(String(this.value), names));
  }

  /** deform reads YAML 1.1, in which "yes" and "off" are truth values too. */
  flag(): boolean {
    if (/^(true|yes|y|on)$/i.test(String(this.value))) return true;
    return /^(false|no|n|off)$/i.test(String(this.value)) ? false : this.expected("true or false");
  }

  triple(wanted: string, read: (entry: Entry) => number): Vector3 {
    const parts = this.list(wanted);
    return parts.length === 3 ? [read(parts[0]), read(parts[1]), read(parts[2])] : this.expected(wanted);
  }
}

export type Rules<T> = { readonly [Key in keyof T]-?: (entry: Entry) => T[Key] };

/** The defaults, overridden by those keys of `rules` that `entry` has. */
export function override<T extends object>(defaults: T, rules: Rules<T>, entry: Entry): T {
  const result = { ...defaults };
  for (const key of Object.keys(rules) as (keyof T & string)[]) {
    if (!entry.at(key).absent) result[key] = rules[key](entry.at(key));
  }
  return result;
}
