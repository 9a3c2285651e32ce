import { setting } from "../../runtime/job";
import { VoxelsOperation, VoxelsSetting } from "./contract";
import { runConvert } from "./convert";
import { runStatistics } from "./statistics";

export function runVoxelsJob(): void {
  if (<i32>setting(VoxelsSetting.Operation) === VoxelsOperation.Statistics) runStatistics();
  else runConvert();
}
