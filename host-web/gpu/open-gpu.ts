// Answers the core's GPU requests, and tells the user where the work runs.
import { GpuObstacle, GpuOperation, NO_BUFFER, RECORD_WORDS } from "../../assembly/runtime/gpu/contract.js";
import type { Gpu } from "../../host-common/engine/gpu.js";
import type { Message, Monitor } from "../../host-common/engine/job.js";
import { adapterName, findAdapter, NO_ADAPTER } from "./adapter.js";
import { Device } from "./device.js";

/** Larger buffers gain nothing, and shaders index with 32-bit integers. */
const MOST_BUFFER_BYTES = 2 ** 30;

const OBSTACLES: Readonly<Record<GpuObstacle, string>> = {
  [GpuObstacle.Memory]: "There is too little memory to feed the GPU, so work runs on the CPU. Allow more memory.",
  [GpuObstacle.BufferSize]: "The GPU's buffers are too small for these images, so work runs on the CPU.",
  [GpuObstacle.Costs]: "The GPU computes only the ssd and ncc costs, so this registration runs on the CPU.",
};

function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split("\n")[0].replace(/\.$/, "");
}

class WebGpu implements Gpu {
  bufferBytes: number;
  private readonly said = new Set<string>();

  constructor(
    private readonly device: Device,
    readonly name: string,
    private readonly monitor: Monitor,
  ) {
    this.bufferBytes = device.bufferBytes;
  }

  async answer(request: Float64Array, memory: ArrayBufferLike): Promise<void> {
    if (this.bufferBytes === 0) return;
    const message = await this.perform(request, memory).catch((error): Message => {
      this.dispose();
      return { level: "warning", text: `The GPU failed (${reasonOf(error)}), so the rest runs on the CPU.` };
    });
    if (message === undefined || this.said.has(message.text)) return;
    this.said.add(message.text);
    this.monitor.onMessage?.(message);
  }

  release(): void {
    this.device.releaseBuffers();
  }

  dispose(): void {
    this.bufferBytes = 0;
    this.device.destroy();
  }

  private async perform(request: Float64Array, memory: ArrayBufferLike): Promise<Message | undefined> {
    const { device } = this;
    const [operation, first, second, third] = request;
    if (operation === GpuOperation.Reserve) device.reserve(first, second);
    else if (operation === GpuOperation.Upload) device.upload(first, new Uint8Array(memory, third, second));
    else if (operation === GpuOperation.Dispatch) {
      const buffers = [...request.subarray(4, request.indexOf(NO_BUFFER, 4))];
      await device.dispatch(first, new Int32Array(memory, second, third * RECORD_WORDS), buffers);
    } else if (operation === GpuOperation.Download) {
      await device.download(first, new Uint8Array(memory, third, second));
      return { level: "info", text: `Using the GPU: ${this.name}.` };
    } else return { level: "warning", text: OBSTACLES[first as GpuObstacle] };
    return undefined;
  }
}

/** The browser's GPU, with the largest buffers that it offers. If there is none, it says so and gives undefined. */
export async function openGpu(monitor: Monitor): Promise<Gpu | undefined> {
  let reason = NO_ADAPTER;
  try {
    const adapter = await findAdapter();
    if (adapter !== undefined) {
      const requiredLimits = {
        maxBufferSize: Math.min(adapter.limits.maxBufferSize, MOST_BUFFER_BYTES),
        maxStorageBufferBindingSize: Math.min(adapter.limits.maxStorageBufferBindingSize, MOST_BUFFER_BYTES),
      };
      return new WebGpu(new Device(await adapter.requestDevice({ requiredLimits })), adapterName(adapter), monitor);
    }
  } catch (error) {
    reason = `The GPU can't be used (${reasonOf(error)})`;
  }
  monitor.onMessage?.({ level: "warning", text: `${reason}, so the work runs on the CPU.` });
  return undefined;
}
