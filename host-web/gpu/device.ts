// Buffers, pipelines and copies on one WebGPU device. Errors surface at the next download, which throws them.
import { type GpuKernel, INVOCATIONS, RECORD_WORDS } from "../../assembly/runtime/gpu/contract.js";
import { SHADERS } from "./shaders/index.js";
import { WORKGROUP_SIZE } from "./shaders/prelude.js";

const ERROR_KINDS = ["out-of-memory", "validation", "internal"] as const;
/** A binding needs a size even when the shader won't read it. */
const LEAST_BYTES = 256;
/** A buffer that has to grow gets this much to spare. */
const GROWTH = 1.25;
// The core's buffers are numbered from 0.
const RECORDS = -1;
const READBACK = -2;

export class Device {
  /** The most that one buffer holds. */
  readonly bufferBytes: number;
  private readonly buffers = new Map<number, GPUBuffer>();
  private readonly pipelines = new Map<GpuKernel, GPUComputePipeline>();
  private loss: string | undefined;

  constructor(private readonly device: GPUDevice) {
    this.bufferBytes = Math.min(device.limits.maxBufferSize, device.limits.maxStorageBufferBindingSize);
    void device.lost.then(({ message }) => {
      this.loss = message;
    });
    this.watchErrors();
  }

  reserve(id: number, bytes: number): GPUBuffer {
    const old = this.buffers.get(id);
    if (old !== undefined && old.size >= bytes) return old;
    if (bytes > this.bufferBytes) throw new Error(`${bytes} bytes exceed its largest buffer`);
    const size = Math.min(LEAST_BYTES * Math.ceil((bytes * (old ? GROWTH : 1)) / LEAST_BYTES || 1), this.bufferBytes);
    const { COPY_DST, COPY_SRC, MAP_READ, STORAGE } = GPUBufferUsage;
    old?.destroy();
    const buffer = this.device.createBuffer({
      size,
      usage: COPY_DST | (id === READBACK ? MAP_READ : COPY_SRC | STORAGE),
    });
    this.buffers.set(id, buffer);
    return buffer;
  }

  upload(id: number, bytes: Uint8Array | Int32Array): void {
    this.device.queue.writeBuffer(this.reserve(id, bytes.byteLength), 0, bytes);
  }

  /** Runs a kernel once for each of the records. */
  async dispatch(kernel: GpuKernel, records: Int32Array, buffers: readonly number[]): Promise<void> {
    const { device } = this;
    const pipeline = await this.pipeline(kernel);
    const count = records.length / RECORD_WORDS;
    const invocations = Array.from({ length: count }, (_, i) => records[i * RECORD_WORDS + INVOCATIONS]);
    const groups = Math.ceil(Math.max(...invocations, 1) / WORKGROUP_SIZE);
    const rows = Math.ceil(groups / device.limits.maxComputeWorkgroupsPerDimension);
    this.upload(RECORDS, records);
    const entries = [RECORDS, ...buffers].map((id, binding) => ({
      binding,
      resource: { buffer: this.reserve(id, 0) },
    }));
    const encoder = device.createCommandEncoder();
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(Math.ceil(groups / rows), rows, count);
    pass.end();
    device.queue.submit([encoder.finish()]);
  }

  /** Fills `into` from the start of a buffer, once all that came before has run without error. */
  async download(id: number, into: Uint8Array): Promise<void> {
    const { device } = this;
    const readback = this.reserve(READBACK, into.length);
    const encoder = device.createCommandEncoder();
    encoder.copyBufferToBuffer(this.reserve(id, 0), 0, readback, 0, into.length);
    device.queue.submit([encoder.finish()]);
    const errors = Promise.all(ERROR_KINDS.map(() => device.popErrorScope()));
    this.watchErrors();
    const mapped = readback.mapAsync(GPUMapMode.READ, 0, into.length).catch((error: Error) => error);
    const [found, refusal] = await Promise.all([errors, mapped]);
    // Running out of memory, which is watched outermost, also makes what follows invalid.
    const problem = this.loss ?? (found.findLast(Boolean) ?? refusal)?.message;
    if (problem !== undefined) throw new Error(problem || "it was lost");
    into.set(new Uint8Array(readback.getMappedRange(0, into.length)));
    readback.unmap();
  }

  releaseBuffers(): void {
    for (const buffer of this.buffers.values()) buffer.destroy();
    this.buffers.clear();
  }

  destroy(): void {
    this.device.destroy();
  }

  private watchErrors(): void {
    for (const kind of ERROR_KINDS) this.device.pushErrorScope(kind);
  }

  private async pipeline(kernel: GpuKernel): Promise<GPUComputePipeline> {
    let pipeline = this.pipelines.get(kernel);
    if (pipeline !== undefined) return pipeline;
    const module = this.device.createShaderModule({ code: SHADERS[kernel] });
    const fault = (await module.getCompilationInfo()).messages.find(({ type }) => type === "error");
    if (fault !== undefined) throw new Error(`line ${fault.lineNum} of shader ${kernel}: ${fault.message}`);
    pipeline = await this.device.createComputePipelineAsync({ layout: "auto", compute: { module } });
    this.pipelines.set(kernel, pipeline);
    return pipeline;
  }
}
