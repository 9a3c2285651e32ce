import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { triple } from "../../../host-common/vectors.js";
import type { Vector3, VolumeData } from "../../index.js";
import type { Paint } from "./paint.js";

const MOST_PIXELS = 512;
/** For the plane across each axis: the axes that run right and down. */
const IN_PLANE = [
  [1, 2],
  [0, 2],
  [0, 1],
];

interface Props {
  readonly axis: number;
  readonly size: Vector3;
  readonly spacing: VolumeData["spacing"];
  readonly cursor: Vector3;
  readonly paint: Paint;
  readonly crosshair?: boolean;
  onCursor(voxel: Vector3): void;
  onHover?(voxel: Vector3 | undefined): void;
}

/** One slice in image axes, with a slider to move through the volume. */
export function Plane({ axis, size, spacing, cursor, paint, crosshair, onCursor, onHover }: Props): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [right, down] = IN_PLANE[axis];
  const [width, height] = [right, down].map((one) => Math.min(size[one], MOST_PIXELS));
  const [across, tall] = [right, down].map((one) => size[one] * (spacing?.includes(null) ? 1 : (spacing?.[one] ?? 1)));

  useLayoutEffect(() => {
    const image = new ImageData(width, height);
    const voxel = [...cursor];
    for (let row = 0, to = 0; row < height; row++) {
      voxel[down] = Math.floor(((row + 0.5) * size[down]) / height);
      for (let column = 0; column < width; column++, to += 4) {
        voxel[right] = Math.floor(((column + 0.5) * size[right]) / width);
        paint(voxel[0], voxel[1], voxel[2], image.data, to);
        image.data[to + 3] = 255;
      }
    }
    canvas.current?.getContext("2d")?.putImageData(image, 0, 0);
  }, [paint, cursor[axis], width, height]);

  function point({ clientX, clientY, buttons }: PointerEvent): void {
    const box = (canvas.current as HTMLCanvasElement).getBoundingClientRect();
    const share = { [right]: (clientX - box.left) / box.width, [down]: (clientY - box.top) / box.height };
    const voxel = triple((one) =>
      one === axis ? cursor[axis] : Math.max(0, Math.min(size[one] - 1, Math.floor(share[one] * size[one]))),
    );
    onHover?.(voxel);
    if (buttons === 1) onCursor(voxel);
  }

  const percent = (share: number) => `${100 * share}%`;
  const longest = Math.max(across, tall);
  return (
    <figure class="plane">
      <div class="frame">
        <div class="picture" style={{ width: percent(across / longest), height: percent(tall / longest) }}>
          <canvas
            ref={canvas}
            {...{ width, height }}
            role="img"
            aria-label={`Slice across ${"xyz"[axis]}`}
            onPointerDown={point}
            onPointerMove={point}
            onPointerLeave={() => onHover?.(undefined)}
          />
          {crosshair && <i class="upright" style={{ left: percent((cursor[right] + 0.5) / size[right]) }} />}
          {crosshair && <i class="level" style={{ top: percent((cursor[down] + 0.5) / size[down]) }} />}
        </div>
        <span class="axes">
          {"xyz"[right]} → {"xyz"[down]} ↓
        </span>
      </div>
      <label class="bar">
        <span class="index">
          {"xyz"[axis]} = {cursor[axis]}
        </span>
        <input
          type="range"
          class="grow"
          aria-label={`${"xyz"[axis]} slice`}
          min={0}
          max={size[axis] - 1}
          value={cursor[axis]}
          onInput={({ currentTarget }) => {
            onHover?.(undefined);
            onCursor(triple((one) => (one === axis ? currentTarget.valueAsNumber : cursor[one])));
          }}
        />
      </label>
    </figure>
  );
}
