// Decodes text under each Specific Character Set of PS3.3 C.12.1.1.2, ISO 2022 code extensions included.

/** By ISO-IR number: the escape sequence that selects the set for the upper half, and TextDecoder's name for it. */
const UPPER_HALVES: Readonly<Record<string, readonly [escape: string, encoding: string] | undefined>> = {
  13: [")I", "shift_jis"],
  58: ["$)A", "gbk"],
  100: ["-A", "latin1"],
  101: ["-B", "iso-8859-2"],
  109: ["-C", "iso-8859-3"],
  110: ["-D", "iso-8859-4"],
  126: ["-F", "iso-8859-7"],
  127: ["-G", "iso-8859-6"],
  138: ["-H", "iso-8859-8"],
  144: ["-L", "iso-8859-5"],
  148: ["-M", "iso-8859-9"],
  149: ["$)C", "euc-kr"],
  166: ["-T", "windows-874"],
  203: ["-b", "iso-8859-15"],
};
const ESCAPE = 0x1b;
const JIS_X_0212_PREFIX = 0x8f;

function decode(encoding: string, bytes: Uint8Array): string {
  return new TextDecoder(encoding).decode(bytes);
}

/** Text whose set is not declared ought to be ASCII. Where it isn't, it is UTF-8 if it can be, and else Latin-1. */
function decodeUndeclared(bytes: Uint8Array): string {
  const text = decode("utf-8", bytes);
  return text.includes("\ufffd") ? decode("latin1", bytes) : text;
}

/** EUC-JP is JIS X 0208 with the top bits set, and JIS X 0212 likewise after a prefix. */
function decodeKanji(bytes: Uint8Array, supplementary: boolean): string {
  const euc = [...bytes].flatMap((byte, i) => {
    if (byte <= 0x20) return [byte];
    return supplementary && i % 2 === 0 ? [JIS_X_0212_PREFIX, byte | 0x80] : [byte | 0x80];
  });
  return decode("euc-jp", Uint8Array.from(euc));
}

/** `terms` are the values of Specific Character Set. */
export function decodeDicomText(bytes: Uint8Array, terms: readonly string[]): string {
  if (bytes.length < 1024 && bytes.every((byte) => byte < 0x80 && byte !== ESCAPE))
    return String.fromCharCode(...bytes);
  const first = (terms[0] ?? "").toUpperCase();
  if (first.endsWith("192")) return decode("utf-8", bytes);
  if (first === "GB18030" || first === "GBK") return decode("gb18030", bytes);
  const declared = terms.map((term) => UPPER_HALVES[/\d+$/.exec(term)?.[0] ?? ""]?.[1]);
  let upper = declared.find((encoding) => encoding !== undefined);
  let kanji: string | undefined;
  let text = "";
  for (let at = 0; at < bytes.length; ) {
    if (bytes[at] === ESCAPE) {
      const length = bytes[at + 1] === 0x24 && bytes[at + 2] < 0x30 ? 3 : 2;
      const sequence = String.fromCharCode(...bytes.subarray(at + 1, at + 1 + length));
      kanji = sequence === "$B" || sequence === "$(D" ? sequence : undefined;
      upper = Object.values(UPPER_HALVES).find((set) => set?.[0] === sequence)?.[1] ?? upper;
      at += 1 + length;
    }
    const next = bytes.indexOf(ESCAPE, at);
    const run = bytes.subarray(at, next < 0 ? bytes.length : next);
    if (kanji) text += decodeKanji(run, kanji === "$(D");
    else text += upper ? decode(upper, run) : decodeUndeclared(run);
    at += run.length;
  }
  return text;
}
