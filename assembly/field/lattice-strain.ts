// Small strain of a trilinear field, by the rules of ANSYS's eight-node brick, which BoneDVC's tables follow.
// Element: the gradient at the centroid. Node: the mean, over the adjoining elements, of the strain at that corner
// with its volumetric part replaced by the centroid's (B-bar). A node's equivalent strain is the mean of the corners'.
// Green-Lagrange strain adds G' G / 2 to the small strain of the gradient G, wherever that is taken.
import { Source } from "../image/source";
import { allocate } from "../runtime/arena";
import { progress, setting, write } from "../runtime/job";
import { parallelFor, threadCount } from "../runtime/pool";
import { LatticeStrainInput, LatticeStrainOutput, LatticeStrainSetting, StrainSlot } from "./lattice-contract";
import { principalStrains } from "./principal";

const RECORD_BYTES: usize = StrainSlot.Count * 8;
const POISSON_RATIO = 0.3;
/** For each thread: a 3 x 3 gradient, then a strain. */
const SCRATCH_BYTES: usize = 128;

class Slab {
  /** The plane of elements or nodes being computed. */
  z: i32 = 0;
  readonly greenLagrange: bool = setting(LatticeStrainSetting.GreenLagrange) !== 0;
  readonly records: usize;
  readonly scratch: usize;

  constructor(
    readonly nx: i32,
    readonly ny: i32,
    readonly nz: i32,
    readonly ticks: StaticArray<f64>,
    readonly displacements: usize,
  ) {
    this.records = allocate<f64>(<i64>nx * ny * StrainSlot.Count);
    this.scratch = allocate<u8>(threadCount() * SCRATCH_BYTES);
  }

  /** The strain of element (x, y, z) at local coordinates (s, t, r) in [0, 1], as six f64 at `to`. */
  strain(x: i32, y: i32, z: i32, s: f64, t: f64, r: f64, gradient: usize, to: usize): void {
    const ticks = this.ticks;
    const hx = ticks[x + 1] - ticks[x];
    const hy = ticks[this.nx + y + 1] - ticks[this.nx + y];
    const hz = ticks[this.nx + this.ny + z + 1] - ticks[this.nx + this.ny + z];
    const row = <usize>this.nx * 24;
    const plane = row * this.ny;
    for (let component: usize = 0; component < 3; component++) {
      const first = this.displacements + z * plane + y * row + x * 24 + component * 8;
      const slopes = gradient + component * 24;
      store<f64>(slopes, edgeDifference(first, 24, row, plane, t, r) / hx);
      store<f64>(slopes, edgeDifference(first, row, 24, plane, s, r) / hy, 8);
      store<f64>(slopes, edgeDifference(first, plane, 24, row, s, t) / hz, 16);
    }
    store<f64>(to, load<f64>(gradient));
    store<f64>(to, load<f64>(gradient, 32), 8);
    store<f64>(to, load<f64>(gradient, 64), 16);
    store<f64>(to, load<f64>(gradient, 8) + load<f64>(gradient, 24), 24);
    store<f64>(to, load<f64>(gradient, 40) + load<f64>(gradient, 56), 32);
    store<f64>(to, load<f64>(gradient, 16) + load<f64>(gradient, 48), 40);
    if (this.greenLagrange) addSecondOrder(gradient, to);
  }
}

function addSecondOrder(gradient: usize, strain: usize): void {
  for (let slopes = gradient; slopes < gradient + 72; slopes += 24) {
    for (let at: usize = 0; at < 24; at += 8) {
      const slope = load<f64>(slopes + at);
      store<f64>(strain + at, load<f64>(strain + at) + 0.5 * slope * slope);
      store<f64>(strain + at, load<f64>(strain + at, 24) + slope * load<f64>(slopes + ((at + 8) % 24)), 24);
    }
  }
}

/** The difference along stride `along`, interpolated between an element's four parallel edges at (s, t). */
function edgeDifference(first: usize, along: usize, strideS: usize, strideT: usize, s: f64, t: f64): f64 {
  const d00 = load<f64>(first + along) - load<f64>(first);
  const d10 = load<f64>(first + strideS + along) - load<f64>(first + strideS);
  const d01 = load<f64>(first + strideT + along) - load<f64>(first + strideT);
  const d11 = load<f64>(first + strideS + strideT + along) - load<f64>(first + strideS + strideT);
  return (1 - t) * ((1 - s) * d00 + s * d10) + t * ((1 - s) * d01 + s * d11);
}

