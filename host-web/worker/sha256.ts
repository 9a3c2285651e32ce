import { sha256 as streamed } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import type { Digest } from "../../host-common/host.js";

/** The browser's own digest is several times faster, but needs all the bytes at once, and copies them. */
const MOST_AT_ONCE = 2 ** 29;

export function sha256(byteCount: number): Digest {
  // A page served over plain HTTP from another machine has no crypto.subtle.
  if (byteCount > MOST_AT_ONCE || !isSecureContext) {
    const hash = streamed.create();
    return { update: (bytes) => void hash.update(bytes), hex: () => bytesToHex(hash.digest()) };
  }
  const whole = new Uint8Array(byteCount);
  let filled = 0;
  return {
    update(bytes): void {
      whole.set(bytes, filled);
      filled += bytes.length;
    },
    hex: async () => bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", whole.subarray(0, filled)))),
  };
}
