// What the manual points to exists: pages, headings, files, scripts, commands, flags and library calls.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { expect, test } from "vitest";
import * as library from "../../dist/host-node/index.js";
import { HELPS } from "./helps.js";
import { commandLines, PAGES, page, ROOT } from "./pages.js";

const matches = (text, pattern) => [...text.matchAll(pattern)].map(([whole, part]) => part ?? whole);
const spans = (prose) => matches(prose, /`([^`]+)`/g).map((span) => span.replace(/\s+/g, " "));
const links = (prose) => matches(prose.replace(/`[^`]+`/g, ""), /(?:\]\(|src=")([^)"]+)/g);

/** As GitHub makes them. */
function anchors({ prose }) {
  const seen = new Map();
  return matches(prose, /^#+ (.*)/gm).map((title) => {
    const slug = title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-");
    seen.set(slug, (seen.get(slug) ?? -1) + 1);
    return seen.get(slug) ? `${slug}-${seen.get(slug)}` : slug;
  });
}

/** The `wrong` ones among what `find` finds on each page. */
function faults(find, wrong) {
  const found = PAGES.flatMap((source) => find(source).map((item) => [source.path, item]));
  expect(found.length).toBeGreaterThan(0);
  return found.filter(([path, item]) => wrong(item, path)).map((fault) => fault.join(": "));
}

function snippets({ prose, blocks }) {
  return [...spans(prose), ...blocks.flatMap(({ language, code }) => (language === "sh" ? commandLines(code) : []))];
}

test("relative links lead to a file, and to a heading in it", () => {
  function broken(link, from) {
    const [file, anchor] = link.split("#");
    const target = file ? posix.join(posix.dirname(from), file) : from;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchors(page(target)).includes(anchor));
  }
  expect(faults(({ prose }) => links(prose).filter((link) => !/^\w+:/.test(link)), broken)).toEqual([]);
});

test("the README links to every page", () => {
  const [readme, ...others] = PAGES;
  expect(others.map(({ path }) => path).filter((path) => !links(readme.prose).includes(path))).toEqual([]);
});

test("paths in the repository exist", () => {
  const paths = ({ prose }) =>
    spans(prose).filter((span) => /^(assembly|bench|examples|host-\w+|scripts|test|\.ci)\/[a-z\d./-]*$/.test(span));
  expect(faults(paths, (path) => !existsSync(join(ROOT, path)))).toEqual([]);
});

test("npm's scripts, the benchmark's suites and the tests that are named exist", () => {
  const { scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const tests = readdirSync(join(ROOT, "test"), { recursive: true }).map((path) => join("test", path));
  const named = (pattern) => (source) => snippets(source).flatMap((line) => matches(line, pattern));
  expect(faults(named(/npm run (\S+)/g), (name) => !(name in scripts))).toEqual([]);
  expect(
    faults(named(/npm run bench -- (\w\S*)/g), (name) => !existsSync(join(ROOT, `bench/suites/${name}.js`))),
  ).toEqual([]);
  expect(faults(named(/vitest run (\S+)/g), (start) => !tests.some((path) => path.startsWith(join(start))))).toEqual(
    [],
  );
});

test("the flags in commands, in tables of options and in the tables for migrating are in the help", () => {
  const flagsOf = (text) => matches(text, /(?<![\w-])--(?:no-)?([a-z][\w-]*)/g);
  const lacking = (helps, line) =>
    flagsOf(line).some((flag) => !helps.some(({ text }) => flagsOf(text).includes(flag)));

  const commands = (source) => snippets(source).filter((line) => line.startsWith("voxwarp "));
  const ownHelp = (line) => HELPS.filter(({ name }) => `${line} `.startsWith(`${name} `)).slice(-1);
  expect(faults(commands, (line) => lacking(ownHelp(line), line.split(" -- ")[0]))).toEqual([]);

  const cells = ({ path, prose }) =>
    matches(prose, path === "docs/migrating.md" ? /^\|.*?\|(.*)/gm : /^\| (`-.*?)\|/gm);
  expect(
    faults(
      (source) =>
        cells(source)
          .flatMap(spans)
          .filter((span) => !span.startsWith("node ")),
      (span) => lacking(HELPS, span),
    ),
  ).toEqual([]);
});

test("the API page lists each export of the library, and no other call", () => {
  const calls = matches(page("docs/api.md").prose, /^\| `(\w+)\(/gm);
  expect([...calls, "VoxwarpError"].sort()).toEqual(Object.keys(library).sort());
});

test("a help's usage forms line up", () => {
  for (const { name, text } of HELPS) {
    const forms = text.split("\n\n")[1].split("\n");
    for (const form of forms) expect(form).toMatch(new RegExp(`^(Usage:| {6}) ${name}\\b`));
  }
});
