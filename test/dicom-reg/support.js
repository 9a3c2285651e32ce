import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadDictionary } from "../../dist/host-common/formats/dicom-dataset/dictionary.js";
import { encodeFile } from "../../dist/host-common/formats/dicom-dataset/encode.js";
import { buildDataset } from "../../dist/host-common/jobs/dicom-reg/builder.js";
import { openVolume } from "../../dist/host-common/library/volumes/open.js";
import { dumpDicom } from "../../dist/host-node/index.js";
import { add, indices, IDENTITY as UNTURNED, worldOf } from "../support/geometry.js";
import { succeed } from "../support/harness.js";
import { PYTHON } from "../support/paths.js";

export const CT = "1.2.840.10008.5.1.4.1.1.2";
export const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1];
export const RIGID = [0.96, -0.28, 0, 1, 0.28, 0.96, 0, -2, 0, 0, 1, 3, 0, 0, 0, 1];
export const SHEAR = [1.1, 0.2, 0, -4, 0, 0.9, 0.1, 5, 0.05, 0, 1, 6, 0, 0, 0, 1];
export const GRID = { size: [6, 5, 4], spacing: [1.5, 2, 2.5], origin: [-10, -20, 30] };
export const OBLIQUE = [2, -1, 2, 2, 2, -1, -1, 2, 2].map((value) => value / 3);
export const LEFT_HANDED = OBLIQUE.map((value, i) => (i % 3 === 1 ? -value : value));
export const FRAMES = { frameOfReferenceUid: "1.2.3.1", sourceFrameOfReferenceUid: "1.2.3.2" };

export const curved = ([x, y, z]) => [1 + 0.01 * x * y, -2 + 0.05 * z, 0.5 + 0.02 * x - 0.001 * y * z];
export const apply = (m, [x, y, z]) => [0, 4, 8].map((i) => m[i] * x + m[i + 1] * y + m[i + 2] * z + m[i + 3]);

/** The world position of every voxel, x fastest. */
export function points(grid) {
  return Array.from(indices(grid.size), (index) => worldOf({ ...grid, direction: grid.direction ?? UNTURNED }, index));
}

export function fieldOf(displacement = curved, grid = GRID) {
  return { ...grid, components: 3, data: Float32Array.from(points(grid).flatMap(displacement)) };
}

export async function load(path, options) {
  const volume = await openVolume(path, options);
  const data = new Float32Array(volume.components * volume.size.reduce((a, b) => a * b));
  await volume.read({ start: [0, 0, 0], size: volume.size }, 0, new Uint8Array(data.buffer));
  await volume.close();
  return { ...volume, data };
}

/** The largest distance between a field's components and a formula's, over its own grid. */
export function worstError(field, displacement) {
  const expected = points(field).flatMap(displacement);
  return expected.reduce((worst, value, i) => Math.max(worst, Math.abs(value - field.data[i])), 0);
}

export async function writeDataset(path, attributes, extra = []) {
  const dataset = new Map([...buildDataset(attributes, await loadDictionary()), ...extra]);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, Buffer.concat(encodeFile(dataset)));
  return path;
}

/** An attribute that is written unchecked. */
export const raw = (vr, ...values) => ({ kind: "values", vr, values });

/** Slice k of a 16-bit CT on an upright grid, with UIDs under `root`: study .1, series .2, frame of reference .3, slices .4.N. */
export function ctSlice(grid, root, k) {
  const {
    size: [nx, ny],
    spacing,
    origin,
    data,
  } = grid;
  return {
    SOPClassUID: CT,
    SOPInstanceUID: `${root}.4.${k + 1}`,
    StudyInstanceUID: `${root}.1`,
    SeriesInstanceUID: `${root}.2`,
    FrameOfReferenceUID: `${root}.3`,
    ImagePositionPatient: add(origin, [0, 0, k * spacing[2]]),
    ImageOrientationPatient: [1, 0, 0, 0, 1, 0],
    PixelSpacing: [spacing[1], spacing[0]],
    SamplesPerPixel: 1,
    PhotometricInterpretation: "MONOCHROME2",
    Rows: ny,
    Columns: nx,
    BitsAllocated: 16,
    BitsStored: 16,
    HighBit: 15,
    PixelRepresentation: 0,
    PixelData: {
      kind: "bytes",
      vr: "OW",
      bytes: data ? new Uint8Array(data.buffer, 2 * nx * ny * k, 2 * nx * ny) : new Uint8Array(2 * nx * ny),
    },
  };
}

/** A patient's CT slices: those of `image`, or blank ones on GRID. */
export async function writeSeries(folder, root, attributes = {}, extra = [], image = GRID) {
  const nz = image.size[2];
  for (let k = 0; k < nz; k++) {
    const slice = {
      ...ctSlice(image, root, k),
      Modality: "CT",
      PatientName: "Phantom^Thorax",
      PatientID: "P-1",
      StudyID: root,
      StudyDate: "20240229",
      SeriesNumber: 7,
      InstanceNumber: k + 1,
      KVP: 120,
      ...attributes,
    };
    // The names run against the slices' order.
    await writeDataset(join(folder, `${root}-${nz - k}.dcm`), slice, extra);
  }
  return folder;
}

/** A file's values by path. */
export async function attributesOf(path) {
  const lines = (await dumpDicom(path, { privateValues: true })).trimEnd().split("\n");
  return Object.fromEntries(lines.map((line) => /^\S+ \w\w (\S+) = ?(.*?)(?: {2}#.*)?$/.exec(line).slice(1)));
}

/** Runs Python with pydicom imported and `args` bound; resolves to the JSON that it prints, if any. */
export async function pydicom(code, ...args) {
  const output = await succeed(PYTHON, ["-c", `import json, sys, pydicom\nargs = sys.argv[1:]\n${code}`, ...args]);
  return output && JSON.parse(output);
}

export function sameBytes(a, b) {
  return readFileSync(a).equals(readFileSync(b));
}

/** A rigid object in the frame 1.2.3.1. Each entry is a source frame and its matrices. */
export function writeRigid(path, ...entries) {
  return writeDataset(path, {
    SOPClassUID: "1.2.840.10008.5.1.4.1.1.66.1",
    FrameOfReferenceUID: "1.2.3.1",
    RegistrationSequence: entries.map(([frame, ...matrices]) => ({
      FrameOfReferenceUID: frame,
      MatrixRegistrationSequence: [
        { MatrixSequence: matrices.map((matrix) => ({ FrameOfReferenceTransformationMatrix: matrix })) },
      ],
    })),
  });
}
