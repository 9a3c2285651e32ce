// The volumes that a run writes. They appear only when all of them are whole.
import type { Engine } from "../../engine/engine.js";
import type { Monitor } from "../../engine/job.js";
import { copyVoxels } from "../../formats/create.js";
import { debugRequests, type Match } from "../../jobs/blockmatch/match.js";
import { resized, type StagePlan } from "../../jobs/blockmatch/schedule.js";
import type { Settings } from "../../jobs/blockmatch/settings.js";
import { geometryOf } from "../../jobs/fields/grids.js";
import { planWarp } from "../../jobs/fields/warp.js";
import { memoryVolume, type VolumeData } from "../../memory-volume.js";
import type { Geometry, Output, Volume, VolumeInfo } from "../../volume.js";
import { createVolume } from "../volumes/create.js";
import { withOutputs } from "../volumes/files.js";
import { type Destination, debugDestination, RESULTS, resultDestination } from "./names.js";

const TO_CENTIMETRES = { slope: 0.1, intercept: 0 };

interface Result extends Destination {
  /** The inverse field's size is settled only by the run, so this is what the format is tried with. */
  readonly expected: VolumeInfo;
  /** Undefined for the warped volume. */
  pick?(match: Match & { readonly debug: readonly VolumeData[] }): VolumeData;
}

function floats(grid: Geometry, components: number): VolumeInfo {
  const rescale = components === 3 ? TO_CENTIMETRES : undefined;
  return { ...geometryOf(grid), frames: 1, components, type: "float32", rescale };
}

function start({ path, format }: Destination, info: VolumeInfo, monitor: Monitor = {}): Promise<Output> {
  return createVolume(path, info, { ...monitor, format, vectorUnit: info.components === 3 ? "cm" : undefined });
}

export class Results {
  private readonly results: Result[] = [];

  constructor(
    settings: Settings,
    stages: readonly StagePlan[],
    private readonly template: Volume,
    private readonly data: Volume,
    private readonly monitor: Monitor,
  ) {
    const [field, inverse, warped] = RESULTS.map((keyword) => resultDestination(settings, keyword, template, monitor));
    const last = stages[stages.length - 1];
    const add = (where: Destination | undefined, expected: VolumeInfo, pick?: Result["pick"]) =>
      where && this.results.push({ ...where, expected, pick });
    add(field, floats(resized(template, last.template.segments), 3), (match) => match.field);
    add(inverse, floats(resized(data, last.data.segments), 3), (match) => match.inverseField);
    add(warped, { ...floats(template, 1), type: data.type, rescale: data.rescale });
    debugRequests(settings, stages).forEach((request, i) => {
      const grid = resized(template, stages[request.stage].template.segments);
      add(debugDestination(settings, request, template), floats(grid, 1), (match) => match.debug[i]);
    });
  }

  get paths(): string[] {
    return this.results.map(({ path }) => path);
  }

  /** Fails now if a format or a place can't hold its result. */
  async check(): Promise<void> {
    for (const result of this.results) await (await start(result, result.expected)).abort();
  }

  async write(engine: Engine, match: Parameters<Required<Result>["pick"]>[0]): Promise<void> {
    const { template, data, monitor } = this;
    const outputs: Output[] = [];
    await withOutputs(outputs, async () => {
      for (const result of this.results) {
        const volume = result.pick && memoryVolume(result.pick(match));
        const output = await start(result, volume ? floats(volume, volume.components) : result.expected, monitor);
        outputs.push(output);
        if (volume) await copyVoxels(volume, output, { signal: monitor.signal });
        else {
          const fields = [memoryVolume({ ...match.field, name: "the field" })];
          await planWarp({ image: data, fields, grid: template }, {}, monitor).run(engine, output);
        }
      }
    });
  }
}
