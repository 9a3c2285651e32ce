import { VoxwarpError } from "../../errors.js";

/** An attribute has at most 65534 bytes, and each number takes two or more. */
const MAX_NUMBERS = 32767;

/** "1-2,4 : 3" is [[1, 2, 4], [3]]. Commas or spaces separate numbers, colons separate lists, and a list may be empty. */
export function parseNumberLists(text: string, flag: string): number[][] {
  if (text.trim() === "") return [];
  return text.split(":").map((list) => {
    const numbers = new Set<number>();
    const words = list.replace(/\s*[-–]\s*/g, "-").split(/[\s,]+/);
    for (const word of words.filter(Boolean)) {
      const [, from, to = from] = /^(\d{1,9})(?:-(\d{1,9}))?$/.exec(word) ?? [];
      if (!(Number(from) >= 1 && Number(to) >= Number(from))) {
        const remedy = 'Count from 1, and write a list for each image, as in "1-2,4 : 3".';
        throw new VoxwarpError("settings", flag, `"${word}" is not a positive number or a rising range`, remedy);
      }
      for (let n = Number(from); n <= Number(to) && numbers.size <= MAX_NUMBERS; n++) numbers.add(n);
      if (numbers.size > MAX_NUMBERS) {
        const remedy = "Leave the list empty to refer to the whole image.";
        throw new VoxwarpError("settings", flag, `a list has more than ${MAX_NUMBERS} numbers`, remedy);
      }
    }
    return [...numbers];
  });
}
