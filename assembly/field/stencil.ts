import { Stencil } from "./contract";

/**
 * The weight of voxel `index + offset`, for offsets from -2 to 2, in the derivative at `index` along an axis of `size`
 * voxels. Each axis picks its own taps, and no voxel beyond the axis has weight.
 */
export function stencilWeight(stencil: Stencil, index: i32, size: i32, offset: i32): f32 {
  if (size === 1) return 0;
  if (index === 0 || index === size - 1) {
    const sign: f32 = index === 0 ? 1 : -1;
    const depth = index === 0 ? offset : -offset;
    if (size === 2) return depth === 0 ? -sign : depth === 1 ? sign : 0;
    return sign * <f32>(depth === 0 ? -1.5 : depth === 1 ? 2 : depth === 2 ? -0.5 : 0);
  }
  if (stencil === Stencil.Fourth && index >= 2 && index < size - 2) {
    return <f32>offset * <f32>(abs(offset) === 1 ? 2.0 / 3 : -1.0 / 24);
  }
  return abs(offset) === 1 ? <f32>offset * 0.5 : 0;
}
