/** Drops the last bits that a change of unit or a square root leaves, and the sign of zero. */
export function tidy(value: number, digits = 14): number {
  return Number(value.toPrecision(digits)) + 0;
}

/** The shortest decimal that is the same float32: 0.039 for 0.039000000804662704. */
export function fromFloat32(value: number): number {
  for (let digits = 1; digits < 9; digits++) if (Math.fround(tidy(value, digits)) === value) return tidy(value, digits);
  return value;
}
