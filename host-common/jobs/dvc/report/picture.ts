import { SHADES } from "../../../../assembly/encode/contract.js";
import { type ColourMap, palette } from "../../../colours.js";
import type { Blend } from "../views.js";
import { Markup, PICTURE_MARK } from "./markup.js";

/** Values from `low` to `high` run through the colours, and those beyond take the end ones. */
export interface Scale {
  readonly colours: ColourMap;
  readonly low: number;
  readonly high: number;
}

const palettes = new Map<ColourMap, Uint8Array>();

/** A data URL. The pixels are values, or with `blend` the records that it makes values of. */
export function picture(pixels: Float32Array, width: number, { colours, low, high }: Scale, blend?: Blend): Markup {
  const colourBytes = palettes.get(colours) ?? palette(colours, SHADES);
  palettes.set(colours, colourBytes);
  const weights = (blend?.weights ?? [1]).map((weight) => weight / (high - low));
  const offset = ((blend?.offset ?? 0) - low) / (high - low);
  return new Markup(`data:image/png;base64,${PICTURE_MARK}`, [
    { pixels, width, weights, offset, palette: colourBytes },
  ]);
}
