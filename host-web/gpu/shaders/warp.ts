// The interpolators of assembly/image/interpolate, on the same padded window and the same table of weights.
import { WarpWord } from "../../../assembly/field/warp/gpu-contract.js";
import { Interpolator } from "../../../assembly/image/contract.js";
import { shader } from "./prelude.js";

// The values are written as bits, because a shader may not compute with the NaN that the fill can be.
export const WARP = shader(
  ["window: f32", "located: f32", "table: f32", "out values: i32"],
  /* wgsl */ `
/** A neighbour with no weight is left out, since it may be NaN. */
fn alongX(at: i32, t: f32) -> f32 { return lerp(window[at], select(0, window[at + 1], t > 0), t); }

fn linear(at: i32, row: i32, plane: i32, t: vec3f) -> f32 {
  let near = lerp(alongX(at, t.x), alongX(at + row, t.x), t.y);
  return lerp(near, lerp(alongX(at + plane, t.x), alongX(at + plane + row, t.x), t.y), t.z);
}

fn four(at: i32) -> vec4f { return vec4f(window[at], window[at + 1], window[at + 2], window[at + 3]); }

fn spline(cell: i32, row: i32, plane: i32, t: vec3f) -> f32 {
  let wy = splineWeights(t.y);
  let wz = splineWeights(t.z);
  var sum = vec4f(0);
  for (var k = 0; k < 4; k++) {
    let at = cell - 1 + (k - 1) * plane;
    sum += wz[k] * (mat4x4f(four(at - row), four(at), four(at + row), four(at + 2 * row)) * wy);
  }
  return dot(sum, splineWeights(t.x)) / 216;
}

/** The Gaussian gives voxels beyond the image no weight, and scales the rest to sum to 1. */
fn wideWeights(index: f32, size: i32) -> array<f32, 10> {
  let reach = integer(${WarpWord.Reach});
  let gaussian = integer(${WarpWord.Interpolator}) == ${Interpolator.Gaussian};
  let stride = integer(${WarpWord.EntryLength});
  let position = (index - floor(index)) * f32(integer(${WarpWord.Fractions}));
  let entry = i32(position) * stride;
  var weights: array<f32, 10>;
  var sum = 0.0;
  for (var tap = 0; tap < 2 * reach; tap++) {
    let voxel = i32(floor(index)) - reach + 1 + tap;
    if (gaussian && (voxel < 0 || voxel >= size)) { continue; }
    weights[tap] = lerp(table[entry + tap], table[entry + stride + tap], position - floor(position));
    sum += weights[tap];
  }
  for (var tap = 0; gaussian && tap < 2 * reach; tap++) { weights[tap] /= sum; }
  return weights;
}

fn wide(cell: i32, row: i32, plane: i32, place: vec3f) -> f32 {
  let reach = integer(${WarpWord.Reach});
  let size = integers(${WarpWord.ImageSize});
  var wx = wideWeights(place.x, size.x);
  var wy = wideWeights(place.y, size.y);
  var wz = wideWeights(place.z, size.z);
  let first = cell - (reach - 1) * (1 + row + plane);
  var sum = 0.0;
  for (var k = 0; k < 2 * reach; k++) {
    if (wz[k] == 0) { continue; }
    var ofPlane = 0.0;
    for (var j = 0; j < 2 * reach; j++) {
      let at = first + k * plane + j * row;
      var ofRow = dot(four(at), vec4f(wx[0], wx[1], wx[2], wx[3])) + dot(four(at + 4), vec4f(wx[4], wx[5], wx[6], wx[7]));
      if (reach > 4) { ofRow += window[at + 8] * wx[8] + window[at + 9] * wx[9]; }
      ofPlane += wy[j] * ofRow;
    }
    sum += wz[k] * ofPlane;
  }
  return sum;
}

fn sample(place: vec3f, component: i32) -> f32 {
  let interpolator = integer(${WarpWord.Interpolator});
  let size = integers(${WarpWord.WindowSize});
  let whole = floor(place + select(0.0, 0.5, interpolator == ${Interpolator.NearestNeighbour}));
  let cell = packed(vec3i(whole) - integers(${WarpWord.WindowStart}), size) + component * integer(${WarpWord.ComponentStride});
  switch (interpolator) {
    case ${Interpolator.NearestNeighbour}: { return window[cell]; }
    case ${Interpolator.Linear}: { return linear(cell, size.x, size.x * size.y, place - whole); }
    case ${Interpolator.BSpline}: { return spline(cell, size.x, size.x * size.y, place - whole); }
    default: { return wide(cell, size.x, size.x * size.y, place); }
  }
}

fn run(index: i32) {
  let voxel = integers(${WarpWord.TileStart}) + unpacked(integer(${WarpWord.First}) + index, integers(${WarpWord.TileSize}));
  let row = voxel.z * integer(${WarpWord.PieceRows}) + voxel.y;
  let rowLength = integer(${WarpWord.RowLength});
  let components = integer(${WarpWord.Components});
  // Four voxels' x indices lie together, then their y and their z.
  let at = 3 * (row * rowLength + (voxel.x & ~3)) + (voxel.x & 3);
  let place = vec3f(located[at], located[at + 4], located[at + 8]);
  let inside = all(place >= vec3f(-0.5)) && all(place < vec3f(integers(${WarpWord.ImageSize})) - 0.5);
  for (var component = 0; component < components; component++) {
    var bits = integer(${WarpWord.Fill});
    if (inside) { bits = bitcast<i32>(sample(place, component)); }
    values[(row * components + component) * rowLength + voxel.x] = bits;
  }
}`,
);
