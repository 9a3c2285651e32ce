import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { storeVector } from "../image/lanes";
import { Field } from "./field";

/** Displacements that are prescribed where a mask is not zero. Both are on one grid. */
export class Pins {
  constructor(
    readonly mask: Image,
    readonly values: Field,
  ) {}

  /** Overwrites the pinned voxels of a field of the same size. */
  impose(field: Image): void {
    for (let i: usize = 0; i < <usize>field.grid.voxels; i++) {
      if (load<f32>(this.mask.data + i * 4) !== 0)
        storeVector(field.data + i * 12, v128.load(this.values.data + i * 12));
    }
  }

  /** On a grid from `halvedGrid`: a voxel is pinned if any of those it stands for is, to the mean of their values. */
  halved(grid: Grid): Pins {
    const fine = this.mask;
    const counts = new Image(grid);
    const means = new Field(grid);
    for (let z = 0; z < fine.nz; z++) {
      for (let y = 0; y < fine.ny; y++) {
        for (let x = 0; x < fine.nx; x++) {
          if (load<f32>(fine.address(x, y, z)) === 0) continue;
          const i = grid.nx < fine.nx ? x >> 1 : x;
          const j = grid.ny < fine.ny ? y >> 1 : y;
          const k = grid.nz < fine.nz ? z >> 1 : z;
          const count = load<f32>(counts.address(i, j, k)) + 1;
          const mean = Field.vector(means.address(i, j, k));
          const change = f32x4.div(f32x4.sub(v128.load(this.values.address(x, y, z)), mean), f32x4.splat(count));
          store<f32>(counts.address(i, j, k), count);
          storeVector(means.address(i, j, k), f32x4.add(mean, change));
        }
      }
    }
    return new Pins(counts, means);
  }
}
