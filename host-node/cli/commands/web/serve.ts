import { once } from "node:events";
import { DEFAULT_PORT, serveApp } from "../../../serve/serve-app.js";
import { LOOPBACK } from "../../../serve/static-server.js";
import { parser, positionals } from "../../parser.js";
import { runOptions, say } from "../../terminal.js";

export async function run(args: string[]): Promise<void> {
  const flags = await parser("serve", args, "[--port N]")
    .options({
      port: {
        type: "number",
        requiresArg: true,
        describe: `Port; 0 takes any (default: ${DEFAULT_PORT} or, if taken, any)`,
      },
    })
    .hide("threads")
    .hide("memory")
    .hide("wasi")
    .hide("gpu")
    .example("$0", `Then open http://${LOOPBACK}:${DEFAULT_PORT}/`)
    .example("$0 --port 9000", "On another port")
    .parse();
  positionals("serve", flags._, []);
  const stopped = once(runOptions(flags).signal as AbortSignal, "abort");
  const app = await serveApp(flags.port);
  say(flags, `Open ${app.url} in a browser. Only this computer can reach it. Ctrl-C stops the server.`);
  await stopped;
  app.close();
}
