// Library calls in Chromium on SwiftShader, its software GPU, with the device watched and, on request, hampered.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect } from "vitest";
import { getFile, lazyBrowser, WEB, WITH_WEBGPU } from "../support/browser.js";
import { scratchFolder } from "../support/harness.js";
import { load } from "../support/volumes.js";

/** Runs in the call's worker, before voxwarp's own code. It tells the page of every download. */
function rig() {
  const channel = new BroadcastChannel("gpu");
  const seen = { dispatches: 0, downloads: 0, largestBuffer: 0, widest: 0 };
  let device;
  let hampering;
  const around = ({ prototype }, name, replacement) => {
    const original = prototype[name];
    prototype[name] = function (...args) {
      return replacement((...changed) => original.apply(this, changed), ...args);
    };
  };
  around(GPUAdapter, "requestDevice", async (request, descriptor) => {
    hampering = await (await fetch("hampering.json", { cache: "no-store" })).json();
    device = await request(descriptor);
    const limits = {
      maxBufferSize: hampering.bufferBytes ?? device.limits.maxBufferSize,
      maxStorageBufferBindingSize: device.limits.maxStorageBufferBindingSize,
      maxComputeWorkgroupsPerDimension: hampering.workgroups ?? device.limits.maxComputeWorkgroupsPerDimension,
    };
    return Object.defineProperty(device, "limits", { value: limits });
  });
  around(GPUDevice, "createBuffer", (create, descriptor) => {
    seen.largestBuffer = Math.max(seen.largestBuffer, descriptor.size);
    return create(descriptor);
  });
  around(GPUComputePassEncoder, "dispatchWorkgroups", (dispatch, ...counts) => {
    seen.widest = Math.max(seen.widest, ...counts);
    if (++seen.dispatches === hampering.loseAt) device.destroy();
    dispatch(...(seen.dispatches === hampering.refuseAt ? [2 ** 30] : counts));
  });
  around(GPUBuffer, "getMappedRange", (get, ...range) => {
    seen.downloads++;
    channel.postMessage(seen);
    return hampering.blank ? new ArrayBuffer(range[1]) : get(...range);
  });
}

/** Runs in the page. */
async function callInPage([name, args, options]) {
  const channel = new BroadcastChannel("gpu");
  let seen;
  channel.onmessage = ({ data }) => {
    seen = data;
  };
  const messages = [];
  const result = await voxwarp[name](...args, { ...options, onMessage: (message) => messages.push(message) });
  channel.close();
  const said = (level) => messages.filter((message) => message.level === level && /GPU/.test(message.text));
  const [notes, warnings] = ["info", "warning"].map((level) => said(level).map(({ text }) => text));
  return { result, notes, warnings, seen };
}

/** Call it at the top level of a test file. */
export function gpuBrowser(args = WITH_WEBGPU) {
  const browser = lazyBrowser(args);
  afterAll(browser.close);
  const scratch = scratchFolder();
  let opened;

  /** Serves a copy of the library, whose worker is rigged. */
  async function open() {
    cpSync(WEB, scratch, { recursive: true });
    writeFileSync(join(scratch, "worker.js"), `(${rig})();\n${readFileSync(join(WEB, "worker.js"), "utf8")}`);
    return (await browser.library({ origin: await browser.serve(scratch) })).page;
  }

  /**
   * Resolves to { result, notes, warnings, seen }, with only the messages that speak of the GPU, and for a warp the
   * `volume` that it wrote.
   */
  async function call(name, inputs, options, hampering = {}) {
    writeFileSync(join(scratch, "hampering.json"), JSON.stringify(hampering));
    opened ??= open();
    const page = await opened;
    const words = name === "warp" ? [...inputs, "out.nrrd"] : inputs;
    const outcome = await page.evaluate(callInPage, [name, words, { gpu: true, threads: 1, ...options }]);
    if (name !== "warp") return outcome;
    writeFileSync(join(scratch, "out.nrrd"), await getFile(page, "out.nrrd"));
    return { ...outcome, volume: await load(join(scratch, "out.nrrd")) };
  }

  /** As `call`, and fails if any of the work fell back to the CPU. */
  async function onGpu(...parts) {
    const outcome = await call(...parts);
    expect(outcome.warnings).toEqual([]);
    expect(outcome.notes).toEqual([expect.stringMatching(/^Using the GPU: .*swiftshader/i)]);
    expect(outcome.seen.downloads).toBeGreaterThan(0);
    return outcome;
  }

  return { browser, call, onGpu, page: () => opened };
}
