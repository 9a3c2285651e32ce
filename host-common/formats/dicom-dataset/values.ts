// What each VR may hold (PS3.5, section 6.2), and the forms in which people type such values.

import { tidy } from "../../rounding.js";
import { parseDecimal } from "../../text/decode.js";
import { FREE_TEXT } from "./vr.js";

interface Rule {
  /** Completes "Give ...". */
  readonly expected: string;
  accepts(value: string): boolean;
}

const TIME = "([01]\\d|2[0-3])([0-5]\\d(([0-5]\\d|60)(\\.\\d{1,6})?)?)?";
const DATE_TIME = new RegExp(`^(\\d{4}|\\d{6}|\\d{8}|\\d{8}${TIME})([+-](0\\d|1[0-4])[0-5]\\d)?$`);
const DECIMAL_STRING_LENGTH = 16;

function matching(pattern: RegExp, expected: string): Rule {
  return { expected, accepts: (value) => pattern.test(value) };
}

function line(most?: number): Rule {
  const limit = most === undefined ? "" : ` of at most ${most} characters`;
  return matching(new RegExp(`^[^\\p{Cc}\\p{Cs}\\\\]{0,${most ?? ""}}$`, "u"), `one line${limit}, without backslashes`);
}

function paragraphs(most = Number.POSITIVE_INFINITY): Rule {
  return {
    expected: `text${Number.isFinite(most) ? ` of at most ${most} characters,` : ""} without control codes`,
    accepts: (value) => [...value].length <= most && !/[\p{Cc}\p{Cs}]/u.test(value.replace(/[\t\n\f\r]/g, "")),
  };
}

function integer(bits: number, signed: boolean, characters = 21): Rule {
  const least = signed ? -(2n ** BigInt(bits - 1)) : 0n;
  const most = least + 2n ** BigInt(bits) - 1n;
  return {
    expected: `a whole number from ${least} to ${most}`,
    accepts: (value) =>
      /^[+-]?\d+$/.test(value) && value.length <= characters && BigInt(value) >= least && BigInt(value) <= most,
  };
}

function isDate(value: string): boolean {
  if (!/^\d{8}$/.test(value)) return false;
  const iso = `${value.slice(0, 4)}-${value.slice(4, 6)}-${value.slice(6)}`;
  return new Date(iso).toJSON()?.startsWith(iso) === true;
}

function isPersonName(value: string): boolean {
  const groups = value.split("=");
  return groups.length <= 3 && groups.every((group) => RULES.LO.accepts(group) && group.split("^").length <= 5);
}

const RULES: Readonly<Record<string, Rule>> = {
  AE: matching(/^[ -[\]-~]{1,16}$/, "at most 16 ASCII characters"),
  AS: matching(/^\d{3}[DWMY]$/, "three digits and D, W, M or Y, like 045Y"),
  AT: matching(/^[0-9A-Fa-f]{8}$/, "a tag, like (0010,0020)"),
  CS: matching(/^[A-Z0-9 _]{1,16}$/, "at most 16 capital letters, digits, spaces and underscores"),
  DA: { expected: "a date as YYYYMMDD or YYYY-MM-DD", accepts: isDate },
  DS: {
    expected: "a decimal number of at most 16 characters",
    accepts: (value) => value.length <= DECIMAL_STRING_LENGTH && RULES.FD.accepts(value),
  },
  DT: {
    expected: "a date and time as YYYYMMDDHHMMSS",
    accepts: (value) => DATE_TIME.test(value) && isDate(`${/^\d+/.exec(value)?.[0]}0101`.slice(0, 8)),
  },
  FD: { expected: "a number", accepts: (value) => Number.isFinite(parseDecimal(value)) },
  FL: {
    expected: "a number within single precision",
    accepts: (value) => Number.isFinite(Math.fround(parseDecimal(value))),
  },
  IS: integer(32, true, 12),
  LO: line(64),
  LT: paragraphs(10240),
  PN: { expected: "Family^Given^Middle^Prefix^Suffix, in at most 64 characters", accepts: isPersonName },
  SH: line(16),
  SL: integer(32, true),
  SS: integer(16, true),
  ST: paragraphs(1024),
  SV: integer(64, true),
  TM: matching(new RegExp(`^${TIME}$`), "a time as HHMMSS or HH:MM:SS"),
  UC: line(),
  UI: matching(
    /^(?=.{1,64}$)[012](\.(0|[1-9]\d*))+$/,
    "a UID: numbers without leading zeros, joined by dots, starting with 1 or 2, in at most 64 characters",
  ),
  UL: integer(32, false),
  UR: matching(/^[\w\-.~:/?#[\]@!$&'()*+,;=%]+$/, "a URI, with other characters percent-encoded"),
  US: integer(16, false),
  UT: paragraphs(),
  UV: integer(64, false),
};

function fitsMultiplicity(count: number, vm: string): boolean {
  const [, least, most = least, open] = /^(\d+)(?:-(\d*)(n)?)?$/.exec(vm) ?? ["", "1", "", "n"];
  return count >= Number(least) && (open ? count % Number(most || 1) === 0 : count <= Number(most));
}

export interface Fault {
  readonly problem: string;
  readonly remedy: string;
}

/** What is wrong with an attribute's values, if anything. Having none is always allowed. */
export function faultIn(values: readonly string[], vr: string, vm = "1-n"): Fault | undefined {
  if (values.length > 0 && !fitsMultiplicity(values.length, FREE_TEXT.has(vr) ? "1" : vm)) {
    const problem = `it takes ${vm} value${vm === "1" ? "" : "s"}, not ${values.length}`;
    return { problem, remedy: "A backslash separates one value from the next." };
  }
  const { accepts, expected } = RULES[vr];
  const bad = values.find((value) => !(accepts(value) || (value === "" && MAY_BE_BLANK.test(vr))));
  if (bad === undefined) return undefined;
  const shown = JSON.stringify(bad.length > 80 ? `${bad.slice(0, 77)}...` : bad);
  return { problem: `${shown} is not a valid ${vr} value`, remedy: `Give ${expected}.` };
}

/** One of several values may be empty, unless they are binary numbers. */
const MAY_BE_BLANK = /^(AE|CS|DA|DS|DT|IS|TM)$/;

/** DICOM's spelling of a date, time or tag that was typed with separators. */
export function canonical(value: string, vr: string): string {
  if (vr === "DA") return value.replace(/^(\d{4})([-.])(\d\d)\2(\d\d)$/, "$1$3$4");
  if (vr === "TM") return value.replace(/^(\d\d):(\d\d)(?::(?=\d))?/, "$1$2");
  if (vr === "AT") return value.replace(/^\(?(\w{4}),(\w{4})\)?$/, "$1$2");
  return value;
}

/** A number as a DS value, with all the digits that fit. */
export function decimalString(value: number): string {
  let text = String(value);
  for (let digits = 15; text.length > DECIMAL_STRING_LENGTH; digits--) {
    const rounded = tidy(value, digits);
    text = String(rounded).length <= DECIMAL_STRING_LENGTH ? String(rounded) : rounded.toExponential();
  }
  return text;
}
