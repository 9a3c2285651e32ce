// Colour maps whose lightness changes evenly, so that equal steps in value look equal.

/** Colours at equal steps, as 0xRRGGBB. */
export type ColourMap = readonly number[];

export const GREYS: ColourMap = [0x000000, 0xffffff];
/** Viridis, by van der Walt, Smith and Firing (CC0). */
export const SEQUENTIAL: ColourMap = [
  0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725,
];
/** Blue through white to red. Its Oklab lightness falls by 0.12 a step, on either side. */
export const DIVERGING: ColourMap = [
  0x1c5abe, 0x3d84db, 0x70adea, 0xb1d2f0, 0xf5f5f5, 0xeec3b1, 0xe38f74, 0xcd5a48, 0xac262c,
];

/** Red, green and blue for each of `count` equal steps along the map. */
export function palette(map: ColourMap, count: number): Uint8Array {
  const bytes = new Uint8Array(3 * count);
  for (let i = 0; i < count; i++) {
    const place = (i * (map.length - 1)) / (count - 1);
    const step = Math.min(Math.floor(place), map.length - 2);
    for (let channel = 0, shift = 16; channel < 3; channel++, shift -= 8) {
      const from = (map[step] >> shift) & 255;
      bytes[3 * i + channel] = from + (place - step) * (((map[step + 1] >> shift) & 255) - from) + 0.5;
    }
  }
  return bytes;
}

export function gradient(map: ColourMap): string {
  return `linear-gradient(to right,${map.map((colour) => `#${colour.toString(16).padStart(6, "0")}`).join()})`;
}
