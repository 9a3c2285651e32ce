// Shape indices of the positive voxels of an image, in millimetres along the grid's own axes. The figures are
//   voxels, volume, area, centroid in world x, y, z;
//   cubicity, sphericity, compactness in the 1-norm and in the max-norm, two spare;
//   for the norms 1, 2 and max, the radius of the ball of equal volume; then for each, the overlap with that ball.
import { Affine } from "../../image/affine";
import { Image } from "../../image/image";
import { note, setting } from "../../runtime/job";
import { SynthInput, SynthNote } from "../contract";
import { loadRegion } from "../inputs";
import { normOf, SURFACE } from "./draw";
import { Mass } from "./measures";
import { surfaceArea } from "./surface";

class Shape {
  readonly centroid: Mass;
  /** Sums over the region, from the centroid. */
  readonly moments: Affine = Affine.scaling(0, 0, 0);
  taxicabDistances: f64 = 0;
  maxDistances: f64 = 0;
  /** The principal axes, as rows, and the region's extent along each. */
  axes: Affine = new Affine();
  readonly low: StaticArray<f64> = new StaticArray<f64>(3);
  readonly high: StaticArray<f64> = new StaticArray<f64>(3);

  constructor(readonly region: Image) {
    this.centroid = Mass.of(region, true);
  }

  /** Calls `visit` with each voxel's offset from the centroid. */
  forEach(visit: (shape: Shape, x: f64, y: f64, z: f64) => void): void {
    const region = this.region;
    const spacing = region.grid.spacing(0);
    for (let z = 0; z < region.nz; z++) {
      const dz = (z - this.centroid.z) * region.grid.spacing(2);
      for (let y = 0; y < region.ny; y++) {
        const dy = (y - this.centroid.y) * region.grid.spacing(1);
        for (let x = 0; x < region.nx; x++) {
          if (load<f32>(region.address(x, y, z)) > 0) visit(this, (x - this.centroid.x) * spacing, dy, dz);
        }
      }
    }
  }
}

function addMoments(shape: Shape, x: f64, y: f64, z: f64): void {
  const moments = shape.moments;
  moments.setRow(0, moments.xx + x * x, moments.xy + x * y, moments.xz + x * z, 0);
  moments.setRow(1, moments.xy, moments.yy + y * y, moments.yz + y * z, 0);
  moments.setRow(2, moments.xz, moments.yz, moments.zz + z * z, 0);
  shape.taxicabDistances += normOf(x, y, z, 1);
  shape.maxDistances += normOf(x, y, z, Infinity);
}

function addExtent(shape: Shape, x: f64, y: f64, z: f64): void {
  for (let axis = 0; axis < 3; axis++) {
    shape.low[axis] = min(shape.low[axis], shape.axes.apply(axis, x, y, z));
    shape.high[axis] = max(shape.high[axis], shape.axes.apply(axis, x, y, z));
  }
}

/** The eigenvectors of a symmetric matrix, as rows, by Jacobi rotations. Equal moments leave the axes as they are. */
function principalAxes(matrix: Affine): Affine {
  const negligible = 1e-9 * (matrix.xx + matrix.yy + matrix.zz);
  let axes = new Affine();
  for (let turn = 0; turn < 30; turn++) {
    const a = turn % 3;
    const b = (turn + 1) % 3;
    if (abs(matrix.at(a, b)) <= negligible) continue;
    const angle = Math.atan((2 * matrix.at(a, b)) / (matrix.at(a, a) - matrix.at(b, b))) / 2;
    const rotation = new Affine();
    rotation.set(a, a, Math.cos(angle));
    rotation.set(a, b, Math.sin(angle));
    rotation.set(b, a, -Math.sin(angle));
    rotation.set(b, b, Math.cos(angle));
    matrix = rotation.after(matrix).after(rotation.inverse());
    axes = rotation.after(axes);
  }
  return axes;
}

