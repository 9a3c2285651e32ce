/** Scrambles a counter into 32 random bits. Having no state, it gives the same numbers in any order of work. */
export function hash(counter: u32): u32 {
  let bits = counter + 0x9e3779b9;
  bits = (bits ^ (bits >> 16)) * 0x85ebca6b;
  bits = (bits ^ (bits >> 13)) * 0xc2b2ae35;
  return bits ^ (bits >> 16);
}
