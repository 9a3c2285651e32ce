// The entry of gpu-benchmark.js.
import type { Message } from "../../../host-common/engine/job.js";
import { adapterName, findAdapter, NO_ADAPTER } from "../../gpu/adapter.js";
import { connect, type Voxwarp } from "../../page/connect.js";
import { CASES, type Case, makeSpecimen, type Specimen } from "./cases.js";

function element<Kind extends HTMLElement>(selector: string): Kind {
  return document.querySelector(selector) as Kind;
}

const [run, stop] = ["#run", "#stop"].map(element<HTMLButtonElement>);
const side = element<HTMLSelectElement>("#side");
const table = element<HTMLTableElement>("table");

function say(selector: string, text: string, isProblem = false): void {
  Object.assign(element(selector), { textContent: text, className: isProblem ? "problem" : "" });
}

async function time(voxwarp: Voxwarp, task: Case, specimen: Specimen, gpu: boolean) {
  const doing = `${task.name}, on the ${gpu ? "GPU" : "CPU"}`;
  const notices: Message[] = [];
  say("#status", `${doing}…`);
  const started = performance.now();
  const numbers = await task.run(voxwarp, specimen, {
    gpu,
    onMessage: (message) => notices.push(message),
    onProgress: ({ fraction }) => say("#status", `${doing}: ${Math.floor(100 * fraction)} %`),
  });
  const seconds = (performance.now() - started) / 1000;
  const fallback = notices.find(({ level, text }) => level === "warning" && text.includes("GPU"))?.text;
  return { seconds, fallback, numbers: await numbers() };
}

async function compare(voxwarp: Voxwarp, task: Case, specimen: Specimen): Promise<void> {
  const row = table.tBodies[0].insertRow();
  const heading = { scope: "row", textContent: `${task.name}, ${specimen.fixed.size[0]}³` };
  row.append(Object.assign(document.createElement("th"), heading));
  const [ofCpu, ofGpu, ratio, agreement] = Array.from({ length: 4 }, () => row.insertCell());
  const cpu = await time(voxwarp, task, specimen, false);
  ofCpu.textContent = `${cpu.seconds.toFixed(2)} s`;
  const gpu = await time(voxwarp, task, specimen, true);
  if (gpu.fallback !== undefined) {
    Object.assign(agreement, { textContent: gpu.fallback, className: "problem" });
    return;
  }
  const gain = cpu.seconds / gpu.seconds;
  ofGpu.textContent = `${gpu.seconds.toFixed(2)} s`;
  ratio.textContent = gain >= 1 ? `${gain.toFixed(1)} × faster` : `${(1 / gain).toFixed(1)} × slower`;
  let difference = 0;
  for (let i = 0; i < cpu.numbers.length; i++) {
    difference = Math.max(difference, Math.abs(cpu.numbers[i] - gpu.numbers[i]));
  }
  const agrees = difference <= task.allowed;
  Object.assign(agreement, {
    textContent: `${difference.toExponential(1)} ${task.unit}: ${agrees ? "within" : "over"} ${task.allowed.toExponential()}`,
    className: agrees ? "" : "problem",
  });
}

async function runAll(): Promise<void> {
  const chosen = Number(side.value);
  let stopped = false;
  let voxwarp: Voxwarp | undefined;
  run.disabled = true;
  table.tBodies[0].replaceChildren();
  table.hidden = false;
  try {
    voxwarp = await connect();
    stop.onclick = () => {
      stopped = true;
      voxwarp?.dispose();
    };
    stop.disabled = false;
    const specimens = new Map<number, Specimen>();
    for (const task of CASES) {
      say("#status", "Making the scans…");
      const specimen = specimens.get(task.shrink) ?? (await makeSpecimen(voxwarp, chosen / task.shrink));
      specimens.set(task.shrink, specimen);
      await compare(voxwarp, task, specimen);
    }
    say("#status", "Done.");
  } catch (error) {
    say("#status", stopped ? "Stopped." : (error as Error).message, !stopped);
  } finally {
    voxwarp?.dispose();
    stop.disabled = true;
    run.disabled = false;
  }
}

element("form").onsubmit = (event) => {
  event.preventDefault();
  void runAll();
};
say(
  "#cpu",
  crossOriginIsolated
    ? `${navigator.hardwareConcurrency} threads`
    : "1 thread, because this page is not cross-origin isolated",
);
const adapter = await findAdapter().catch(() => undefined);
if (adapter === undefined)
  say("#gpu", `${NO_ADAPTER}. It needs a recent browser, and https or this machine's own address.`, true);
else {
  say("#gpu", adapterName(adapter));
  if (adapter.info.isFallbackAdapter) side.selectedIndex = 0;
  run.disabled = false;
}
