// Preloaded into the command line. MISHAP is "kill" or "full", a count and a pattern. At that many-th write, rename or
// removal whose "CALL PATH" fits the pattern, the process gets SIGKILL, or the disk becomes full for good.
const fs = require("node:fs");

const [kind, count, pattern] = JSON.parse(process.env.MISHAP);
const paths = new Map();
let seen = 0;

const { openSync } = fs;
fs.openSync = (path, ...rest) => {
  const fd = openSync(path, ...rest);
  paths.set(fd, path);
  return fd;
};

for (const name of ["writeSync", "renameSync", "rmSync"]) {
  const call = fs[name];
  fs[name] = (first, ...rest) => {
    const path = String(paths.get(first) ?? first).replaceAll("\\", "/");
    if (new RegExp(pattern).test(`${name} ${path}`)) seen++;
    if (seen >= count && kind === "kill") process.kill(process.pid, "SIGKILL");
    if (seen >= count && name === "writeSync" && first > 2) throw Object.assign(new Error(), { code: "ENOSPC" });
    return call(first, ...rest);
  };
}
require("node:module").syncBuiltinESMExports();
