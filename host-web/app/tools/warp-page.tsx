import type { VNode } from "preact";
import { parseDecimal } from "../../../host-common/text/decode.js";
import type { InterpolatorName, WarpOptions } from "../../index.js";
import { Choice, Fault, Form, GpuTick, Text } from "../forms/controls.js";
import { missing, Picker } from "../forms/picker.js";
import { inputOf, type Pick, pickAt } from "../forms/picks.js";
import { JOBS } from "../jobs/queue.js";
import { changed, voxwarp } from "../store.js";
import { counted } from "../words.js";
import { FORMATS, order, type ToolForm } from "./order.js";

interface WarpForm extends ToolForm {
  image?: Pick;
  field?: Pick;
  reference?: Pick;
  interpolator: InterpolatorName;
  weight: string;
  units: string;
  gpu: boolean;
  format: string;
}

const FORM: WarpForm = { sent: false, interpolator: "BSpline", weight: "1", units: "", gpu: false, format: "nrrd" };

const INTERPOLATORS: Readonly<Record<InterpolatorName, string>> = {
  BSpline: "Cubic B-spline",
  Linear: "Linear",
  NearestNeighbour: "Nearest neighbour (for labels)",
  Gaussian: "Gaussian",
  BlackmanWindowedSinc: "Sinc, Blackman window",
  CosineWindowedSinc: "Sinc, cosine window",
  HammingWindowedSinc: "Sinc, Hamming window",
  LanczosWindowedSinc: "Sinc, Lanczos window",
  WelchWindowedSinc: "Sinc, Welch window",
};
const UNITS = { "": "As the file states, or mm", mm: "mm", um: "µm", cm: "cm", m: "m", voxel: "Voxels" };

function weightFault(): string | undefined {
  return Number.isNaN(parseDecimal(FORM.weight.trim()))
    ? `"${FORM.weight}" can't be used. Give a number, like 0.5.`
    : undefined;
}

async function submit(): Promise<boolean> {
  if (weightFault()) return false;
  return order({
    page: "warp",
    form: FORM,
    picks: ({ image, field, reference }) => [image, field, ...(reference ? [reference] : [])],
    names: ({ image }) => ({ title: `Warp ${image?.label}`, name: "warped" }),
    async run({ image, field, reference, interpolator, weight, units, gpu, format }, { folder }, options) {
      const output = `${folder}/warped.${format}`;
      const { size, steps } = await voxwarp.warp(inputOf(image as Pick), inputOf(field as Pick), output, {
        ...{ ...options, interpolator, gpu },
        weight: parseDecimal(weight.trim()),
        fieldUnits: (units || undefined) as WarpOptions["fieldUnits"],
        reference: reference && inputOf(reference),
      });
      const outside = steps.reduce((sum, step) => sum + step.outside, 0);
      const verdict = `${size.join(" × ")} voxels.`;
      const summary = `${verdict}\n${counted(outside, "voxel")} came from outside the image, and got the value 0.`;
      return { title: "the warped image", verdict, summary, scan: output, layers: [] };
    },
  });
}

function EarlierFields(): VNode | null {
  const picks = JOBS.flatMap((job) =>
    job.views.flatMap(({ field, title }) =>
      field ? [pickAt(field, job.views.length > 1 ? `${job.title}, ${title}` : job.title)] : [],
    ),
  );
  if (picks.length === 0) return null;
  return (
    <label class="bar earlier">
      Or use the field of a finished job
      <select
        value={picks.findIndex(({ path }) => path === FORM.field?.path)}
        onChange={({ currentTarget }) => {
          FORM.field = picks[Number(currentTarget.value)];
          changed();
        }}
      >
        <option value={-1}>Choose…</option>
        {picks.map(({ path, label }, index) => (
          <option key={path} value={index}>
            {label}
          </option>
        ))}
      </select>
    </label>
  );
}

export function WarpPage(): VNode {
  return (
    <Form submit={submit}>
      <h1>Warp an image</h1>
      <p>Pulls a moved image back onto the fixed one: result(x) = image(x + weight × field(x)).</p>
      <Fault text={FORM.fault} />
      <section class="card">
        <div class="pickers">
          <Picker title="Image" hint="The moved image." of={FORM} name="image" fault={missing(FORM.image, FORM.sent)} />
          <Picker
            title="Field"
            hint="Vectors, a DICOM REG object or a DVC result's folder."
            unchecked
            of={FORM}
            name="field"
            fault={missing(FORM.field, FORM.sent)}
          />
          <Picker
            title="Grid (optional)"
            label="Grid"
            hint="The result's, if not the image's."
            of={FORM}
            name="reference"
          />
        </div>
        <EarlierFields />
        <div class="fields">
          <Choice label="Interpolator" of={FORM} name="interpolator" choices={INTERPOLATORS} />
          <Text
            label="Weight"
            of={FORM}
            name="weight"
            fault={weightFault()}
            hint="0.5 goes half-way, and -1 the opposite way."
          />
          <Choice label="Unit of the vectors" of={FORM} name="units" choices={UNITS} />
          <Choice label="File format" of={FORM} name="format" choices={FORMATS} />
        </div>
        <GpuTick of={FORM} />
      </section>
      <button type="submit" class="primary">
        Start
      </button>
    </Form>
  );
}
