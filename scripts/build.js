// Builds dist/: the wasm core and the hosts. Each part is rebuilt only when its sources changed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

function digest(paths, hash = createHash("sha256")) {
  for (const path of paths) {
    if (statSync(path).isDirectory()) {
      const names = readdirSync(path).sort();
      digest(
        names.map((name) => join(path, name)),
        hash,
      );
    } else hash.update(path).update(readFileSync(path));
  }
  return hash;
}

function node(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: ["ignore", 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

function whenChanged(name, sources, build) {
  const stamp = join("node_modules", ".cache", `voxwarp-${name}`);
  const current = digest([...sources, "package.json", "scripts"]).digest("hex");
  if (existsSync(join("dist", name)) && existsSync(stamp) && readFileSync(stamp, "utf8") === current) return;
  console.error(`Building dist/${name}`);
  rmSync(stamp, { force: true });
  build();
  mkdirSync(join("node_modules", ".cache"), { recursive: true });
  writeFileSync(stamp, current);
}

whenChanged("core.wasm", ["assembly", "asconfig.json"], () => {
  // --debug keeps function names, for profilers and for the trace of a trap.
  const transforms = ["rotate-loops", "resumable"].flatMap((name) => ["--transform", `./scripts/${name}.js`]);
  const flags = ["--debug", ...transforms, "--outFile", "dist/core.wasm"];
  node("node_modules/assemblyscript/bin/asc.js", ...flags);
});

whenChanged("host-node", ["assembly", "host-common", "host-node", "host-web", "tsconfig.json"], () => {
  for (const folder of ["assembly", "host-common", "host-node", "host-web"]) {
    rmSync(join("dist", folder), { recursive: true, force: true });
  }
  node("node_modules/typescript/bin/tsc");
  node("scripts/bundle-cli.js");
});

whenChanged("web", ["dist/core.wasm", "assembly", "host-common", "host-web"], () => node("scripts/bundle-web.js"));
