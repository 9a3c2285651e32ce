// What the optimiser works on at one level of the pyramid.
import { Box } from "../image/box";
import { Grid } from "../image/grid";
import { Image } from "../image/image";
import { finestSpacing } from "../image/pyramid";
import { LevelSlot, RegistrationSlot, Solver } from "./contract";
import { DataTerm, UNKNOWN } from "./data-term";
import { Flows } from "./flows";
import { Proposal } from "./move";
import { Planes } from "./planes";
import { Regulariser } from "./regulariser";
import { levelSetting, whole } from "./settings";

/** A vector in world axes, in mm. */
export class Step {
  constructor(
    public x: f32,
    public y: f32,
    public z: f32,
  ) {}

  @inline along(axis: i32): f32 {
    return axis === 0 ? this.x : axis === 1 ? this.y : this.z;
  }
}

/** A level's block size, within the grid. */
export function blockOf(level: i32, grid: Grid): Box {
  const block = new Box();
  for (let axis = 0; axis < 3; axis++) {
    const size = <i32>levelSetting(level, LevelSlot.BlockSize + axis);
    block.setAxis(axis, 0, size === 0 ? grid.size(axis) : min(size, grid.size(axis)));
  }
  return block;
}

/**
 * The steps +x, -x, +y, -y, +z and -z. Where both images are flat, the world axis nearest to their normal is dropped,
 * and the other steps are projected into their plane.
 */
function stepsOf(level: i32, fixed: Grid, moving: Grid): Step[] {
  const steps: Step[] = [];
  const toWorld = fixed.toWorld;
  for (let axis = 0; axis < 3; axis++) {
    const length = <f32>levelSetting(level, LevelSlot.Step + axis);
    const step = new Step(axis === 0 ? length : 0, axis === 1 ? length : 0, axis === 2 ? length : 0);
    let dropped = length === 0;
    for (let flat = 0; flat < 3; flat++) {
      if (fixed.size(flat) > 1 || moving.size(flat) > 1) continue;
      const x = abs(toWorld.at(0, flat));
      const y = abs(toWorld.at(1, flat));
      const z = abs(toWorld.at(2, flat));
      if (axis === (z >= max(x, y) ? 2 : y >= x ? 1 : 0)) dropped = true;
      const across = length * fixed.toIndex.at(flat, axis);
      step.x -= <f32>(across * toWorld.at(0, flat));
      step.y -= <f32>(across * toWorld.at(1, flat));
      step.z -= <f32>(across * toWorld.at(2, flat));
    }
    if (dropped) continue;
    steps.push(step);
    steps.push(new Step(-step.x, -step.y, -step.z));
  }
  return steps;
}

function onlyAxis(step: Step): i32 {
  if (i32(step.x !== 0) + i32(step.y !== 0) + i32(step.z !== 0) !== 1) return -1;
  return step.x !== 0 ? 0 : step.y !== 0 ? 1 : 2;
}

export class Problem {
  readonly icm: bool = whole(RegistrationSlot.Solver) === Solver.Icm;
  readonly compositive: bool = whole(RegistrationSlot.Compositive) !== 0;
  readonly epsilon: f64;
  readonly block: Box;
  readonly steps: Step[];
  /** One for each step. Additive ones keep their costs, so a voxel's are computed again only after it has moved. */
  readonly proposals: Proposal[] = [];
  /** The data term of each voxel as it lies now. */
  readonly costs: Image;
  /** A block's problem depends on the field this many voxels around it. */
  reach: i32 = 1;
  flows: Flows | null = null;

  constructor(
    level: i32,
    moving: Grid,
    readonly field: Planes,
    readonly data: DataTerm,
    readonly regulariser: Regulariser,
  ) {
    const grid = field.grid;
    const steps = stepsOf(level, grid, moving);
    this.epsilon = levelSetting(level, LevelSlot.Epsilon);
    this.block = blockOf(level, grid);
    this.steps = steps;
    this.costs = new Image(grid);
    const composed = this.compositive ? new Proposal(new Planes(grid), f32x4.splat(0), new Image(grid)) : null;
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i];
      if (composed !== null) {
        const voxels = (abs(step.x) + abs(step.y) + abs(step.z)) / finestSpacing(grid);
        this.reach = max(this.reach, <i32>ceil(min(voxels, 1e6)));
        this.proposals.push(composed);
        continue;
      }
      const proposal = new Proposal(field, f32x4(step.x, step.y, step.z, 0), new Image(grid));
      proposal.axis = onlyAxis(step);
      this.proposals.push(proposal);
    }
  }

  forgetCosts(): void {
    memory.fill(this.costs.data, UNKNOWN, this.costs.bytes);
    for (let i = 0; i < this.proposals.length; i++)
      memory.fill(this.proposals[i].costs.data, UNKNOWN, this.costs.bytes);
  }
}
