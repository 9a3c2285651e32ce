// What a job sees of the host's GPU. A GPU can fail at any time; later requests then do nothing, and `download` says
// so. Callers therefore keep their inputs, and do the same work on the CPU. None of this is for pool tasks, except
// filling in a record.
import { allocate } from "../arena";
import { GPU_BYTES_ADDRESS, RequestKind } from "../contract";
import { suspend } from "../coroutine";
import { setArgument } from "../job";
import { GpuKernel, GpuObstacle, GpuOperation, NO_BUFFER, RECORD_WORDS } from "./contract";

/** The most that one buffer holds; 0 when there is no GPU, or no longer. */
export function gpuBytes(): f64 {
  return load<f64>(GPU_BYTES_ADDRESS);
}

function request(operation: GpuOperation, first: f64, second: f64 = 0, third: f64 = 0): void {
  setArgument(0, operation);
  setArgument(1, first);
  setArgument(2, second);
  setArgument(3, third);
  suspend(RequestKind.Gpu);
}

/** Byte counts are multiples of 4. */
export function reserveBuffer(buffer: i32, bytes: usize): void {
  request(GpuOperation.Reserve, buffer, <f64>bytes);
}

export function upload(buffer: i32, from: usize, bytes: usize): void {
  request(GpuOperation.Upload, buffer, <f64>bytes, <f64>from);
}

/** False if the GPU has failed, in which case the bytes at `to` hold anything. */
export function download(buffer: i32, to: usize, bytes: usize): bool {
  request(GpuOperation.Download, buffer, <f64>bytes, <f64>to);
  return gpuBytes() > 0;
}

export function decline(obstacle: GpuObstacle): void {
  request(GpuOperation.Decline, obstacle);
}

/** A shader's settings. Several lie one after another. */
export class GpuRecord {
  static make(count: i32 = 1): GpuRecord {
    return changetype<GpuRecord>(allocate<i32>(count * RECORD_WORDS));
  }

  /** The record that is `index` places after this one. */
  at(index: i32): GpuRecord {
    return changetype<GpuRecord>(this.address(index * RECORD_WORDS));
  }

  address(slot: i32): usize {
    return changetype<usize>(this) + ((<usize>slot) << 2);
  }

  integer(slot: i32, value: i32): void {
    store<i32>(this.address(slot), value);
  }

  integers(slot: i32, x: i32, y: i32, z: i32): void {
    this.integer(slot, x);
    this.integer(slot + 1, y);
    this.integer(slot + 2, z);
  }

  real(slot: i32, value: f32): void {
    store<f32>(this.address(slot), value);
  }

  /** Runs a kernel for `count` records from this one, on the buffers that its contract lists. */
  dispatch(
    kernel: GpuKernel,
    count: i32,
    a: i32,
    b: i32 = NO_BUFFER,
    c: i32 = NO_BUFFER,
    d: i32 = NO_BUFFER,
    e: i32 = NO_BUFFER,
  ): void {
    setArgument(4, a);
    setArgument(5, b);
    setArgument(6, c);
    setArgument(7, d);
    setArgument(8, e);
    setArgument(9, NO_BUFFER);
    request(GpuOperation.Dispatch, kernel, <f64>changetype<usize>(this), count);
  }
}
