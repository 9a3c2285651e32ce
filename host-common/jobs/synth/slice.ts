// One slice of a volume as a coloured PNG, with square pixels. A field is shown by the length of its vectors.
import { encode } from "fast-png";
import { VoxwarpError } from "../../errors.js";
import { choose, requireSetting } from "../../text/choices.js";
import { triple } from "../../vectors.js";
import { type Volume, viewValues, voxelBytes, voxelCount } from "../../volume.js";
import { COLOUR_MAPS, type ColourMapName, type ColourRow, checkedRows, colourAt } from "./colour-maps.js";
import { requireWindow } from "./measures.js";
import { requireOneStep } from "./synth-job.js";

const AXES = { x: 0, y: 1, z: 2 } as const;
const MAX_PIXELS = 2 ** 26;
const NAN_COLOUR = [255, 0, 255];

export interface SliceSettings {
  /** The index axis that the slice cuts. Default: `z`. */
  readonly axis?: keyof typeof AXES;
  /** From 0. Default: the middle. */
  readonly index?: number;
  /** A built-in map (default: `grey`), which spans the window, or rows that give the colours of values. */
  readonly colourMap?: ColourMapName | readonly ColourRow[];
  /** The values at the ends of the map. Default: the slice's least and greatest, or the rows' own. */
  readonly window?: readonly [low: number, high: number];
  /** Stretches rows of one's own over the slice's values. */
  readonly rescale?: boolean;
  /** Interpolates between the map's colours in hue, saturation and value. */
  readonly hsv?: boolean;
  /** Pixels along the shorter side of a voxel. Default: 1. */
  readonly zoom?: number;
}

export interface SliceReport {
  readonly width: number;
  readonly height: number;
  readonly index: number;
  /** The values at the ends of the colour map. */
  readonly window: readonly [low: number, high: number];
}

async function readSlice(volume: Volume, axis: number, index: number): Promise<Float64Array> {
  const box = {
    start: triple((j) => (j === axis ? index : 0)),
    size: triple((j) => (j === axis ? 1 : volume.size[j])),
  };
  const bytes = new Uint8Array(voxelCount(box.size) * voxelBytes(volume));
  await volume.read(box, 0, bytes);
  const stored = viewValues(bytes, volume.type);
  const { components, rescale: { slope, intercept } = { slope: 1, intercept: 0 } } = volume;
  return new Float64Array(voxelCount(box.size)).map((_, voxel) => {
    if (components === 1) return stored[voxel] * slope + intercept;
    let squares = 0;
    for (const part of stored.subarray(voxel * components, (voxel + 1) * components)) {
      const value = part * slope + intercept;
      squares += value * value;
    }
    return Math.sqrt(squares);
  });
}

function rangeOf(values: Float64Array): [number, number] {
  const finite = values.filter(Number.isFinite);
  return finite.length === 0
    ? [0, 0]
    : [finite.reduce((a, b) => Math.min(a, b)), finite.reduce((a, b) => Math.max(a, b))];
}

/** The two other axes run right and down, in their own order. */
export async function renderSlice(
  volume: Volume,
  settings: SliceSettings,
): Promise<{ png: Uint8Array; report: SliceReport }> {
  const { colourMap = "grey", zoom = 1, hsv = false } = settings;
  const axis = choose<number>("--axis", settings.axis ?? "z", AXES, { 0: 0, 1: 1, 2: 2 });
  const { size, spacing } = requireOneStep(volume);
  const { index = size[axis] >> 1 } = settings;
  requireSetting(
    Number.isInteger(index) && index >= 0 && index < size[axis],
    "--index",
    index,
    `a slice from 0 to ${size[axis] - 1}`,
  );
  requireSetting(Number.isInteger(zoom) && zoom >= 1, "--zoom", zoom, "a whole number from 1 up");
  requireWindow(settings.window);
  const builtIn = typeof colourMap === "string";
  const rows = builtIn
    ? choose<readonly ColourRow[]>("--colour-map", colourMap, COLOUR_MAPS, { gray: COLOUR_MAPS.grey })
    : checkedRows(colourMap, "--colour-map");
  const plane = [0, 1, 2].filter((j) => j !== axis);
  const steps = plane.map((j) => (plane.some((k) => spacing[k] === null) ? 1 : (spacing[j] as number)));
  const [columns, lines] = plane.map((j) => size[j]);
  const [width, height] = plane.map((j, k) => Math.round((zoom * size[j] * steps[k]) / Math.min(...steps)));
  if (width * height > MAX_PIXELS) {
    const problem = `its slice would have ${width} x ${height} pixels, and the limit is ${MAX_PIXELS} in all`;
    throw new VoxwarpError("input", volume.name, problem, 'Use less --zoom, or shrink it with "voxwarp draw scale".');
  }

  const values = await readSlice(volume, axis, index);
  const [first, last] = [rows[0][0], rows[rows.length - 1][0]];
  const window = settings.window ?? (builtIn || settings.rescale ? rangeOf(values) : ([first, last] as const));
  const scale = window[1] > window[0] ? (last - first) / (window[1] - window[0]) : 0;
  const colours = new Uint8ClampedArray(3 * values.length);
  values.forEach((value, voxel) => {
    const place = first + (value - window[0]) * scale;
    colours.set(Number.isNaN(place) ? NAN_COLOUR : colourAt(rows, place, hsv), 3 * voxel);
  });
  const data = new Uint8Array(3 * width * height);
  for (let y = 0, to = 0; y < height; y++) {
    const line = columns * Math.floor(((y + 0.5) * lines) / height);
    for (let x = 0; x < width; x++) {
      const from = 3 * (line + Math.floor(((x + 0.5) * columns) / width));
      for (let part = 0; part < 3; part++) data[to++] = colours[from + part];
    }
  }
  return { png: encode({ width, height, data, channels: 3 }), report: { width, height, index, window } };
}
