/** Scrambles a counter into 32 random bits. Having no state, it gives the same numbers in any order of work. */
export function hash(counter: u32): u32 {
  let bits = counter + 0x9e3779b9;
  bits = (bits ^ (bits >> 16)) * 0x85ebca6b;
  bits = (bits ^ (bits >> 13)) * 0xc2b2ae35;
  return bits ^ (bits >> 16);
}

export const BELL_DEVIATION = 147.8;

/** The sum of four random bytes, less its mean. It is nearly normal, with BELL_DEVIATION. */
export function bell(counter: u32): i32 {
  const bits = hash(counter);
  return <i32>((bits & 255) + ((bits >> 8) & 255) + ((bits >> 16) & 255) + (bits >> 24)) - 510;
}
