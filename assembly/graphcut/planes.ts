import { Field } from "../field/field";
import { Grid } from "../image/grid";
import { Image } from "../image/image";

/** A displacement field as three scalar images, so that a vector holds one component of four voxels. */
export class Planes {
  readonly x: Image;
  readonly y: Image;
  readonly z: Image;

  constructor(readonly grid: Grid) {
    this.x = new Image(grid);
    this.y = new Image(grid);
    this.z = new Image(grid);
  }

  @inline component(axis: i32): Image {
    return axis === 0 ? this.x : axis === 1 ? this.y : this.z;
  }

  read(field: Field): Planes {
    for (let axis = 0; axis < 3; axis++) {
      const plane = this.component(axis);
      let from = field.data + 4 * axis;
      for (let to = plane.data, end = to + plane.bytes; to < end; to += 4, from += 12) store<f32>(to, load<f32>(from));
    }
    return this;
  }

  write(field: Field): void {
    for (let axis = 0; axis < 3; axis++) {
      const plane = this.component(axis);
      let to = field.data + 4 * axis;
      for (let at = plane.data, end = at + plane.bytes; at < end; at += 4, to += 12) store<f32>(to, load<f32>(at));
    }
  }
}
