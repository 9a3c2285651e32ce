// Conversions and averages of Jacobian maps.
import { jacobian } from "../../field/derivatives";
import { Field } from "../../field/field";
import { Grid } from "../../image/grid";
import { Image } from "../../image/image";
import { Source } from "../../image/source";
import { allocate, mark, release } from "../../runtime/arena";
import { progress, setting } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { Conversion, SYNTH_OUTPUT, SynthInput } from "../contract";
import { loadFinite, loadMask, requireFinite } from "../inputs";
import { redistribute } from "../redistribute";

/** Symmetric about 0: doubling gives 1, and halving -1. */
export function volumeChange(jacobian: f64, floor: f64): f64 {
  return jacobian >= 1 ? jacobian - 1 : 1 - 1 / max(jacobian, floor);
}

function converted(value: f64, conversion: Conversion, floor: f64): f64 {
  if (conversion === Conversion.ToVolumeChange) return volumeChange(value, floor);
  if (conversion === Conversion.ToJacobian) return value >= 0 ? value + 1 : 1 / (1 - value);
  return conversion === Conversion.Floor ? max(value, floor) : 1 - value;
}

export function runConvert(): void {
  const image = loadFinite(SynthInput.First);
  const conversion = <i32>setting(1);
  const floor = setting(2);
  for (let at = image.data, end = at + image.bytes; at < end; at += 4) {
    store<f32>(at, <f32>converted(load<f32>(at), conversion, floor));
  }
  image.write(SYNTH_OUTPUT);
}

export function runRedistribute(): void {
  const image = loadFinite(SynthInput.First);
  redistribute(image, loadMask());
  image.write(SYNTH_OUTPUT);
}

class LogSum {
  /** An f64 for each voxel. */
  readonly sums: usize;

  constructor(
    readonly image: Image,
    readonly floor: f64,
    readonly count: i32,
  ) {
    this.sums = allocate<f64>(image.grid.voxels);
  }
}

function addLogarithms(job: LogSum, z: i32, _thread: i32): void {
  const image = job.image;
  for (let at = <usize>z * image.planeBytes, end = at + image.planeBytes; at < end; at += 4) {
    const sum = job.sums + 2 * at;
    store<f64>(sum, load<f64>(sum) + Math.log(max(<f64>load<f32>(image.data + at), job.floor)));
  }
}

function takeMean(job: LogSum, z: i32, _thread: i32): void {
  const image = job.image;
  for (let at = <usize>z * image.planeBytes, end = at + image.planeBytes; at < end; at += 4) {
    store<f32>(image.data + at, <f32>Math.exp(load<f64>(job.sums + 2 * at) / job.count));
  }
}

export function runAverage(): void {
  const image = new Image(Grid.of(Source.open(0)));
  const job = new LogSum(image, setting(2), <i32>setting(1));
  for (let input = 0; input < job.count; input++) {
    progress(<f64>input / job.count);
    const marked = mark();
    const loaded = Image.load(Source.open(input));
    requireFinite(loaded, input);
    if (loaded.components === 3) jacobian(new Field(loaded.grid, loaded.data), <i32>setting(3), image);
    else image.copyFrom(loaded);
    parallelFor(image.nz, job, addLogarithms);
    release(marked);
  }
  parallelFor(image.nz, job, takeMean);
  image.write(SYNTH_OUTPUT);
}

export function runCellTarget(): void {
  const image = loadFinite(SynthInput.First);
  const cells = new Image(image.grid.resized(image.nx - 1, image.ny - 1, image.nz - 1));
  const rate = <f32>setting(1);
  for (let z = 0; z < cells.nz; z++) {
    for (let y = 0; y < cells.ny; y++) {
      for (let x = 0; x < cells.nx; x++) {
        store<f32>(cells.address(x, y, z), 1 - rate * image.sample(<f32>x + 0.5, <f32>y + 0.5, <f32>z + 0.5));
      }
    }
  }
  cells.write(SYNTH_OUTPUT);
}
