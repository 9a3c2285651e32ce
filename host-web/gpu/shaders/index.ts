import { GpuKernel } from "../../../assembly/runtime/gpu/contract.js";
import { COLUMNS, CROSSINGS, FILTER_ACROSS, FILTER_ROWS, GRADIENTS, MOMENTS, TILE_WARP } from "./dvc.js";
import { CORRELATION, SQUARED_DIFFERENCE } from "./graphcut.js";
import { WARP } from "./warp.js";

export const SHADERS: Readonly<Record<GpuKernel, string>> = {
  [GpuKernel.Warp]: WARP,
  [GpuKernel.SquaredDifference]: SQUARED_DIFFERENCE,
  [GpuKernel.Correlation]: CORRELATION,
  [GpuKernel.DvcFilterRows]: FILTER_ROWS,
  [GpuKernel.DvcFilterAcross]: FILTER_ACROSS,
  [GpuKernel.DvcCrossings]: CROSSINGS,
  [GpuKernel.DvcColumns]: COLUMNS,
  [GpuKernel.DvcWarp]: TILE_WARP,
  [GpuKernel.DvcMoments]: MOMENTS,
  [GpuKernel.DvcGradients]: GRADIENTS,
};
