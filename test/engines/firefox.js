// The selftest in a headless Firefox, from a page that posts its result back.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { ISOLATION_HEADERS, LOOPBACK, serveFolder } from "../../dist/host-node/serve/static-server.js";
import { WEB } from "../support/browser.js";

function page(threads, mailbox) {
  return `<!doctype html><meta charset="utf-8"><script type="module">
    async function run() {
      if (!crossOriginIsolated) throw new Error("The page is not isolated, so it has no threads");
      const voxwarp = await (await import("./voxwarp.js")).connect();
      return { ...(await voxwarp.selftest({ threads: ${threads} })), system: navigator.userAgent.split(" ").at(-1) };
    }
    const result = await run().catch((error) => ({ message: String(error) }));
    fetch("${mailbox}/result", { method: "POST", body: JSON.stringify(result) });
  </script>`;
}

/** Whatever Firefox would fetch by itself goes to the mailbox, as its proxy, and ends there. */
function preferences(port) {
  const values = {
    "network.proxy.type": 1,
    "network.proxy.http": LOOPBACK,
    "network.proxy.http_port": port,
    "network.proxy.ssl": LOOPBACK,
    "network.proxy.ssl_port": port,
    "network.proxy.failover_direct": false,
    "network.proxy.allow_bypass": false,
    "network.dns.disabled": true,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": false,
    "network.connectivity-service.enabled": false,
    "datareporting.policy.dataSubmissionEnabled": false,
    "datareporting.healthreport.uploadEnabled": false,
  };
  return Object.entries(values)
    .map(([key, value]) => `user_pref("${key}", ${JSON.stringify(value)});\n`)
    .join("");
}

export async function inFirefox(threads, timeout) {
  const folder = mkdtempSync(join(tmpdir(), "voxwarp-firefox-"));
  const [site, profile] = [join(folder, "site"), join(folder, "profile")];
  const mailbox = createServer(async (request, response) => {
    if (request.url === "/result") mailbox.emit("result", await json(request));
    response.writeHead(request.url === "/result" ? 204 : 403).end();
  }).listen(0, LOOPBACK);
  await once(mailbox, "listening");
  const { port } = mailbox.address();
  cpSync(WEB, site, { recursive: true });
  writeFileSync(join(site, "selftest.html"), page(threads, `http://${LOOPBACK}:${port}`));
  mkdirSync(profile);
  writeFileSync(join(profile, "user.js"), preferences(port));
  const server = await serveFolder(site, 0, ISOLATION_HEADERS);
  const address = `http://${LOOPBACK}:${server.address().port}/selftest.html`;
  const firefox = spawn("firefox-esr", ["--headless", "--no-remote", "--profile", profile, address], {
    stdio: "ignore",
    timeout,
    env: { ...process.env, HOME: folder },
  });
  const ended = once(firefox, "exit").then(
    ([status, signal]) => [{ message: `Firefox ended (${status ?? signal}) with no result` }],
    (error) => [error],
  );
  const [result] = await Promise.race([once(mailbox, "result"), ended]);
  firefox.kill();
  await ended;
  for (const each of [server, mailbox]) each.close().closeAllConnections();
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  return result;
}
