import { INVOCATIONS, RECORD_WORDS } from "../../../assembly/runtime/gpu/contract.js";

export const WORKGROUP_SIZE = 64;

/**
 * A whole shader, from a body that defines `fn run(index: i32)`. Each of `buffers` is "name: element type", and is
 * written to if it starts with "out ". The workgroup's z picks the record.
 */
export function shader(buffers: readonly string[], body: string): string {
  const bindings = buffers.map((buffer, i) => {
    const [, out, name, type] = /^(out )?(\w+): (.+)$/.exec(buffer) as string[];
    return `@group(0) @binding(${i + 1}) var<storage, ${out ? "read_write" : "read"}> ${name}: array<${type}>;`;
  });
  return /* wgsl */ `
@group(0) @binding(0) var<storage, read> records: array<i32>;
${bindings.join("\n")}

var<private> record: i32;

fn integer(slot: i32) -> i32 { return records[record + slot]; }
fn integers(slot: i32) -> vec3i { return vec3i(integer(slot), integer(slot + 1), integer(slot + 2)); }
fn real(slot: i32) -> f32 { return bitcast<f32>(integer(slot)); }
fn reals(slot: i32) -> vec3f { return bitcast<vec3f>(integers(slot)); }

/** Voxels are packed with x fastest. */
fn packed(voxel: vec3i, size: vec3i) -> i32 { return voxel.x + size.x * (voxel.y + size.y * voxel.z); }

fn unpacked(index: i32, size: vec3i) -> vec3i {
  let row = index / size.x;
  let z = row / size.y;
  return vec3i(index - row * size.x, row - z * size.y, z);
}

fn lerp(a: f32, b: f32, t: f32) -> f32 { return a + t * (b - a); }

/** The cubic B-spline's weights for the taps at -1, 0, 1 and 2, six times too large. */
fn splineWeights(t: f32) -> vec4f {
  let s = 1 - t;
  let bulge = 3 + 3 * t * s;
  return vec4f(s * s * s, 1 + s * bulge, 1 + t * bulge, t * t * t);
}
${body}
@compute @workgroup_size(${WORKGROUP_SIZE})
fn main(
  @builtin(workgroup_id) group: vec3u,
  @builtin(num_workgroups) groups: vec3u,
  @builtin(local_invocation_index) lane: u32,
) {
  record = i32(group.z) * ${RECORD_WORDS};
  let index = i32((group.y * groups.x + group.x) * ${WORKGROUP_SIZE} + lane);
  if (index < integer(${INVOCATIONS})) { run(index); }
}`;
}
