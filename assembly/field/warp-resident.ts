import { Outside } from "../image/contract";
import { Image } from "../image/image";
import { mark, release, reserve } from "../runtime/arena";
import { parallelFor, threadCount } from "../runtime/pool";
import { Field } from "./field";
import { Locator, locatedRowBytes } from "./locator";

class ResidentWarp {
  readonly locator: Locator;
  readonly scratch: usize;

  constructor(
    readonly image: Image,
    readonly field: Field,
    readonly out: Image,
    readonly outside: Outside,
  ) {
    this.locator = new Locator(field.grid.indicesIn(image.grid), image.grid.toIndex);
    this.scratch = reserve<u8>(<i64>locatedRowBytes(field.nx) * threadCount());
  }
}

function warpRow(job: ResidentWarp, row: i32, thread: i32): void {
  const field = job.field;
  const image = job.image;
  const y = row % field.ny;
  const z = row / field.ny;
  const located = job.scratch + <usize>thread * locatedRowBytes(field.nx);
  job.locator.locateRow(y, z, field.nx, field.row(y, z), located);
  for (let at: usize = 0; at < <usize>field.nx * 4; at += 16) {
    const xs = v128.load(located + 3 * at);
    const ys = v128.load(located + 3 * at, 16);
    const zs = v128.load(located + 3 * at, 32);
    const values = image.sample4(xs, ys, zs);
    // The values replace indices that are already used, so that no store reaches into another thread's row.
    v128.store(
      located + at,
      job.outside === Outside.Zero ? v128.and(values, image.grid.contains4(xs, ys, zs)) : values,
    );
  }
  memory.copy(job.out.row(y, z), located, job.out.rowBytes);
}

/** out(x) = image(x + field(x)), trilinear. `out` is on the field's grid, and the scalar `image` on any. */
export function warpLinear(image: Image, field: Field, out: Image, outside: Outside = Outside.Zero): void {
  const marked = mark();
  parallelFor(field.ny * field.nz, new ResidentWarp(image, field, out, outside), warpRow);
  release(marked);
}
