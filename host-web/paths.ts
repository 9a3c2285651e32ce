// Paths in a connection's files. There is one root, which is also the current folder, and "/" is the only separator.

export function pathNames(path: string): string[] {
  const names: string[] = [];
  for (const name of path.split("/")) {
    if (name === "..") names.pop();
    else if (name !== "" && name !== ".") names.push(name);
  }
  return names;
}

export function join(...parts: string[]): string {
  return pathNames(parts.join("/")).join("/") || ".";
}