function trace(strain: usize): f64 {
  return load<f64>(strain) + load<f64>(strain, 8) + load<f64>(strain, 16);
}

/** sqrt(((e1 - e2)^2 + (e2 - e3)^2 + (e3 - e1)^2) / 2) / (1 + Poisson's ratio), from the components. */
function equivalentStrain(strain: usize): f64 {
  let sum = 0.0;
  for (let i: usize = 0; i < 3; i++) {
    const difference = load<f64>(strain + i * 8) - load<f64>(strain + ((i + 1) % 3) * 8);
    const shear = load<f64>(strain + i * 8, 24);
    sum += 0.5 * difference * difference + 0.75 * shear * shear;
  }
  return sqrt(sum) / (1 + POISSON_RATIO);
}

function complete(record: usize, equivalent: f64): void {
  const principal = record + StrainSlot.Principal * 8;
  principalStrains(record, principal);
  store<f64>(record + StrainSlot.Intensity * 8, load<f64>(principal) - load<f64>(principal, 16));
  store<f64>(record + StrainSlot.Equivalent * 8, equivalent);
}

function elementRow(slab: Slab, y: i32, thread: i32): void {
  for (let x = 0; x < slab.nx - 1; x++) {
    const record = slab.records + (y * (slab.nx - 1) + x) * RECORD_BYTES;
    slab.strain(x, y, slab.z, 0.5, 0.5, 0.5, slab.scratch + thread * SCRATCH_BYTES, record);
    complete(record, equivalentStrain(record));
  }
}

function nodeRow(slab: Slab, y: i32, thread: i32): void {
  const gradient = slab.scratch + thread * SCRATCH_BYTES;
  const strain = gradient + 72;
  const z = slab.z;
  for (let x = 0; x < slab.nx; x++) {
    const record = slab.records + (y * slab.nx + x) * RECORD_BYTES;
    memory.fill(record, 0, RECORD_BYTES);
    let count = 0.0;
    let equivalent = 0.0;
    for (let corner = 0; corner < 8; corner++) {
      const ex = x - (corner & 1);
      const ey = y - ((corner >> 1) & 1);
      const ez = z - (corner >> 2);
      if (ex < 0 || ey < 0 || ez < 0 || ex >= slab.nx - 1 || ey >= slab.ny - 1 || ez >= slab.nz - 1) continue;
      slab.strain(ex, ey, ez, 0.5, 0.5, 0.5, gradient, strain);
      const centroidTrace = trace(strain);
      slab.strain(ex, ey, ez, x - ex, y - ey, z - ez, gradient, strain);
      const shift = (centroidTrace - trace(strain)) / 3;
      for (let at: usize = 0; at < 48; at += 8) {
        store<f64>(record + at, load<f64>(record + at) + load<f64>(strain + at) + (at < 24 ? shift : 0));
      }
      equivalent += equivalentStrain(strain);
      count++;
    }
    for (let at: usize = 0; at < 48; at += 8) store<f64>(record + at, load<f64>(record + at) / count);
    complete(record, equivalent / count);
  }
}

export function runLatticeStrain(): void {
  const source = Source.open(LatticeStrainInput.Displacements);
  const nodes = source.bounds;
  const ticks = new StaticArray<f64>(nodes.nx + nodes.ny + nodes.nz);
  for (let i = 0; i < ticks.length; i++) ticks[i] = setting(LatticeStrainSetting.Ticks + i);
  const slab = new Slab(nodes.nx, nodes.ny, nodes.nz, ticks, allocate<f64>(3 * nodes.voxels));
  source.read(nodes, slab.displacements);
  for (let z = 0; z < nodes.nz; z++) {
    slab.z = z;
    if (z < nodes.nz - 1) {
      parallelFor(nodes.ny - 1, slab, elementRow);
      write(LatticeStrainOutput.Elements, slab.records, (nodes.nx - 1) * (nodes.ny - 1) * RECORD_BYTES);
    }
    parallelFor(nodes.ny, slab, nodeRow);
    write(LatticeStrainOutput.Nodes, slab.records, nodes.nx * nodes.ny * RECORD_BYTES);
    progress(<f64>(z + 1) / nodes.nz);
  }
}
