import { ScalarType } from "../runtime/contract";

export function scalarBytes(type: ScalarType): i32 {
  if (type === ScalarType.Float64) return 8;
  return type >= ScalarType.Uint32 ? 4 : type >= ScalarType.Uint16 ? 2 : 1;
}

export function loadScalar(type: ScalarType, address: usize): f64 {
  if (type === ScalarType.Uint8) return <f64>load<u8>(address);
  if (type === ScalarType.Int8) return <f64>load<i8>(address);
  if (type === ScalarType.Uint16) return <f64>load<u16>(address);
  if (type === ScalarType.Int16) return <f64>load<i16>(address);
  if (type === ScalarType.Uint32) return <f64>load<u32>(address);
  if (type === ScalarType.Int32) return <f64>load<i32>(address);
  return type === ScalarType.Float32 ? <f64>load<f32>(address) : load<f64>(address);
}

function widen<T>(from: usize): v128 {
  if (isFloat<T>()) return v128.load(from);
  if (sizeof<T>() === 2) {
    return f32x4.convert_i32x4_s(isSigned<T>() ? v128.load16x4_s(from) : v128.load16x4_u(from));
  }
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(from))));
}

function widenRun<T>(from: usize, to: usize, count: usize): usize {
  const whole = count & ~3;
  for (const end = to + (whole << 2); to < end; to += 16) {
    v128.store(to, inline.always(widen<T>(from)));
    from += 4 * sizeof<T>();
  }
  return whole;
}

/** Sixteen at a time. */
function widenBytes(from: usize, to: usize, count: usize): usize {
  const whole = count & ~15;
  for (const end = from + whole; from < end; from += 16, to += 64) {
    const bytes = v128.load(from);
    const low = i16x8.extend_low_i8x16_u(bytes);
    const high = i16x8.extend_high_i8x16_u(bytes);
    v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(low)));
    v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(low)), 16);
    v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(high)), 32);
    v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(high)), 48);
  }
  return whole + inline.always(widenRun<u8>(from, to, count - whole));
}

/** Converts `count` stored values to f32, without rescaling. The two ranges must not overlap. */
export function toFloats(type: ScalarType, from: usize, to: usize, count: usize): void {
  let done: usize = 0;
  if (type === ScalarType.Uint8) done = widenBytes(from, to, count);
  else if (type === ScalarType.Uint16) done = widenRun<u16>(from, to, count);
  else if (type === ScalarType.Int16) done = widenRun<i16>(from, to, count);
  else if (type === ScalarType.Float32) done = widenRun<f32>(from, to, count);
  const bytes = <usize>scalarBytes(type);
  for (; done < count; done++) store<f32>(to + (done << 2), <f32>loadScalar(type, from + done * bytes));
}

function storeClamped<T>(to: usize, value: f64, low: f64, high: f64): void {
  store<T>(to, <T>(<i64>min(max(nearest(value), low), high)));
}

function storeScalar(type: ScalarType, to: usize, value: f32): void {
  if (type === ScalarType.Uint8) storeClamped<u8>(to, value, 0, 255);
  else if (type === ScalarType.Int8) storeClamped<i8>(to, value, -128, 127);
  else if (type === ScalarType.Uint16) storeClamped<u16>(to, value, 0, 65535);
  else if (type === ScalarType.Int16) storeClamped<i16>(to, value, -32768, 32767);
  else if (type === ScalarType.Uint32) storeClamped<u32>(to, value, 0, 4294967295);
  else if (type === ScalarType.Int32) storeClamped<i32>(to, value, -2147483648, 2147483647);
  else if (type === ScalarType.Float32) store<f32>(to, isNaN(value) ? NaN : value);
  else store<f64>(to, isNaN(value) ? NaN : <f64>value);
}

function narrowRun<T>(from: usize, to: usize, count: usize): usize {
  const whole = count & ~3;
  for (const end = from + (whole << 2); from < end; from += 16, to += 4 * sizeof<T>()) {
    const values = v128.load(from);
    if (isFloat<T>()) v128.store(to, v128.bitselect(values, f32x4.splat(NaN), f32x4.eq(values, values)));
    else {
      const wide = i32x4.trunc_sat_f32x4_s(f32x4.nearest(values));
      const halves =
        isSigned<T>() || sizeof<T>() === 1 ? i16x8.narrow_i32x4_s(wide, wide) : i16x8.narrow_i32x4_u(wide, wide);
      if (sizeof<T>() === 2) v128.store64_lane(to, halves, 0);
      else v128.store32_lane(to, i8x16.narrow_i16x8_u(halves, halves), 0);
    }
  }
  return whole;
}

/** Converts `count` f32 to stored values. Integers are rounded (halves to even) and clamped, and NaN gives 0. */
export function fromFloats(type: ScalarType, from: usize, to: usize, count: usize): void {
  let done: usize = 0;
  if (type === ScalarType.Uint8) done = narrowRun<u8>(from, to, count);
  else if (type === ScalarType.Uint16) done = narrowRun<u16>(from, to, count);
  else if (type === ScalarType.Int16) done = narrowRun<i16>(from, to, count);
  else if (type === ScalarType.Float32) done = narrowRun<f32>(from, to, count);
  const bytes = <usize>scalarBytes(type);
  for (; done < count; done++) storeScalar(type, to + done * bytes, load<f32>(from + (done << 2)));
}
