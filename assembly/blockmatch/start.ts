// Where matching starts: as the headers place the volumes, or with centre on centre if that fits clearly better.
import { Affine } from "../image/affine";
import { AffineFit, centreOf } from "../image/affine-fit";
import { merit } from "../image/affine-start";
import { Image } from "../image/image";
import { mark, release } from "../runtime/arena";
import { note } from "../runtime/job";
import { BlockMatchNote } from "./contract";

/** The headers are believed unless the other start is this many times better. */
const DOUBT = 1.1;

/** The shift from template to data points, as lanes (x, y, z) in millimetres. */
export function startingShift(template: Image, data: Image): v128 {
  const marked = mark();
  const centred = new Affine();
  for (let row = 0; row < 3; row++) centred.set(row, 3, centreOf(data.grid, row) - centreOf(template.grid, row));
  const fit = new AffineFit(template, data, null);
  fit.anyContrast = true;
  const stated = fit.measure(new Affine());
  const better = stated.overlap === 0 || merit(fit.measure(centred)) > DOUBT * merit(stated);
  const shift = better ? centred.column(3) : f32x4.splat(0);
  if (better) note(BlockMatchNote.Centred, centred.tx, centred.ty, centred.tz);
  release(marked);
  return shift;
}
