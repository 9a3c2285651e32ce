// Shows compressive strain from voxwarp over the scan, in NiiVue. Run it with: npx vite examples/niivue
import { Niivue, NVImage } from "@niivue/niivue";
import { connect } from "voxwarp/web";

const form = document.querySelector("form");
const status = document.querySelector("[role=status]");
const viewer = new Niivue({ isColorbar: true, crosshairWidth: 0.2 });
const ready = Promise.all([connect(), viewer.attachToCanvas(document.querySelector("canvas"))]);

function onProgress({ fraction, stage }) {
  status.textContent = `${Math.round(100 * fraction)} %: ${stage}`;
}

/** NIfTI carries the geometry across, so the coarse strain map lands in the right place on the scan. */
async function toNiivue(voxwarp, volume, name, look) {
  await voxwarp.convertVolume(volume, name);
  return NVImage.loadFromFile({ file: new File([voxwarp.files.get(name)], name), ...look });
}

async function show(measure) {
  try {
    const [voxwarp] = await ready;
    const { elements, summary, fixed } = await measure(voxwarp, { overlays: true, onProgress });
    const { strain_e3: strain, flag } = elements;
    // Flag 0 marks the elements that were measured. NiiVue leaves the others, at zero, clear.
    const data = strain.data.map((value, at) => (flag.data[at] === 0 ? -1e6 * value : 0));
    const look = { colormap: "plasma", opacity: 0.6, cal_min: 1, cal_max: -1.5e6 * summary.strain.e3.min };
    for (const old of [...viewer.volumes]) viewer.removeVolume(old);
    viewer.addVolume(Object.assign(await toNiivue(voxwarp, fixed, "scan.nii"), { colorbarVisible: false }));
    viewer.addVolume(await toNiivue(voxwarp, { ...strain, data }, "strain.nii", look));
    status.textContent = `Compressive strain, median ${Math.round(-1e6 * summary.strain.e3.median)} microstrain.`;
  } catch (error) {
    status.textContent = error.message;
  }
}

form.onsubmit = (event) => {
  event.preventDefault();
  const [fixed, moved] = [form.fixed.files[0], form.moved.files[0]];
  show(async (voxwarp, options) => ({
    fixed,
    ...(await voxwarp.dvc(fixed, moved, { ...options, nodalSpacing: 20 }))[0],
  }));
};
form.demo.onclick = () =>
  show(async (voxwarp, options) => {
    const result = await voxwarp.demo("demo", { ...options, force: true });
    return { ...result, fixed: result.scans[0] };
  });
