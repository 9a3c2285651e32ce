import { sha256 as streamed } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import type { Digest } from "../../host-common/host.js";

/** The browser's own digest is several times faster, but needs all the bytes at once, and copies them. */
const MOST_AT_ONCE = 2 ** 29;

/** Scans come in pairs of one size, and memory costs most when it is first touched. */
let spare: WeakRef<Uint8Array<ArrayBuffer>> | undefined;

export function sha256(byteCount: number): Digest {
  // A page served over plain HTTP from another machine has no crypto.subtle.
  if (byteCount > MOST_AT_ONCE || !isSecureContext) {
    const hash = streamed.create();
    return { update: (bytes) => void hash.update(bytes), hex: () => bytesToHex(hash.digest()) };
  }
  const used = spare?.deref();
  const whole = used && used.length >= byteCount ? used : new Uint8Array(byteCount);
  spare = undefined;
  let filled = 0;
  return {
    update(bytes): void {
      whole.set(bytes, filled);
      filled += bytes.length;
    },
    async hex(): Promise<string> {
      const digest = await crypto.subtle.digest("SHA-256", whole.subarray(0, filled));
      spare = new WeakRef(whole);
      return bytesToHex(new Uint8Array(digest));
    },
  };
}
