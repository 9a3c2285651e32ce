// Reads the settings record, which the host has checked. Not for pool tasks.
import { Affine } from "../image/affine";
import { setting } from "../runtime/job";
import { LevelSlot, RegistrationSlot, TermSlot } from "./contract";

export function whole(slot: RegistrationSlot): i32 {
  return <i32>setting(slot);
}

export function levelSetting(level: i32, slot: i32): f64 {
  return setting(RegistrationSlot.Records + level * LevelSlot.Count + slot);
}

function pairsStart(): i32 {
  return RegistrationSlot.Records + whole(RegistrationSlot.Levels) * LevelSlot.Count;
}

export function normalises(pair: i32): bool {
  return setting(pairsStart() + pair) !== 0;
}

export function termSetting(term: i32, slot: i32): f64 {
  return setting(pairsStart() + whole(RegistrationSlot.Pairs) + term * TermSlot.Count + slot);
}

/** The landmarks follow the last term: for each, x, y and z in the fixed image, then in the moving image. */
export function landmarkSetting(value: i32): f64 {
  return termSetting(whole(RegistrationSlot.Terms), value);
}

export function affineSetting(): Affine {
  const affine = new Affine();
  for (let i = 0; i < 12; i++) affine.set(i >> 2, i & 3, setting(RegistrationSlot.Affine + i));
  return affine;
}
