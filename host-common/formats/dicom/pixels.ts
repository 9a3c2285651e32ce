// The voxels of a stack of DICOM frames. Uncompressed frames are read in place; others are decoded once.
import { viewBytes, viewValues } from "../../volume.js";
import { EXPLICIT_BIG, EXPLICIT_LITTLE, IMPLICIT_LITTLE, NATIVE_SYNTAXES } from "../dicom-dataset/uids.js";
import { joinExtents, readBytes, swapBytes } from "../io/bytes.js";
import { inflate, spool } from "../io/decoding.js";
import { inBatches, interleave, rawVoxels, type Shape, typeBytes } from "../io/raw-voxels.js";
import { type ReadBox, Reading } from "../io/reading.js";
import { deflatedStream } from "./header.js";
import { type DicomImage, frameBytes, type PixelFormat, type Plane } from "./image.js";

/** Gives one frame: little-endian, with its colours interleaved. */
export type FrameReader = (index: number) => Promise<Uint8Array>;

async function openFrames(image: DicomImage, reading: Reading): Promise<FrameReader> {
  const { format, syntax, deflatedAt, pixelOffset } = image;
  const file = await reading.open(image.path);
  if (!NATIVE_SYNTAXES.includes(syntax)) return (await import("./encapsulated.js")).openEncapsulated(file, image);
  const length = frameBytes(format);
  const expanded =
    deflatedAt === undefined
      ? undefined
      : await inflate(reading, deflatedStream(file, deflatedAt), length * image.planes.length, pixelOffset);
  return async (index) => {
    const bytes = await readBytes(expanded ?? file, (expanded ? 0 : pixelOffset) + index * length, length);
    if (syntax === EXPLICIT_BIG) swapBytes(bytes, typeBytes(format.type));
    return format.planar ? interleave(bytes, format.type, format.samples) : bytes;
  };
}

/** Clears, or fills with the sign, the bits that aren't the pixel's: old files keep overlays there. */
function keepStoredBits(bytes: Uint8Array, { type, bitsStored, highBit }: PixelFormat): void {
  const values = viewValues(bytes, type);
  const [up, down] = [31 - highBit, 32 - bitsStored];
  if (type.startsWith("int")) for (let i = 0; i < values.length; i++) values[i] = (values[i] << up) >> down;
  else for (let i = 0; i < values.length; i++) values[i] = (values[i] << up) >>> down;
}

function hasSpareBits({ type, bitsStored }: PixelFormat): boolean {
  return bitsStored < 8 * typeBytes(type);
}

export type Rescale = (plane: Plane) => { slope: number; intercept: number };

async function* decodePlanes(planes: readonly Plane[], { storage, monitor }: Reading, rescale?: Rescale) {
  const own = new Reading(storage, {}, { signal: monitor.signal });
  let open: { image: DicomImage; frame: FrameReader } | undefined;
  try {
    for (const plane of planes) {
      const { image } = plane;
      if (open?.image !== image) {
        await own.close();
        open = { image, frame: await openFrames(image, own) };
      }
      const bytes = await open.frame(plane.index);
      // A codec gives the stored bits alone, so they are the lowest.
      const highBit = NATIVE_SYNTAXES.includes(image.syntax) ? image.format.highBit : image.format.bitsStored - 1;
      if (hasSpareBits(image.format)) keepStoredBits(bytes, { ...image.format, highBit });
      if (rescale === undefined) yield bytes;
      else {
        const { slope, intercept } = rescale(plane);
        const stored = viewValues(bytes, image.format.type);
        const values = new Float32Array(stored.length);
        for (let i = 0; i < values.length; i++) values[i] = stored[i] * slope + intercept;
        yield viewBytes(values);
      }
    }
  } finally {
    await own.close();
  }
}

/** With `rescale`, each plane's own is applied, and the voxels are float32. */
export async function loadPlanes(
  name: string,
  planes: readonly Plane[],
  shape: Shape,
  reading: Reading,
  rescale?: Rescale,
): Promise<ReadBox> {
  const { format } = planes[0].image;
  const inPlace = ({ image: { syntax, format: own } }: Plane) =>
    (syntax === EXPLICIT_LITTLE || syntax === IMPLICIT_LITTLE) &&
    !own.planar &&
    own.bitsStored === format.bitsStored &&
    own.highBit === format.highBit;
  if (rescale !== undefined || !planes.every(inPlace)) {
    const length = planes.length * frameBytes({ ...format, type: shape.type });
    return rawVoxels(await spool(reading, name, decodePlanes(planes, reading, rescale), length), 0, shape);
  }
  const length = frameBytes(format);
  const extents = planes.map((plane) => ({
    path: plane.image.path,
    offset: plane.image.pixelOffset + plane.index * length,
  }));
  const read = rawVoxels(reading.own(joinExtents(reading.storage, name, extents, length)), 0, shape);
  if (!hasSpareBits(format)) return read;
  return inBatches(shape, async (box, frame, values) => {
    await read(box, frame, viewBytes(values));
    keepStoredBits(viewBytes(values), format);
  });
}
