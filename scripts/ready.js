// Makes a fresh clone ready to run: installs the packages if they are missing, then builds.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/assemblyscript")) {
  const { status } = spawnSync("npm ci --include=dev --ignore-scripts", { stdio: ["ignore", 2, 2], shell: true });
  if (status !== 0) process.exit(status ?? 1);
}
await import("./build.js");
