// voxwarp as its users get it: installed outside the checkout, with no compiler on the path.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { newFolder } from "../platform/support.js";
import { lazyBrowser } from "../support/browser.js";
import { execute, scratchFolder } from "../support/harness.js";
import { button } from "../web/support.js";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const scratch = scratchFolder();
const browser = lazyBrowser();
afterAll(browser.close);

const bin = newFolder(scratch, "bin");
symlinkSync(process.execPath, join(bin, "node"));
// Parts of git are shell scripts, which use the last five.
for (const name of ["npm", "git", "sh", "basename", "dirname", "expr", "sed", "uname"]) {
  const paths = process.env.PATH.split(delimiter).map((folder) => join(folder, name));
  symlinkSync(paths.find(existsSync), join(bin, name));
}
/** What `npm run` says about the checkout must not reach the installs. */
const OF_THE_CHECKOUT = /^(npm_(package|lifecycle|config_(local_prefix|loglevel))|NODE_(PATH|ENV)$|INIT_CWD)/;
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OF_THE_CHECKOUT.test(name))),
  PATH: bin,
};

async function output(program, args, cwd) {
  const { status, stdout, stderr } = await execute(program, args, { cwd, env });
  expect(status, `${program} ${args.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

async function packed() {
  await output("npm", ["pack", "--pack-destination", newFolder(scratch, "packed")], ROOT);
  return join(scratch, "packed", readdirSync(join(scratch, "packed"))[0]);
}

/** The last commit, so changes that aren't committed are left out. */
async function gitAddress() {
  return `git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}#${(await output("git", ["rev-parse", "HEAD"], ROOT)).trim()}`;
}

describe.each([
  ["npm pack", packed],
  ["a git URL", gitAddress],
])("installed from %s", (name, source) => {
  const project = newFolder(scratch, `${name}, étude`);
  const installed = join(project, "node_modules", "voxwarp");
  const command = join(project, "node_modules", ".bin", "voxwarp");
  const voxwarp = (...args) => output(command, args, project);

  beforeAll(async () => {
    writeFileSync(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
    await output("npm", ["install", "--no-audit", "--no-fund", "--prefer-offline", await source()], project);
  });

  test("it has no native addon, and nothing that it depends on runs a script", () => {
    const files = readdirSync(join(project, "node_modules"), { recursive: true });
    expect(files.filter((path) => /\.node$|binding\.gyp$/.test(path))).toEqual([]);
    const { packages } = JSON.parse(readFileSync(join(project, "package-lock.json"), "utf8"));
    expect(Object.keys(packages).length).toBeGreaterThan(10);
    expect(
      Object.keys(packages).filter((path) => packages[path].hasInstallScript && path !== "node_modules/voxwarp"),
    ).toEqual([]);
  });

  test("its file names suit Windows and macOS", () => {
    const paths = readdirSync(installed, { recursive: true }).filter((path) => !path.startsWith("node_modules"));
    expect(paths).toContain(join("dist", "core.wasm"));
    expect(
      paths.filter((path) => /[<>:"|?*]|[. ]$|(^|\/)(con|prn|aux|nul|com\d|lpt\d)(\.|\/|$)|.{150}/i.test(path)),
    ).toEqual([]);
    expect(new Set(paths.map((path) => path.toLowerCase())).size).toBe(paths.length);
  });

  test("the command passes its selftest, and loads what only some files need", async () => {
    expect(await voxwarp("selftest", "--threads", 2)).toMatch(/All \d+ checks passed/);
    expect(await voxwarp("demo", "-o", "demo")).toMatch(/Converged/);
    for (const name of ["scan.nii.gz", "scan.dcm", "scan.tif"]) {
      await voxwarp("convert", join("demo", "demo-loaded.nrrd"), name);
      expect(JSON.parse(await voxwarp("info", name, "--json", "--wasi")).size).toEqual([200, 200, 200]);
    }
  });

  test("every module of the library finds the packages that it imports", async () => {
    const modules = readdirSync(join(installed, "dist", "host-common"), { recursive: true }).filter((path) =>
      path.endsWith(".js"),
    );
    const script = `for (const path of process.argv.slice(1)) await import("./node_modules/voxwarp/dist/host-common/" + path);
      const { describeVolume } = await import("voxwarp");
      const volume = { data: Uint8Array.of(1, 2, 3, 4), size: [2, 2, 1] };
      console.log((await describeVolume(volume, { threads: 2 })).stored.sum);`;
    expect(await output("node", ["--input-type=module", "-e", script, ...modules], project)).toBe("10\n");
  });

  test("both entries have types, which need no other package's", async () => {
    copyFileSync(new URL("consumer.ts.txt", import.meta.url), join(project, "consumer.ts"));
    const compilerOptions = {
      strict: true,
      noEmit: true,
      module: "nodenext",
      target: "es2022",
      types: [],
      skipLibCheck: false,
    };
    writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions, files: ["consumer.ts"] }));
    expect(await output("node", [join(ROOT, "node_modules", "typescript", "bin", "tsc")], project)).toBe("");
  });

  test("it serves the web app, which measures the demo", async () => {
    const server = spawn(command, ["serve", "--port", "0"], {
      cwd: project,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
    try {
      const [origin] = /http:\/\/127\.0\.0\.1:\d+/.exec(
        await once(server.stdout, "readable").then(() => server.stdout.read()),
      );
      const { page, errors, strays } = await browser.open("/", { origin });
      await button(page, "Try the demo").click();
      // A finished demo opens its result.
      await page.getByLabel("Overlay").waitFor();
      expect([errors, strays]).toEqual([[], []]);
    } finally {
      server.kill();
    }
  });
});
