// The least, greatest and sum of a volume's finite stored values. Rows are summed in f64, then added in order.
import { reserve } from "../../runtime/arena";
import { note } from "../../runtime/job";
import { parallelFor } from "../../runtime/pool";
import { Source } from "../source";
import { Bands } from "./bands";
import { VoxelsNote } from "./contract";

/** For each row, four f64: least, greatest, sum, and the count of values that aren't finite. */
const RECORD_BYTES: usize = 32;

class Survey {
  readonly records: usize;

  constructor(readonly bands: Bands) {
    this.records = reserve<u8>(<i64>bands.capacity * <i64>RECORD_BYTES);
  }
}

function surveyRow(survey: Survey, row: i32, thread: i32): void {
  const count = survey.bands.rowValues;
  let at = survey.bands.gather(row, thread);
  const end = at + (count << 3);
  // An odd row is made even with a value that is then left out.
  store<f64>(end, NaN);
  const infinity = f64x2.splat(Infinity);
  let least = infinity;
  let greatest = f64x2.neg(infinity);
  let sum = f64x2.splat(0);
  let finiteCount = i64x2.splat(0);
  for (; at < end; at += 16) {
    const values = v128.load(at);
    const finite = f64x2.lt(f64x2.abs(values), infinity);
    // pmin and pmax pass over NaN, which is what all bits set is.
    const finiteOrNaN = v128.or(values, v128.not(finite));
    least = f64x2.pmin(least, finiteOrNaN);
    greatest = f64x2.pmax(greatest, finiteOrNaN);
    sum = f64x2.add(sum, v128.and(values, finite));
    finiteCount = i64x2.sub(finiteCount, finite);
  }
  const record = survey.records + <usize>row * RECORD_BYTES;
  store<f64>(record, min(f64x2.extract_lane(least, 0), f64x2.extract_lane(least, 1)));
  store<f64>(record, max(f64x2.extract_lane(greatest, 0), f64x2.extract_lane(greatest, 1)), 8);
  store<f64>(record, f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1), 16);
  store<f64>(record, <f64>(<i64>count - i64x2.extract_lane(finiteCount, 0) - i64x2.extract_lane(finiteCount, 1)), 24);
}

export function runStatistics(): void {
  const bands = new Bands(Source.open(0), 1, 1);
  const survey = new Survey(bands);
  let least: f64 = Infinity;
  let greatest: f64 = -Infinity;
  let sum: f64 = 0;
  let others: f64 = 0;
  while (bands.next()) {
    parallelFor<Survey>(bands.rows, survey, surveyRow);
    for (let row = 0; row < bands.rows; row++) {
      const record = survey.records + <usize>row * RECORD_BYTES;
      least = min(least, load<f64>(record));
      greatest = max(greatest, load<f64>(record, 8));
      sum += load<f64>(record, 16);
      others += load<f64>(record, 24);
    }
  }
  note(VoxelsNote.Statistics, least, greatest, sum, others);
}
