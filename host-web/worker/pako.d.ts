// The package ships no declarations. These are the parts of it that are used.
declare module "pako" {
  export class Inflate {
    constructor(options: { raw: boolean });
    readonly ended: boolean;
    readonly err: number;
    readonly msg: string;
    onData(chunk: Uint8Array): void;
    push(bytes: Uint8Array, flush: number): boolean;
  }
}

declare module "pako/lib/zlib/crc32.js" {
  export default function crc32(crc: number, bytes: Uint8Array, length: number, start: number): number;
}
