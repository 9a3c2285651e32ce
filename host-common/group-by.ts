/** As `Map.groupBy`, which Node 20 lacks. */
export function groupBy<T>(items: readonly T[], key: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const own = key(item);
    const group = groups.get(own) ?? [];
    groups.set(own, group);
    group.push(item);
  }
  return groups;
}
