/** Edits (insert, delete, replace) that turn one word into the other. */
function distance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length];
}

/** `Did you mean "x"? ` for the candidate nearest to a mistyped word, or nothing if none is near. */
export function suggestion(word: string, candidates: readonly string[]): string {
  const typed = word.slice(0, 100).toLowerCase();
  const distances = candidates.map((candidate) => distance(typed, candidate.toLowerCase()));
  const least = Math.min(...distances);
  const nearest = candidates[distances.indexOf(least)];
  return nearest !== undefined && least <= Math.max(2, nearest.length / 2) ? `Did you mean "${nearest}"? ` : "";
}
