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

/** Converts `count` stored values to f32, without rescaling. The two ranges must not overlap. */
export function toFloats(type: ScalarType, from: usize, to: usize, count: usize): void {
  let done: usize = 0;
  if (type === ScalarType.Uint8) done = widenRun<u8>(from, to, count);
  else if (type === ScalarType.Uint16) done = widenRun<u16>(from, to, count);
  else if (type === ScalarType.Int16) done = widenRun<i16>(from, to, count);
  else if (type === ScalarType.Float32) done = widenRun<f32>(from, to, count);
  const bytes = <usize>scalarBytes(type);
  for (; done < count; done++) store<f32>(to + (done << 2), <f32>loadScalar(type, from + done * bytes));
}
