import { Source } from "../image/source";
import { setting } from "../runtime/job";
import { addNoise } from "./add";
import { NoiseOperation, NoiseSetting } from "./contract";
import { measureNoise } from "./measure";

export function runNoiseJob(): void {
  const scan = Source.open(0);
  if (setting(NoiseSetting.Operation) === NoiseOperation.Measure) measureNoise(scan);
  else addNoise(scan);
}
