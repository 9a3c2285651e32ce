import type { Commands } from "../../command.js";

export const WEB_COMMANDS: Commands = {
  serve: { summary: "Serve the web app to this computer's browser", load: () => import("./serve.js") },
};
