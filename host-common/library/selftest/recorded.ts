export const RECORDED_HASHES: Readonly<Record<string, string>> = {};
