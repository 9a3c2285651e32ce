// Lets a host keep the sums of passes, whole or in part, and hand them back to a later run of the same job. That run
// takes the same path, so it asks for the same passes; and since tiles are added in order, it can go on from any tile.
import { Box } from "../../image/box";
import { Source } from "../../image/source";
import { note, setting, write } from "../../runtime/job";
import { DvcInput, DvcNote, DvcOutput, DvcSetting } from "../contract";
import { Lattice } from "../lattice";
import { BLOCK_BYTES, ELEMENT_BYTES, System, Total } from "../system";

const PARTS = 4;

export class Checkpoints {
  private readonly wanted: bool = setting(DvcSetting.Checkpoints) !== 0;
  private pass: i32 = 0;

  /** Begins a pass over an empty system. Returns how many of its tiles the host already had the sums of. */
  resume(system: System, lattice: Lattice, tiles: i32): i32 {
    if (!this.wanted) return 0;
    note(DvcNote.Pass, ++this.pass, fingerprint(lattice), tiles);
    const saved = Source.optional(DvcInput.Checkpoint);
    if (saved === null) return 0;
    const range = new Box(0, 0, 0, 0, 1, 1);
    for (let part = 0; part < PARTS; part++) {
      saved.read(range.setAxis(0, range.x + range.nx, partBytes(system, part)), partAddress(system, part));
    }
    return <i32>saved.origin[0];
  }

  /** Shows the host the sums of the first `done` tiles. Nothing is copied unless it takes them. */
  offer(system: System, done: i32): void {
    if (!this.wanted) return;
    let bytes = 0.0;
    for (let part = 0; part < PARTS; part++) bytes += partBytes(system, part);
    note(DvcNote.Sums, done, bytes);
    for (let part = 0; part < PARTS; part++) {
      write(DvcOutput.Checkpoint, partAddress(system, part), partBytes(system, part));
    }
  }
}

function partAddress(system: System, part: i32): usize {
  if (part === 0) return system.matrix;
  if (part === 1) return system.force;
  return part === 2 ? system.records : changetype<usize>(system.totals);
}

function partBytes(system: System, part: i32): i32 {
  if (part === 0) return <i32>system.blocks.voxels * <i32>BLOCK_BYTES;
  if (part === 1) return <i32>system.nodes.voxels * 16;
  return part === 2 ? <i32>system.elements.voxels * <i32>ELEMENT_BYTES : Total.Count * 8;
}

/** A hash of the field that a pass starts from, so that sums never serve a run that took another path. */
function fingerprint(lattice: Lattice): f64 {
  let hash: u32 = 2166136261;
  const end = lattice.displacements + ((<usize>lattice.nodes.voxels) << 4);
  for (let at = lattice.displacements; at < end; at += 16) {
    for (let axis: usize = 0; axis < 12; axis += 4) hash = rotl<u32>((hash ^ load<u32>(at + axis)) * 16777619, 13);
  }
  return <f64>hash;
}
