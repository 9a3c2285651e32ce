export {
  type ComputeWarpOptions,
  type ComputeWarpResult,
  type ComputeWarpSettings,
  computeWarp,
} from "./compute-warp.js";
