// Three planes through a scan, with one quantity laid over it.
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { DIVERGING, GREYS, gradient, SEQUENTIAL } from "../../../host-common/colours.js";
import { parseDecimal } from "../../../host-common/text/decode.js";
import type { Preview, Vector3 } from "../../index.js";
import { figure } from "../words.js";
import { Pending, useLoaded } from "./loading.js";
import { greyPaint, overlaid, type Scale } from "./paint.js";
import { Plane } from "./plane.js";
import { middleOf, previewSampler, type Range, rangeOf, survey } from "./samplers.js";
import type { Layer, Sampler, View } from "./view.js";

function LayerMenu({
  layers,
  chosen,
  choose,
}: {
  layers: View["layers"];
  chosen: number;
  choose(index: number): void;
}): VNode {
  return (
    <label class="bar">
      Overlay
      <select value={chosen} onChange={({ currentTarget }) => choose(Number(currentTarget.value))}>
        {[...new Set(layers.map(({ group }) => group))].map((name) => (
          <optgroup key={name} label={name}>
            {layers.map(
              ({ group, title }, index) =>
                group === name && (
                  <option key={title} value={index}>
                    {title}
                  </option>
                ),
            )}
          </optgroup>
        ))}
        <option value={-1}>None</option>
      </select>
    </label>
  );
}

function ColourBar({
  scale: { colours, range },
  unit,
  onRange,
}: {
  scale: Scale;
  unit: string;
  onRange(range?: Range): void;
}): VNode {
  const end = (index: number) => (
    <input
      key={`${index} ${range[index]}`}
      type="text"
      aria-label={`${index === 0 ? "Low" : "High"} end of the colour bar`}
      defaultValue={figure(range[index])}
      onChange={({ currentTarget }) => {
        const value = parseDecimal(currentTarget.value.trim());
        const wanted: Range = index === 0 ? [value, range[1]] : [range[0], value];
        if (wanted[0] < wanted[1]) onRange(wanted);
        else if (currentTarget.value.trim() === "") onRange();
        if (!(wanted[0] < wanted[1])) currentTarget.value = figure(range[index]);
      }}
    />
  );
  return (
    <div class="bar colour-bar">
      {end(0)}
      <span class="ramp" style={{ background: gradient(colours) }} />
      {end(1)}
      <span>{unit}</span>
    </div>
  );
}

function reading(layer: Layer, at: Sampler, voxel: Vector3, doubt: View["doubt"]): string {
  const value = at(...voxel);
  const why = doubt?.(...voxel);
  return `${layer.title}: ${Number.isNaN(value) ? "no value" : `${figure(value)} ${layer.unit}`}${why ? ` (${why})` : ""}`;
}

export function Viewer({ view, scan }: { readonly view: View; readonly scan: Preview }): VNode {
  const { fullSize: size, spacing, step } = scan;
  const [cursor, setCursor] = useState(middleOf(size));
  const [hover, setHover] = useState<Vector3>();
  const [chosen, choose] = useState(0);
  const [chosenOpacity, setOpacity] = useState<number>();
  const [showAll, setShowAll] = useState(false);
  const [ranges, setRanges] = useState<Readonly<Record<number, Range | undefined>>>({});
  const layer: Layer | undefined = view.layers[chosen];
  const opacity = chosenOpacity ?? (layer?.opaque ? 1 : 0.7);
  const doubt = layer?.doubtful ? view.doubt : undefined;

  const grey = useMemo(() => previewSampler(scan), [scan]);
  const under = useMemo(() => greyPaint(grey, rangeOf(survey(grey, size))), [grey]);
  const loading = useLoaded((monitor) => layer?.load(scan, monitor), [layer, scan]);
  const at = loading.value;
  const shown = useMemo<Sampler | undefined>(
    () => (at && doubt && !showAll ? (x, y, z) => (doubt(x, y, z) ? Number.NaN : at(x, y, z)) : at),
    [at, showAll],
  );
  const fitted = useMemo(() => shown && rangeOf(survey(shown, size), layer), [shown]);
  const range = ranges[chosen] ?? fitted;
  const colours = layer?.grey ? GREYS : layer?.neutral === undefined ? SEQUENTIAL : DIVERGING;
  const paint = useMemo(
    () => (shown && range ? overlaid(under, shown, { colours, range }, opacity) : under),
    [under, shown, range, opacity],
  );
  const voxel = hover ?? cursor;

  return (
    <section class="card viewer" aria-label="Viewer">
      {view.layers.length > 0 && (
        <div class="bar tools">
          <LayerMenu layers={view.layers} {...{ chosen, choose }} />
          {layer && !at && <Pending state={loading} />}
          {at && range && (
            <ColourBar
              scale={{ colours, range }}
              unit={layer.unit}
              onRange={(to) => setRanges({ ...ranges, [chosen]: to })}
            />
          )}
          {at && (
            <label class="bar">
              Opacity
              <input
                type="range"
                min={0}
                max={1}
                step={0.05}
                value={opacity}
                onInput={({ currentTarget }) => setOpacity(currentTarget.valueAsNumber)}
              />
            </label>
          )}
          {at && doubt && (
            <label class="tick" title="Elements without texture, outside the mask, or where the match failed">
              <input type="checkbox" checked={showAll} onChange={() => setShowAll(!showAll)} /> Show unmeasured
            </label>
          )}
        </div>
      )}
      <div class="planes">
        {[2, 1, 0].map((axis) => (
          <Plane
            key={axis}
            {...{ axis, size, spacing, cursor, paint }}
            crosshair
            onCursor={setCursor}
            onHover={setHover}
          />
        ))}
      </div>
      <div class="bar">
        <output class="grow" aria-label="Under the cursor">
          {at && <strong>{reading(layer, at, voxel, doubt)}</strong>}
          <span>Voxel {voxel.join(", ")}</span>
          <span>Grey value {figure(grey(...voxel))}</span>
        </output>
        <span class="hint">
          {step > 1 && `One voxel in ${step} is shown along each axis. `}Click to move the planes.
        </span>
      </div>
    </section>
  );
}
