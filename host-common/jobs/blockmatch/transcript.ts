// What a run says, at the level asked for, and the text of its log and of its convergence dump.
import { Side } from "../../../assembly/blockmatch/contract.js";
import type { Message, Monitor } from "../../engine/job.js";
import { tidy } from "../../rounding.js";
import { CHAT_LEVELS, type ChatLevel, METHOD_NAMES } from "./keywords.js";
import type { Division, StagePlan } from "./schedule.js";

const DUMP_HEADER = "# voxwarp convergence 1\n# stage direction repeat cost rel_change alpha mean_step_mm overlap";

export interface Repeat {
  /** From 1. */
  readonly stage: number;
  readonly direction: "forward" | "inverse";
  /** From 1. */
  readonly repeat: number;
  /** Before this repeat's step. */
  readonly cost: number;
  /** From the repeat before; NaN for the first. */
  readonly relativeChange: number;
  readonly alpha: number;
  readonly meanStepMillimetres: number;
  /** The share of the volume that lies in the other. */
  readonly overlap: number;
}

function describeDivision({ resolution, segments }: Division): string {
  return `${resolution.join(" x ")} voxels in ${segments.join(" x ")} segments`;
}

export class Transcript {
  readonly repeats: Repeat[] = [];
  private readonly lines: string[] = [];
  private readonly began = Date.now();
  private last: Pick<Repeat, "stage" | "direction" | "repeat"> = { stage: 0, direction: "forward", repeat: 0 };

  constructor(
    private readonly level: ChatLevel,
    private readonly monitor: Monitor,
  ) {}

  /** For the messages of other parts. Warnings pass at every level. */
  readonly onMessage = ({ level, text }: Message): void => {
    if (level === "info") this.say("std", text);
    else {
      this.record(`WARNING: ${text}`);
      this.monitor.onMessage?.({ level, text });
    }
  };

  say(level: ChatLevel, text: string): void {
    if (CHAT_LEVELS.indexOf(level) > CHAT_LEVELS.indexOf(this.level)) return;
    this.record(text);
    this.monitor.onMessage?.({ level: "info", text });
  }

  /** To the log alone. */
  record(text: string): void {
    this.lines.push(text);
  }

  centred(shift: readonly number[]): void {
    const vector = shift.map((length) => tidy(length, 4)).join(", ");
    this.say("std", `Starting with centre on centre, a shift of (${vector}) mm, which fits better than the headers.`);
  }

  started(stages: readonly StagePlan[], index: number, side: Side): void {
    const { template, data, method, search, alpha, auto, fwhm, repeat } = stages[index];
    this.last = { stage: index + 1, direction: side === Side.Template ? "forward" : "inverse", repeat: 0 };
    if (side === Side.Data) {
      this.say("debug", `  the data: ${describeDivision(data)}`);
      return;
    }
    const title = `Stage ${index + 1} of ${stages.length}: ${describeDivision(template)}`;
    this.say("std", `${title}, ${METHOD_NAMES[method]}, search ${search}, alpha ${auto ? "auto" : alpha}`);
    this.say("debug", `  d_filter_fwhm ${fwhm}, repeat ${repeat}`);
  }

  /** The values of BlockMatchNote.Repeat. */
  repeated([cost, relativeChange, alpha, meanStepMillimetres, overlap]: readonly number[]): void {
    this.last = { ...this.last, repeat: this.last.repeat + 1 };
    this.repeats.push({ ...this.last, cost, relativeChange, alpha, meanStepMillimetres, overlap });
    const { direction, repeat } = this.last;
    this.say("info", `  ${direction} ${repeat}: cost ${tidy(cost, 6)}, mean step ${tidy(meanStepMillimetres, 3)} mm`);
    this.say(
      "debug",
      `    alpha ${tidy(alpha, 4)}, overlap ${tidy(100 * overlap, 3)} %, at ${Date.now() - this.began} ms`,
    );
  }

  get log(): string {
    return this.lines.map((line) => `${line}\n`).join("");
  }

  get dump(): string {
    const rows = this.repeats.map(({ stage, direction, repeat, ...one }) => {
      const figures = [one.cost, one.relativeChange, one.alpha, one.meanStepMillimetres, one.overlap];
      return [stage, direction, repeat, ...figures.map((figure) => tidy(figure, 7))].join(" ");
    });
    return `${[DUMP_HEADER, ...rows].join("\n")}\n`;
  }
}
