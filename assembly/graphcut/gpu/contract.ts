// GpuKernel.SquaredDifference and GpuKernel.Correlation. Their buffers are the rows, a slab of the fixed and of the
// moving image, the costs and, for the second, the window.
// A row is a voxel's number in the fixed image (i32), then where it lands in the moving one (three f32).
// A window's entry is six f32: its index offsets in the fixed image, then in the moving one.

export const ROW_WORDS = 4;
export const WINDOW_WORDS = 6;

/** One invocation makes the cost of one row. */
export enum CostWord {
  FirstRow = 1,
  /** 0 for the first term, which replaces the costs; 1 for those that add to them. */
  Adds = 2,
  /** An f32. */
  Weight = 3,
  /** x, y, z of the whole image, then the first plane of the slab. */
  FixedSize = 4,
  FixedPlane = 7,
  MovingSize = 8,
  MovingPlane = 11,
  WindowCount = 12,
  Cube = 13,
  /** An NccForm. */
  Form = 14,
  /** Two f32: the guarded forms' noise variances. */
  FixedNoise = 15,
  MovingNoise = 16,
}
