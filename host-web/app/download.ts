/** The browser has started to read a Blob long before this. */
const KEPT_MS = 60_000;

function follow(blob: Blob, attributes: Partial<HTMLAnchorElement>): void {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, ...attributes }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

export function download(name: string, blob: Blob): void {
  // Without a type, browsers guess one and may add its ending to the name.
  follow(new Blob([blob], { type: "application/octet-stream" }), { download: name });
}

export function openPage(blob: Blob): void {
  follow(new Blob([blob], { type: "text/html" }), { target: "_blank" });
}
