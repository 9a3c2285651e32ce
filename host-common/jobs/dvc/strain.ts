import { LatticeStrainInput, LatticeStrainOutput } from "../../../assembly/field/lattice-contract.js";
import { JobKind } from "../../../assembly/runtime/contract.js";
import type { Engine } from "../../engine/engine.js";
import { Collector, type Monitor } from "../../engine/job.js";
import { memoryVolume } from "../../memory-volume.js";
import { type NodalMap, nodeCounts } from "./nodal-map.js";

/** A StrainSlot record for each element and each node, x fastest. */
export interface LatticeStrain {
  readonly elements: Float64Array;
  readonly nodes: Float64Array;
}

export async function latticeStrain(
  engine: Engine,
  map: NodalMap,
  monitor: Monitor = {},
  greenLagrange = false,
): Promise<LatticeStrain> {
  const elements = new Collector();
  const nodes = new Collector();
  const displacements = memoryVolume({ data: map.displacementsMicrons, size: nodeCounts(map), components: 3 });
  await engine.run(
    {
      kind: JobKind.LatticeStrain,
      settings: [Number(greenLagrange), ...map.ticksMicrons.flatMap((ticks) => [...ticks])],
      inputs: { [LatticeStrainInput.Displacements]: displacements },
      outputs: { [LatticeStrainOutput.Elements]: elements, [LatticeStrainOutput.Nodes]: nodes },
      stages: ["computing strain"],
    },
    monitor,
  );
  return { elements: new Float64Array(elements.buffer()), nodes: new Float64Array(nodes.buffer()) };
}
