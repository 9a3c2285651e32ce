import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { parseDecimal } from "../../../host-common/text/decode.js";
import type { Preview } from "../../index.js";
import { inputOf, type Pick } from "../forms/picks.js";
import { changed, voxwarp } from "../store.js";
import { Pending, useLoaded } from "../viewer/loading.js";
import { greyPaint, overlaid, solid } from "../viewer/paint.js";
import { Plane } from "../viewer/plane.js";
import { middleOf, previewSampler, rangeOf, survey } from "../viewer/samplers.js";
import { figure } from "../words.js";
import type { SpecimenDraft } from "./draft.js";

/** Several may be open at once. */
const PREVIEW_BYTES = 2 ** 25;
const TINT = solid(0x2ecc71);

interface Props {
  readonly mask: Pick;
  readonly fixed?: Pick;
  readonly specimen: SpecimenDraft;
}

function Thresholded({ mask, scan, specimen }: { mask: Preview; scan: Preview; specimen: SpecimenDraft }): VNode {
  const size = mask.fullSize;
  const [cursor, setCursor] = useState(middleOf(size));
  const threshold = parseDecimal(specimen.threshold.trim() || "0");
  const { at, values, grey } = useMemo(() => {
    const at = previewSampler(mask);
    const under = previewSampler(scan);
    return { at, values: survey(at, size), grey: greyPaint(under, rangeOf(survey(under, size))) };
  }, [mask, scan]);
  const paint = useMemo(
    () => overlaid(grey, (x, y, z) => (at(x, y, z) > threshold ? 1 : Number.NaN), TINT, 0.5),
    [at, grey, threshold],
  );
  const [least, most] = [values[0], values[values.length - 1]];
  const share = values.filter((value) => value > threshold).length / values.length;
  return (
    <div class="mask-preview">
      <Plane axis={2} {...{ size, cursor, paint }} spacing={mask.spacing} onCursor={setCursor} />
      <div>
        <label class="field">
          Threshold: {specimen.threshold || 0}
          <input
            type="range"
            min={least}
            max={most}
            step={values.every(Number.isInteger) ? 1 : "any"}
            value={threshold}
            onInput={({ currentTarget }) => {
              specimen.threshold = figure(currentTarget.valueAsNumber);
              changed();
            }}
          />
        </label>
        <p role="status">About {Math.round(100 * share)} % of the volume is in, shown in green.</p>
        <p class="hint">
          The mask's values run from about {figure(least)} to {figure(most)}. The threshold applies to every VOI of this
          specimen.
        </p>
      </div>
    </div>
  );
}

function Loader({ mask, fixed, specimen }: Props): VNode {
  const fits = fixed?.info?.size.join() === mask.info?.size.join();
  const [maskInput, scanInput] = [inputOf(mask), inputOf(fits && fixed ? fixed : mask)];
  const state = useLoaded(
    async (monitor) => {
      const options = { ...monitor, maxBytes: PREVIEW_BYTES };
      return {
        mask: await voxwarp.previewVolume(maskInput, options),
        scan: await voxwarp.previewVolume(scanInput, options),
      };
    },
    [maskInput, scanInput],
  );
  return state.value ? <Thresholded {...state.value} specimen={specimen} /> : <Pending state={state} />;
}

export function MaskPreview(props: Props): VNode {
  const [open, setOpen] = useState(false);
  return (
    <details class="wide" onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>Preview the mask threshold</summary>
      {open && <Loader {...props} />}
    </details>
  );
}
