import { Grid } from "../image/grid";
import { Image, readFloats } from "../image/image";
import { Source } from "../image/source";

/** A resident displacement field: packed (x, y, z) in world axes and millimetres, with moved(x + u(x)) = fixed(x). */
export class Field extends Image {
  /** Zeroed, unless `data` gives memory to view. */
  constructor(grid: Grid, data: usize = 0) {
    super(grid, 3, data);
  }

  /** One whole frame of a source of three components. */
  static read(source: Source, frame: i32 = 0): Field {
    const field = new Field(Grid.of(source));
    readFloats(source, source.bounds, field.data, frame);
    return field;
  }

  /** Lanes (x, y, z, 0). Unlike `v128.load`, it doesn't touch the next voxel, which may just have been written. */
  @inline static vector(address: usize): v128 {
    return v128.load32_lane(address + 8, v128.load64_zero(address), 2);
  }
}
