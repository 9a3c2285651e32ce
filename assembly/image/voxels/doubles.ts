// Runs of stored values to and from f64, which holds every stored type exactly.
import { ScalarType } from "../../runtime/contract";

/** Two values. It may read a few bytes past them. */
function pair<T>(from: usize): v128 {
  if (isFloat<T>()) return sizeof<T>() === 8 ? v128.load(from) : f64x2.promote_low_f32x4(v128.load64_zero(from));
  if (sizeof<T>() === 4) {
    const words = v128.load64_zero(from);
    return isSigned<T>() ? f64x2.convert_low_i32x4_s(words) : f64x2.convert_low_i32x4_u(words);
  }
  if (sizeof<T>() === 2)
    return f64x2.convert_low_i32x4_s(isSigned<T>() ? v128.load16x4_s(from) : v128.load16x4_u(from));
  return f64x2.convert_low_i32x4_s(
    i32x4.extend_low_i16x8_s(isSigned<T>() ? v128.load8x8_s(from) : v128.load8x8_u(from)),
  );
}

function addRun<T>(from: usize, to: usize, count: usize): void {
  for (const end = to + ((count & ~1) << 3); to < end; to += 16) {
    v128.store(to, f64x2.add(v128.load(to), inline.always(pair<T>(from))));
    from += 2 * sizeof<T>();
  }
  if (count & 1) store<f64>(to, load<f64>(to) + <f64>load<T>(from));
}

/** Adds `count` stored values to as many f64. */
export function addValues(type: ScalarType, from: usize, to: usize, count: usize): void {
  if (type === ScalarType.Uint8) addRun<u8>(from, to, count);
  else if (type === ScalarType.Int8) addRun<i8>(from, to, count);
  else if (type === ScalarType.Uint16) addRun<u16>(from, to, count);
  else if (type === ScalarType.Int16) addRun<i16>(from, to, count);
  else if (type === ScalarType.Uint32) addRun<u32>(from, to, count);
  else if (type === ScalarType.Int32) addRun<i32>(from, to, count);
  else if (type === ScalarType.Float32) addRun<f32>(from, to, count);
  else addRun<f64>(from, to, count);
}

function storeIntegers<T>(from: usize, to: usize, count: usize, low: f64, high: f64): i32 {
  let clamped = 0;
  for (const end = from + (count << 3); from < end; from += 8, to += sizeof<T>()) {
    let value = floor(load<f64>(from) + 0.5);
    if (!(value >= low && value <= high)) {
      value = value > high ? high : value < low ? low : 0;
      clamped++;
    }
    store<T>(to, <T>(<i64>value));
  }
  return clamped;
}

function storeFloats<T>(from: usize, to: usize, count: usize): i32 {
  for (const end = from + (count << 3); from < end; from += 8, to += sizeof<T>()) {
    const value = load<f64>(from);
    // Processors differ in the NaN that arithmetic gives.
    store<T>(to, isNaN(value) ? <T>NaN : <T>value);
  }
  return 0;
}

/** Stores `count` f64. Integers round halves up and are clamped, with NaN as 0. Returns how many were clamped. */
export function storeValues(type: ScalarType, from: usize, to: usize, count: usize): i32 {
  if (type === ScalarType.Uint8) return storeIntegers<u8>(from, to, count, 0, u8.MAX_VALUE);
  if (type === ScalarType.Int8) return storeIntegers<i8>(from, to, count, i8.MIN_VALUE, i8.MAX_VALUE);
  if (type === ScalarType.Uint16) return storeIntegers<u16>(from, to, count, 0, u16.MAX_VALUE);
  if (type === ScalarType.Int16) return storeIntegers<i16>(from, to, count, i16.MIN_VALUE, i16.MAX_VALUE);
  if (type === ScalarType.Uint32) return storeIntegers<u32>(from, to, count, 0, u32.MAX_VALUE);
  if (type === ScalarType.Int32) return storeIntegers<i32>(from, to, count, i32.MIN_VALUE, i32.MAX_VALUE);
  return type === ScalarType.Float32 ? storeFloats<f32>(from, to, count) : storeFloats<f64>(from, to, count);
}
