// A Slurm cluster of one node on loopback, with a key, a socket and ports of its own.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { execute } from "../support/harness.js";

export const DAEMONS = { munge: "/usr/sbin/munged", controller: "/usr/sbin/slurmctld", node: "/usr/sbin/slurmd" };

async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** Writes slurm.conf, and returns its path. Without one, even `sbatch --version` would look for a cluster in the DNS. */
export async function configure(folder) {
  const [controllerPort, nodePort] = await freePorts(2);
  const { username } = userInfo();
  const path = join(folder, "slurm.conf");
  writeFileSync(
    path,
    `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=${username}
SlurmdUser=${username}
AuthType=auth/munge
AuthInfo=socket=${folder}/munge.sock
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/controller.pid
SlurmdPidFile=${folder}/node.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MaxArraySize=3
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
PartitionName=short Nodes=localhost State=UP
`,
  );
  return path;
}

/** Runs `use` while the daemons are up, then stops each by its process id. SLURM_CONF must name the configuration. */
export async function withCluster(folder, use) {
  const { address } = await lookup(hostname(), 4);
  if (address !== "127.0.0.1") throw new Error(`Slurm would listen on ${address}: map ${hostname()} to 127.0.0.1`);
  const daemons = [];
  let log = "";
  function start(program, ...args) {
    const child = spawn(program, args, { cwd: folder, stdio: ["ignore", "ignore", "pipe"] });
    child.stderr.on("data", (text) => (log += text));
    daemons.unshift({ child, exited: once(child, "exit") });
  }
  async function until(what, holds) {
    for (const deadline = Date.now() + 150_000; !(await holds()); await setTimeout(250)) {
      if (Date.now() > deadline || daemons.some(({ child }) => child.exitCode !== null))
        throw new Error(`Gave up waiting until ${what}:\n${log}`);
    }
  }
  const output = async (...command) => (await execute(command[0], command.slice(1))).stdout;
  for (const name of ["state", "spool"]) mkdirSync(join(folder, name));
  writeFileSync(join(folder, "munge.key"), randomBytes(128), { mode: 0o600 });
  try {
    const files = { socket: "sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed" };
    const flags = Object.entries(files).map(([flag, ending]) => `--${flag}=${join(folder, `munge.${ending}`)}`);
    // --force accepts a socket in a folder that only this user can enter.
    start(DAEMONS.munge, "--foreground", "--force", ...flags);
    await until("munged is up", () => existsSync(join(folder, "munge.sock")));
    start(DAEMONS.controller, "-D");
    start(DAEMONS.node, "-D", "-N", "localhost");
    await until("the node is idle", async () => /^idle$/m.test(await output("sinfo", "-h", "-o", "%T")));
    await use({
      output,
      drained: () => until("the queue is empty", async () => (await output("squeue", "-h")) === ""),
    });
  } finally {
    for (const { child, exited } of daemons) {
      child.kill("SIGTERM");
      await Promise.race([exited, setTimeout(10_000, undefined, { ref: false })]);
      child.kill("SIGKILL");
      await exited;
    }
  }
}
