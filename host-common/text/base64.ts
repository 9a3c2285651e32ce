const DIGITS = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = 0x3d;

/** As ASCII bytes. Pieces whose lengths are multiples of three can be encoded one by one and joined. */
export function base64(bytes: Uint8Array): Uint8Array {
  const short = (3 - (bytes.length % 3)) % 3;
  const whole = new Uint8Array(bytes.length + short);
  whole.set(bytes);
  const text = new Uint8Array((whole.length / 3) * 4);
  encodeTriples(whole, text, DIGITS);
  return text.fill(PADDING, text.length - short);
}

function encodeTriples(bytes: Uint8Array, text: Uint8Array, digits: Uint8Array): void {
  for (let from = 0, to = 0; from < bytes.length; from += 3, to += 4) {
    const bits = (bytes[from] << 16) | (bytes[from + 1] << 8) | bytes[from + 2];
    text[to] = digits[bits >> 18];
    text[to + 1] = digits[(bits >> 12) & 63];
    text[to + 2] = digits[(bits >> 6) & 63];
    text[to + 3] = digits[bits & 63];
  }
}
