import type { Commands } from "../../command.js";

const DRAW_COMMANDS: Commands = {
  sphere: { summary: "Draw a ball of any p-norm, and its landmarks", load: () => import("./draw/sphere.js") },
  polar: { summary: "Write each voxel's polar coordinates in a ball", load: () => import("./draw/polar.js") },
  mask: { summary: "Replace what lies outside a mask", load: () => import("./draw/mask.js") },
  scale: { summary: "Give an image another number of voxels", load: () => import("./draw/scale.js") },
  dilate: { summary: "Grow a mask", load: () => import("./draw/dilate.js") },
  "sine-field": { summary: "Write a smooth test field", load: () => import("./draw/sine-field.js") },
  slice: { summary: "Save one slice as a coloured PNG", load: () => import("./draw/slice.js") },
  points: { summary: "Convert points to VTK, CSV or elastix's form", load: () => import("./draw/points.js") },
};

const MEASURE_COMMANDS: Commands = {
  overlap: { summary: "Jaccard's and Dice's indices of two masks", load: () => import("./measure/overlap.js") },
  entropy: { summary: "The entropy of an image's histogram, in nats", load: () => import("./measure/entropy.js") },
  "mutual-information": {
    summary: "The mutual information of two images, in nats",
    load: () => import("./measure/mutual-information.js"),
  },
  "volume-change": {
    summary: "Sums and means of the change that a Jacobian map describes",
    load: () => import("./measure/volume-change.js"),
  },
  "robust-mean": {
    summary: "The mean of an image without its outliers",
    load: () => import("./measure/robust-mean.js"),
  },
  "centre-of-mass": {
    summary: "The centre of an image's values, in LPS mm",
    load: () => import("./measure/centre-of-mass.js"),
  },
  shape: {
    summary: "A mask's volume, area, cubicity, sphericity, compactness and fit to balls",
    load: () => import("./measure/shape.js"),
  },
};

export const SYNTH_COMMANDS: Commands = {
  synth: { summary: "Make a displacement field with a given change in volume", load: () => import("./synth.js") },
  draw: {
    summary: "Draw test images and fields, and pictures of slices",
    commands: DRAW_COMMANDS,
    examples: [
      "voxwarp draw sphere --radius 10 --size 40 --inside 1.1 --outside 1 -o jacobian.nrrd",
      "voxwarp draw slice jacobian.nrrd --colour-map hot --zoom 8 -o jacobian.png",
    ],
  },
  measure: {
    summary: "Measure overlap, information, volume change and shape",
    commands: MEASURE_COMMANDS,
    examples: ["voxwarp measure overlap truth.nrrd found.nrrd", "voxwarp measure shape mask.nrrd --json"],
  },
};
