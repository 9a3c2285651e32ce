import type { VNode } from "preact";
import { describeSummary } from "../../../host-common/jobs/graphcut/registration.js";
import { Choice, Fault, Form, GpuTick, Tick } from "../forms/controls.js";
import { missing, Picker } from "../forms/picker.js";
import { inputOf, type Pick } from "../forms/picks.js";
import { voxwarp } from "../store.js";
import { lengthOf, previewSampler } from "../viewer/samplers.js";
import type { Layer } from "../viewer/view.js";
import { counted } from "../words.js";
import { FORMATS, order, type ToolForm } from "./order.js";

interface RegisterForm extends ToolForm {
  fixed?: Pick;
  moving?: Pick;
  mask?: Pick;
  multimodal: boolean;
  gpu: boolean;
  format: string;
}

const FORM: RegisterForm = { sent: false, multimodal: false, gpu: false, format: "nrrd" };

function layersOf(field: string, jacobian: string, warped: string): Layer[] {
  const component =
    (path: string, index = 0): Layer["load"] =>
    async (_, monitor) =>
      previewSampler(await voxwarp.previewVolume(path, monitor), index);
  const displacement = { group: "Displacement (world axes)", unit: "mm" };
  return [
    {
      ...displacement,
      title: "Displacement length",
      async load(_, monitor) {
        const preview = await voxwarp.previewVolume(field, monitor);
        return lengthOf([0, 1, 2].map((index) => previewSampler(preview, index)));
      },
    },
    ...[..."xyz"].map((axis, index) => ({
      ...displacement,
      title: `Displacement ${axis}`,
      neutral: 0,
      load: component(field, index),
    })),
    { group: "Volume change", title: "Jacobian determinant", unit: "", neutral: 1, load: component(jacobian) },
    {
      group: "The match",
      title: "Warped moving image",
      unit: "grey levels",
      grey: true,
      opaque: true,
      load: component(warped),
    },
    {
      group: "The match",
      title: "Residual (warped less fixed)",
      unit: "grey levels",
      neutral: 0,
      opaque: true,
      async load(scan, monitor) {
        const preview = await voxwarp.previewVolume(warped, monitor);
        const [after, fixed] = [previewSampler(preview), previewSampler(scan)];
        // Only where both previews hold the same voxel.
        const step = scan.step === preview.step ? scan.step : scan.step * preview.step;
        const near = (index: number) => index - (index % step);
        return (x, y, z) => after(near(x), near(y), near(z)) - fixed(near(x), near(y), near(z));
      },
    },
  ];
}

function submit(): Promise<boolean> {
  return order({
    page: "register",
    form: FORM,
    picks: ({ fixed, moving, mask }) => [fixed, moving, ...(mask ? [mask] : [])],
    names: ({ fixed, moving }) => ({ title: `Register ${moving?.label} to ${fixed?.label}`, name: "registration" }),
    async run({ fixed, moving, mask, multimodal, gpu, format }, { folder }, options) {
      const [output, jacobian, warped] = ["field", "jacobian", "warped"].map((name) => `${folder}/${name}.${format}`);
      const scan = inputOf(fixed as Pick);
      const settings = { multimodal, gpu, output, jacobian, warped, fixedMask: mask && inputOf(mask) };
      const result = await voxwarp.register(scan, inputOf(moving as Pick), { ...options, ...settings });
      return {
        title: "the registration",
        verdict: `${counted(result.foldedVoxels, "folded voxel")}.`,
        summary: describeSummary(result),
        field: output,
        scan,
        layers: layersOf(output, jacobian, warped),
      };
    },
  });
}

export function RegisterPage(): VNode {
  return (
    <Form submit={submit}>
      <h1>Dense registration</h1>
      <p>
        Finds a displacement for every voxel, for large deformations such as breathing. It needs no settings. For small
        strains in a textured specimen, <a href="#new">use DVC</a>.
      </p>
      <Fault text={FORM.fault} />
      <section class="card">
        <div class="pickers">
          <Picker
            title="Fixed"
            hint="The field lies on its grid."
            of={FORM}
            name="fixed"
            fault={missing(FORM.fixed, FORM.sent)}
          />
          <Picker
            title="Moving"
            hint="The image to align with it."
            of={FORM}
            name="moving"
            fault={missing(FORM.moving, FORM.sent)}
          />
          <Picker title="Mask (optional)" label="Mask" hint="Its positive voxels are matched." of={FORM} name="mask" />
        </div>
        <div class="fields">
          <Choice
            label="File format"
            of={FORM}
            name="format"
            choices={FORMATS}
            hint="Of the field, its Jacobian and the warped image."
          />
        </div>
        <Tick
          label="Different modalities"
          of={FORM}
          name="multimodal"
          hint="Such as CT and MR. Otherwise it is judged from the images."
        />
        <GpuTick of={FORM} />
      </section>
      <button type="submit" class="primary">
        Start
      </button>
    </Form>
  );
}
