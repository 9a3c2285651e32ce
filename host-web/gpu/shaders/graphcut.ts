// The ssd and ncc terms of assembly/graphcut/terms, whose headers give the formulas.
import { NccForm } from "../../../assembly/graphcut/contract.js";
import { CostWord, WINDOW_WORDS } from "../../../assembly/graphcut/gpu/contract.js";
import { shader } from "./prelude.js";

const BUFFERS = ["rows: vec4i", "fixed: f32", "moving: f32", "out costs: f32"];

const COMMON = /* wgsl */ `
var<private> fixedSize: vec3i;
var<private> movingSize: vec3i;
var<private> fixedPlane: i32;
var<private> movingPlane: i32;

fn fixedAt(voxel: vec3i) -> f32 { return fixed[packed(voxel - vec3i(0, 0, fixedPlane), fixedSize)]; }

/** Trilinear, with the border repeated outwards. */
fn movingAt(place: vec3f) -> f32 {
  let clamped = clamp(place, vec3f(0), vec3f(movingSize - 1));
  let t = clamped - floor(clamped);
  let at = packed(vec3i(clamped) - vec3i(0, 0, movingPlane), movingSize);
  let next = select(vec3i(0), vec3i(1, movingSize.x, movingSize.x * movingSize.y), t > vec3f(0));
  let far = at + next.z;
  let left = vec4f(moving[at], moving[at + next.y], moving[far], moving[far + next.y]);
  let right = vec4f(moving[at + next.x], moving[at + next.x + next.y], moving[far + next.x], moving[far + next.x + next.y]);
  let lines = left + t.x * (right - left);
  return lerp(lerp(lines.x, lines.y, t.y), lerp(lines.z, lines.w, t.y), t.z);
}

fn run(index: i32) {
  fixedSize = integers(${CostWord.FixedSize});
  movingSize = integers(${CostWord.MovingSize});
  fixedPlane = integer(${CostWord.FixedPlane});
  movingPlane = integer(${CostWord.MovingPlane});
  let row = integer(${CostWord.FirstRow}) + index;
  let term = real(${CostWord.Weight}) * cost(unpacked(rows[row].x, fixedSize), bitcast<vec3f>(rows[row].yzw));
  costs[row] = select(term, costs[row] + term, integer(${CostWord.Adds}) != 0);
}`;

export const SQUARED_DIFFERENCE = shader(
  BUFFERS,
  /* wgsl */ `${COMMON}
fn cost(voxel: vec3i, place: vec3f) -> f32 {
  let difference = fixedAt(voxel) - movingAt(place);
  return difference * difference;
}`,
);

export const CORRELATION = shader(
  [...BUFFERS, "window: f32"],
  /* wgsl */ `${COMMON}
fn offset(at: i32) -> vec3f { return vec3f(window[at], window[at + 1], window[at + 2]); }

fn cost(voxel: vec3i, place: vec3f) -> f32 {
  let form = integer(${CostWord.Form});
  let plain = form == ${NccForm.Plain};
  let keepsAll = plain && integer(${CostWord.Cube}) != 0;
  let pivots = vec2f(fixedAt(voxel), movingAt(place));
  var count = 0.0;
  var sums = vec2f(0);
  var products = vec3f(0);
  for (var at = 0; at < ${WINDOW_WORDS} * integer(${CostWord.WindowCount}); at += ${WINDOW_WORDS}) {
    let here = voxel + vec3i(offset(at));
    let there = place + offset(at + 3);
    var pair = vec2f(0);
    if (all(here >= vec3i(0)) && all(here < fixedSize)) { pair.x = fixedAt(here); }
    else if (!keepsAll) { continue; }
    if (!plain || (all(there >= vec3f(0)) && all(there < vec3f(movingSize)))) { pair.y = movingAt(there); }
    pair -= pivots;
    count += 1;
    sums += pair;
    products += pair.xyx * pair.xyy;
  }
  let centred = products - sums.xyx * sums.xyy / count;
  var squares = max(centred.xy, vec2f(0));
  if (!plain) { squares += count * vec2f(real(${CostWord.FixedNoise}), real(${CostWord.MovingNoise})); }
  let norm = sqrt(squares.x) * sqrt(squares.y);
  if (!(norm > select(0.0, 1e-5, plain))) { return 0; }
  let r = centred.z / norm;
  return 0.5 - 0.5 * select(r, abs(r), form == ${NccForm.Unsigned});
}`,
);
