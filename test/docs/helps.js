// What every --help prints.
import { vi } from "vitest";
import { COMMANDS } from "../../dist/host-node/cli/command-list.js";
import { voxwarp } from "../support/harness.js";
import { commandLines } from "./pages.js";

/** In this process, because starting Node for each command would take as long as running their examples. */
async function helpOfCommand(command) {
  const { run } = await command.load();
  const exit = new Error("exit");
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  vi.spyOn(process, "exit").mockImplementation(() => {
    throw exit;
  });
  try {
    await run(["--help"]).catch((error) => error === exit || Promise.reject(error));
    return log.mock.calls.join("\n");
  } finally {
    vi.restoreAllMocks();
  }
}

async function* helps(words, command) {
  const text = command.commands ? (await voxwarp([...words, "--help"])).stdout : await helpOfCommand(command);
  const examples = commandLines(text.split("\nExamples:\n")[1] ?? "");
  yield { name: ["voxwarp", ...words].join(" "), text, examples };
  for (const [word, member] of Object.entries(command.commands ?? {})) yield* helps([...words, word], member);
}

/** The `name`, `text` and `examples` of voxwarp itself, of each group and of each command. */
export const HELPS = [];
for await (const help of helps([], { commands: COMMANDS })) HELPS.push(help);
