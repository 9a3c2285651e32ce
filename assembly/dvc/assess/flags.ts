// Says of each element how well it matched, and whether its value was measured at all.
import { ElementFlag, ElementSlot } from "../contract";
import { Lattice } from "../lattice";
import { ELEMENT_BYTES, ElementSum, System } from "../system";
import { clamp, lane, sum3 } from "../vectors";

/** An element with less than this share of a typical one's stiffness is extrapolated. */
const LEAST_STIFFNESS = 0.03;
/** A match failed if its residual is this many times the usual one, and its correlation under this share of the usual. */
const FAILED_RESIDUAL = 3;
const FAILED_CORRELATION = 0.75;
/** Fewer voxels than a cell has say nothing about the match. */
const FEWEST_VOXELS = 32;

export function flagElements(system: System, lattice: Lattice, unrelated: bool, records: usize): void {
  const end = system.records + <usize>system.elements.voxels * ELEMENT_BYTES;
  // Typical values are means weighted by a root of the stiffness, so that neither air nor a bright edge sets them.
  let weights = 1e-30;
  let stiffness = 0.0;
  let agreement = 0.0;
  for (let sums = system.records; sums < end; sums += ELEMENT_BYTES) {
    const weight = sqrt(max(stiffnessOf(sums), 0));
    weights += weight;
    stiffness += weight * stiffnessOf(sums);
    agreement += weight * correlationOf(sums);
  }
  const worstResidual = FAILED_RESIDUAL * system.usualResidual;
  const volume = lattice.spacing[0] * lattice.spacing[1] * lattice.spacing[2];
  for (let sums = system.records; sums < end; sums += ELEMENT_BYTES, records += ElementSlot.Count * 4) {
    const voxels = <f64>load<f32>(sums, ElementSum.Voxels * 4);
    const correlation = correlationOf(sums);
    const misfit = voxels >= FEWEST_VOXELS && load<f32>(sums, ElementSum.Residual * 4) > worstResidual * voxels;
    let flag = ElementFlag.Measured;
    if (misfit && correlation < (FAILED_CORRELATION * agreement) / weights) flag = ElementFlag.Failed;
    else if (stiffnessOf(sums) <= (LEAST_STIFFNESS * stiffness) / weights) flag = ElementFlag.Extrapolated;
    else if (unrelated) flag = ElementFlag.Failed;
    store<f32>(records, <f32>flag, ElementSlot.Flag * 4);
    store<f32>(records, <f32>correlation, ElementSlot.Correlation * 4);
    store<f32>(records, <f32>min(voxels / volume, 1), ElementSlot.Coverage * 4);
  }
}

function stiffnessOf(sums: usize): f64 {
  return sum3(v128.load(sums, ElementSum.Stiffness * 4));
}

function correlationOf(sums: usize): f64 {
  const values = v128.load(sums, ElementSum.GreyValues * 4);
  const products = v128.load(sums, ElementSum.GreyProducts * 4);
  const count = <f64>lane(values, 0);
  const f = <f64>lane(values, 1);
  const w = <f64>lane(values, 2);
  const fixed = count * lane(products, 0) - f * f;
  const warped = count * lane(products, 1) - w * w;
  // A spread that is lost in the sums' rounding is a flat region's.
  if (!(fixed > 1e-5 * f * f && warped > 1e-5 * w * w)) return 0;
  return clamp<f64>((count * lane(products, 2) - f * w) / sqrt(fixed * warped), -1, 1);
}
