import { type ColourMap, GREYS, palette } from "../../../host-common/colours.js";
import type { Range } from "./samplers.js";
import type { Sampler } from "./view.js";

/** Writes a voxel's red, green and blue at `to`. */
export type Paint = (x: number, y: number, z: number, pixels: Uint8ClampedArray, to: number) => void;

export interface Scale {
  readonly colours: ColourMap;
  readonly range: Range;
}

const SHADES = 256;

export function solid(colour: number): Scale {
  return { colours: [colour, colour], range: [0, 1] };
}

/** What is underneath shows through wherever there is no value. */
export function overlaid(under: Paint, at: Sampler, { colours, range: [low, high] }: Scale, opacity: number): Paint {
  const shades = palette(colours, SHADES);
  return (x, y, z, pixels, to) => {
    under(x, y, z, pixels, to);
    const place = Math.floor(((at(x, y, z) - low) / (high - low)) * SHADES);
    if (Number.isNaN(place)) return;
    const shade = 3 * Math.max(0, Math.min(SHADES - 1, place));
    for (let c = 0; c < 3; c++) pixels[to + c] += opacity * (shades[shade + c] - pixels[to + c]);
  };
}

export function greyPaint(at: Sampler, range: Range): Paint {
  return overlaid(() => {}, at, { colours: GREYS, range }, 1);
}
