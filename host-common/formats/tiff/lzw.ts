const CLEAR = 256;
const END = 257;
const CODES = 4096;

// Every entry of the table is a stretch of what has been decoded so far.
const starts = new Int32Array(CODES);
const lengths = new Int32Array(CODES);

/** Expands TIFF's LZW (high bit first, widening one code early) to exactly `length` bytes, or throws a plain Error. */
export function expandLzw(packed: Uint8Array, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  let [from, to, held, heldBits] = [0, 0, 0, 0];
  let [width, next, previous] = [9, END + 1, -1];
  while (to < length) {
    for (; heldBits < width; heldBits += 8) held = (held << 8) | packed[from++];
    heldBits -= width;
    const code = (held >>> heldBits) & ((1 << width) - 1);
    if (code === END || from > packed.length) throw new Error("its LZW data ends early");
    if (code === CLEAR) {
      [width, next, previous] = [9, END + 1, -1];
      continue;
    }
    if (previous >= 0 && next < CODES) {
      starts[next] = previous;
      lengths[next++] = to - previous + 1;
      if (next === (1 << width) - 1 && width < 12) width++;
    }
    previous = to;
    if (code < CLEAR) bytes[to++] = code;
    else if (code >= next) throw new Error("its LZW data has an unknown code");
    else for (let at = starts[code], end = Math.min(to + lengths[code], length); to < end; ) bytes[to++] = bytes[at++];
  }
  return bytes;
}
