import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeDicomText } from "../../dist/host-common/formats/dicom-dataset/character-sets.js";
import { decimalString, faultIn } from "../../dist/host-common/formats/dicom-dataset/values.js";
import { parseNumberLists } from "../../dist/host-common/jobs/dicom-reg/number-lists.js";
import { testWith } from "../support/harness.js";
import { pydicom } from "./support.js";

test.each([
  ["AE", ["STORE_SCP"], ["SEVENTEEN_LETTERS", "Ä"]],
  ["AS", ["045Y"], ["45Y", "045"]],
  ["CS", ["A_B 9"], ["lower", "A-B", "SEVENTEEN_LETTERS"]],
  ["DA", ["20240229"], ["20230229", "20241301", "2024", "01/02/2024"]],
  ["DS", ["-1.5e-3", ".5"], ["1,5", "NaN", "1e999", "0.123456789012345"]],
  ["DT", ["2024", "20240229235960.5+0100"], ["202413", "20240229250000"]],
  ["FL", ["1e38"], ["1e39", ""]],
  ["IS", ["-2147483648", "+7"], ["2147483648", "1.0"]],
  ["LO", ["山".repeat(64)], ["a".repeat(65), "two\nlines", "a\\b"]],
  ["PN", ["Yamada^Tarou=山田^太郎=やまだ^たろう"], ["a^b^c^d^e^f", "a=b=c=d"]],
  ["SH", ["sixteen letters."], ["seventeen letters"]],
  ["SS", ["-32768"], ["32768"]],
  ["ST", ["two\r\nlines \\ and a backslash"], ["bell\x07", "a".repeat(1025)]],
  ["TM", ["23", "235960.123456"], ["24", "1260", "1230.5"]],
  ["UI", ["1.2.0.30"], ["1.02", "1..2", "1.2.", "9.1", `1.${"2".repeat(63)}`, ""]],
  ["UR", ["https://example.org/a?b=c%20d"], ["a b"]],
  ["US", ["65535"], ["65536", "-1"]],
  ["UV", ["18446744073709551615"], ["18446744073709551616"]],
])("%s takes its own values and no others", (vr, good, bad) => {
  for (const value of good) expect(faultIn([value], vr), value).toBeUndefined();
  for (const value of bad) expect(faultIn([value], vr)?.problem, value).toContain(`not a valid ${vr}`);
});

test.each([
  ["1", [0, 1]],
  ["3", [0, 3]],
  ["1-3", [0, 1, 2, 3]],
  ["2-n", [0, 2, 3, 4]],
  ["2-2n", [0, 2, 4]],
])("multiplicity %s allows %j values", (vm, allowed) => {
  expect([0, 1, 2, 3, 4].filter((count) => !faultIn(Array(count).fill("1"), "IS", vm))).toEqual(allowed);
});

test("every number becomes a valid DS with nine digits or more", () => {
  const property = fc.property(fc.double({ min: -1e300, max: 1e300, noNaN: true }), (value) => {
    const text = decimalString(value);
    expect(faultIn([text], "DS")).toBeUndefined();
    expect(Math.abs(Number(text) - value)).toBeLessThanOrEqual(2e-8 * Math.abs(value));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("number lists take ranges, commas, spaces and empty lists", () => {
  expect(parseNumberLists("1-2,4,6 : 1 2 3 4 : 1", "")).toEqual([[1, 2, 4, 6], [1, 2, 3, 4], [1]]);
  expect(parseNumberLists(": 3 - 5, 4", "")).toEqual([[], [3, 4, 5]]);
  expect(parseNumberLists(" ", "")).toEqual([]);
  for (const bad of ["0", "3-1", "1-", "a", "1.5"]) expect(() => parseNumberLists(bad, "")).toThrow(`"${bad}"`);
  expect(() => parseNumberLists("1-999999999", "")).toThrow("more than 32767");
});

testWith("python:pydicom")("text that pydicom encodes in each character set is decoded", async () => {
  const cases = [
    [["ISO_IR 100"], "Müller^Jérôme"],
    [["ISO_IR 101"], "Wałęsa"],
    [["ISO_IR 126"], "Διονυσιος"],
    [["ISO_IR 127"], "قباني"],
    [["ISO_IR 138"], "שרון"],
    [["ISO_IR 144"], "Иванов"],
    [["ISO_IR 148"], "Çavuşoğlu"],
    [["ISO_IR 166"], "นามสกุล"],
    [["ISO_IR 192"], "王^小東"],
    [["GB18030"], "王^小东"],
    [["", "ISO 2022 IR 87"], "Yamada^Tarou=山田^太郎=やまだ^たろう"],
    [["ISO 2022 IR 13", "ISO 2022 IR 87"], "ﾔﾏﾀﾞ^ﾀﾛｳ=山田^太郎"],
    [["", "ISO 2022 IR 87", "ISO 2022 IR 159"], "Mori=森^鷗外"],
    [["", "ISO 2022 IR 149"], "Hong^Gildong=洪^吉洞=홍^길동"],
    [["ISO 2022 IR 100", "ISO 2022 IR 144"], "Müller=Мюллер"],
  ];
  const encoded = await pydicom(
    `name, encodings = pydicom.valuerep.PersonName, pydicom.charset.convert_encodings
print(json.dumps([list(name(text).encode(encodings(terms))) for terms, text in json.loads(args[0])]))`,
    JSON.stringify(cases),
  );
  expect(cases.map(([terms], i) => [terms, decodeDicomText(Uint8Array.from(encoded[i]), terms)])).toEqual(cases);
});
