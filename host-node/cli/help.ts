// The layout that every --help shares.

/** Two aligned columns. */
export function columns(title: string, rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([name]) => name.length));
  return [title, ...rows.map(([name, text]) => `  ${name.padEnd(width)}  ${text}`)].join("\n");
}

/** `forms` and `examples` are whole lines. They are never wrapped, so that they can be copied. */
export function helpText(summary: string, forms: readonly string[], body: string, examples: readonly string[]): string {
  return [
    `${summary}.`,
    `Usage: ${forms.join("\n       ")}`,
    body.trim(),
    ["Examples:", ...examples].join("\n  "),
  ].join("\n\n");
}
