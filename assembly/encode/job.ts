import { Source } from "../image/source";
import { reserve } from "../runtime/arena";
import { setting } from "../runtime/job";
import { PictureSlot, PieceKind } from "./contract";
import { Output } from "./output";
import { Painter } from "./picture";
import { Walk } from "./walk";

export function runEncode(): void {
  const source = Source.open(0);
  const pool = reserve<f64>(source.bounds.voxels);
  source.read(source.bounds, pool);
  const painter = new Painter(pool);
  const output = new Output();
  for (let slot = 0; setting(slot) !== <f64>PieceKind.End; ) {
    const kind = <i32>setting(slot++);
    if (kind === PieceKind.Text) {
      output.copy(pool + <usize>setting(slot), <usize>setting(slot + 1));
      slot += 2;
    } else if (kind === PieceKind.Picture) {
      painter.write(slot, output);
      slot += PictureSlot.Count;
    } else {
      const walk = new Walk(slot, pool);
      if (kind === PieceKind.Table) walk.writeTable(output);
      else walk.writeArray(output);
      slot += walk.slots;
    }
  }
  output.flush();
}