/** Of the box along the principal axes that holds the voxels whole. */
function longestSide(shape: Shape): f64 {
  shape.axes = principalAxes(shape.moments);
  shape.forEach(addExtent);
  let longest = 0.0;
  for (let axis = 0; axis < 3; axis++) {
    let side = shape.high[axis] - shape.low[axis];
    for (let edge = 0; edge < 3; edge++) side += abs(shape.axes.at(axis, edge)) * shape.region.grid.spacing(edge);
    longest = max(longest, side);
  }
  return longest;
}

/** Half the length of a ball's chord along x, at this distance from its axis. Negative if there is none. */
function halfChord(radius: f64, across: f64, norm: f64): f64 {
  if (across > radius) return -1;
  return norm === 1 ? radius - across : norm === 2 ? sqrt(radius * radius - across * across) : radius;
}

/** Jaccard's index of the region and a ball, whose voxels beyond the image count too. */
function fittingIndex(shape: Shape, centre: Mass, radius: f64, norm: f64): f64 {
  const region = shape.region;
  const grid = region.grid;
  const reach = SURFACE * (setting(1) > 0 ? setting(1) : radius);
  let inBall = 0.0;
  let inBoth = 0.0;
  for (let z = ceil(centre.z - reach / grid.spacing(2)); z <= centre.z + reach / grid.spacing(2); z++) {
    for (let y = ceil(centre.y - reach / grid.spacing(1)); y <= centre.y + reach / grid.spacing(1); y++) {
      const across = normOf(0, (y - centre.y) * grid.spacing(1), (z - centre.z) * grid.spacing(2), norm);
      const half = halfChord(reach, across, norm) / grid.spacing(0);
      const first = ceil(centre.x - half);
      const last = floor(centre.x + half);
      inBall += max(last - first + 1, 0);
      if (y < 0 || z < 0 || y >= region.ny || z >= region.nz) continue;
      for (let x = max(first, 0); x <= min(last, <f64>region.nx - 1); x++) {
        if (load<f32>(region.address(<i32>x, <i32>y, <i32>z)) > 0) inBoth++;
      }
    }
  }
  return inBoth / (inBall + shape.centroid.total - inBoth);
}

function ballCentre(shape: Shape): Mass {
  if (setting(2) === 0) return shape.centroid;
  const toIndex = shape.region.grid.toIndex;
  const centre = new Mass();
  centre.x = toIndex.apply(0, setting(3), setting(4), setting(5));
  centre.y = toIndex.apply(1, setting(3), setting(4), setting(5));
  centre.z = toIndex.apply(2, setting(3), setting(4), setting(5));
  return centre;
}

export function runShape(): void {
  const region = loadRegion(SynthInput.First);
  const shape = new Shape(region);
  const centroid = shape.centroid;
  const voxelVolume = abs(region.grid.toWorld.determinant);
  const volume = centroid.total * voxelVolume;
  const area = surfaceArea(region);
  note(
    SynthNote.Figures,
    centroid.total,
    volume,
    area,
    centroid.world(region, 0),
    centroid.world(region, 1),
    centroid.world(region, 2),
  );

  const octahedron = Math.cbrt(0.75 * volume);
  const sphere = Math.cbrt((0.75 * volume) / Math.PI);
  const cube = Math.cbrt(volume) / 2;
  shape.forEach(addMoments);
  const side = longestSide(shape);
  // In a ball of any norm, the mean distance from the centre is three quarters of the radius.
  note(
    SynthNote.Figures,
    volume / (side * side * side),
    (4 * Math.PI * sphere * sphere) / area,
    (0.75 * octahedron * centroid.total) / shape.taxicabDistances,
    (0.75 * cube * centroid.total) / shape.maxDistances,
  );

  const centre = ballCentre(shape);
  note(
    SynthNote.Figures,
    octahedron,
    sphere,
    cube,
    fittingIndex(shape, centre, octahedron, 1),
    fittingIndex(shape, centre, sphere, 2),
    fittingIndex(shape, centre, cube, Infinity),
  );
}
