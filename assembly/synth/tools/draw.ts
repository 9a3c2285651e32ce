// Test images and fields. Balls are measured in millimetres along the grid's own axes, from a continuous index.
import { Field } from "../../field/field";
import { smoothMillimetres } from "../../image/gaussian";
import { Grid } from "../../image/grid";
import { Image } from "../../image/image";
import { shrunk } from "../../image/pyramid";
import { Source } from "../../image/source";
import { setting } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { SYNTH_OUTPUT, SynthInput } from "../contract";
import { loadFinite, loadMask, selects } from "../inputs";

/** A point on the surface stays inside, whichever way its distance is rounded. */
export const SURFACE = 1 + 1e-12;

/** The p-norm; an infinite p gives the largest component. */
export function normOf(x: f64, y: f64, z: f64, p: f64): f64 {
  if (p === 1) return abs(x) + abs(y) + abs(z);
  if (p === 2) return sqrt(x * x + y * y + z * z);
  const largest = max(abs(x), max(abs(y), abs(z)));
  if (largest === 0 || !isFinite(p)) return largest;
  const sum = Math.pow(abs(x) / largest, p) + Math.pow(abs(y) / largest, p) + Math.pow(abs(z) / largest, p);
  return largest * Math.pow(sum, 1 / p);
}

class Ball {
  readonly radius: f64 = setting(1);
  readonly x: f64 = setting(2);
  readonly y: f64 = setting(3);
  readonly z: f64 = setting(4);
  readonly norm: f64 = setting(5);
  readonly inside: f32 = <f32>setting(6);
  readonly outside: f32 = <f32>setting(7);

  /** An image of three components takes polar coordinates. */
  constructor(readonly image: Image) {}
}

function drawBallPlane(ball: Ball, z: i32, _thread: i32): void {
  const image = ball.image;
  const spacing = image.grid.spacing(0);
  const dz = (z - ball.z) * image.grid.spacing(2);
  for (let y = 0; y < image.ny; y++) {
    const dy = (y - ball.y) * image.grid.spacing(1);
    for (let x = 0; x < image.nx; x++) {
      const dx = (x - ball.x) * spacing;
      const distance = normOf(dx, dy, dz, ball.norm) / ball.radius;
      const to = image.address(x, y, z);
      if (image.components === 1) store<f32>(to, distance <= SURFACE ? ball.inside : ball.outside);
      else {
        store<f32>(to, <f32>distance);
        store<f32>(to, <f32>Math.atan2(sqrt(dx * dx + dy * dy), dz), 4);
        store<f32>(to, <f32>Math.atan2(dy, dx), 8);
      }
    }
  }
}

function drawBall(components: i32): void {
  const image = new Image(Grid.of(Source.open(SynthInput.First)), components);
  parallelFor(image.nz, new Ball(image), drawBallPlane);
  image.write(SYNTH_OUTPUT);
}

export function runBall(): void {
  drawBall(1);
}

export function runPolar(): void {
  drawBall(3);
}

function squaredCoordinate(index: i32, size: i32): f64 {
  const coordinate = (0.5 * index) / max(size - 1, 1);
  return coordinate * coordinate;
}

function drawSinePlane(field: Field, z: i32, _thread: i32): void {
  for (let y = 0; y < field.ny; y++) {
    const across = squaredCoordinate(y, field.ny) + squaredCoordinate(z, field.nz);
    for (let x = 0; x < field.nx; x++) {
      const value = <f32>Math.sin(squaredCoordinate(x, field.nx) + across);
      for (let component = 0; component < 3; component++) store<f32>(field.address(x, y, z) + 4 * component, value);
    }
  }
}

/** Every component is sin(x^2 + y^2 + z^2), with each coordinate running from 0 to 0.5. */
export function runSineField(): void {
  const field = new Field(Grid.of(Source.open(SynthInput.First)));
  parallelFor(field.nz, field, drawSinePlane);
  field.write(SYNTH_OUTPUT);
}

/** The voxel of `from` whose extent holds the centre of voxel `index` of `to`, on the same field of view. */
function nearestIndex(index: i32, to: i32, from: i32): i32 {
  return <i32>((<i64>(2 * index + 1) * from) / (2 * to));
}

function nearestOnto(image: Image, grid: Grid): Image {
  const scaled = new Image(grid, image.components);
  for (let z = 0; z < grid.nz; z++) {
    for (let y = 0; y < grid.ny; y++) {
      const row = image.row(nearestIndex(y, grid.ny, image.ny), nearestIndex(z, grid.nz, image.nz));
      for (let x = 0; x < grid.nx; x++) {
        const from = row + 4 * image.components * nearestIndex(x, grid.nx, image.nx);
        for (let at = 0; at < 4 * image.components; at += 4)
          store<f32>(scaled.address(x, y, z) + at, load<f32>(from + at));
      }
    }
  }
  return scaled;
}

export function runScale(): void {
  const image = loadFinite(SynthInput.First);
  const grid = Grid.of(Source.open(SynthInput.Second));
  smoothMillimetres(image, setting(1));
  const scaled = setting(2) !== 0 ? nearestOnto(image, grid) : shrunk(image, grid);
  scaled.write(SYNTH_OUTPUT);
}

/** The image may hold NaN, since masking is how one gets rid of it. */
export function runApplyMask(): void {
  const image = Image.load(Source.open(SynthInput.First));
  const mask = loadMask();
  const outside = <f32>setting(1);
  for (let at: usize = 0, end = image.bytes; at < end; at += 4) {
    if (!selects(mask, (at / <usize>image.components) & ~3)) store<f32>(image.data + at, outside);
    else if (isNaN(load<f32>(image.data + at))) store<f32>(image.data + at, NaN);
  }
  image.write(SYNTH_OUTPUT);
}
