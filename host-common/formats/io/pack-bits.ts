/** Expands PackBits to exactly `length` bytes. Throws a plain Error if the data ends first. */
export function unpackBits(packed: Uint8Array, length: number): Uint8Array<ArrayBuffer> {
  if (length > 64 * packed.length) throw new Error("its runs end early");
  const bytes = new Uint8Array(length);
  for (let from = 0, to = 0; to < length; ) {
    const code = packed[from++];
    const count = Math.min(code < 128 ? code + 1 : 257 - code, length - to);
    if (code === 128) continue;
    if (!(from + (code < 128 ? count : 1) <= packed.length)) throw new Error("its runs end early");
    if (code < 128) for (const end = to + count; to < end; ) bytes[to++] = packed[from++];
    else {
      bytes.fill(packed[from++], to, to + count);
      to += count;
    }
  }
  return bytes;
}
