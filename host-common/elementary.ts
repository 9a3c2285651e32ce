// Functions for figures in result files. `Math`'s own differ between engines; these use only + - * / and sqrt.

/** x + sign x^3 / 3 + x^5 / 5 + ..., for |x| up to a third. */
function oddSeries(x: number, sign: 1 | -1): number {
  let sum = 0;
  for (let n = 39; n > 0; n -= 2) sum = 1 / n + sign * x * x * sum;
  return x * sum;
}

/** The natural logarithm of a positive, finite number; NaN for any other. */
export function log(x: number): number {
  if (!(x > 0 && Number.isFinite(x))) return Number.NaN;
  let doublings = 0;
  for (; x > 1.5; x /= 2) doublings++;
  for (; x < 0.75; x *= 2) doublings--;
  return doublings * Math.LN2 + 2 * oddSeries((x - 1) / (x + 1), 1);
}

export function exp(x: number): number {
  let value = 1;
  for (let n = 24; n > 0; n--) value = 1 + (value * x) / (256 * n);
  for (let squarings = 0; squarings < 8; squarings++) value *= value;
  return value;
}

/** The angle, from 0 to 180 degrees, that has this sine and cosine. */
export function angleDegrees(sine: number, cosine: number): number {
  if (cosine < 0) return 180 - angleDegrees(sine, -cosine);
  let tangent = sine / (1 + cosine);
  for (let halvings = 0; halvings < 2; halvings++) tangent /= 1 + Math.sqrt(1 + tangent * tangent);
  return (8 * oddSeries(tangent, -1) * 180) / Math.PI;
}
