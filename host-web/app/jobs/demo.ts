import { microstrain } from "../../../host-common/jobs/dvc/describe.js";
import { voxwarp } from "../store.js";
import { dvcView } from "../viewer/dvc-view.js";
import { enqueue, reveal } from "./queue.js";

export function startDemo(): void {
  enqueue({
    title: "Demo",
    name: "voxwarp-demo",
    async run(job, options): Promise<void> {
      const result = await voxwarp.demo(job.folder, { ...options, overlays: true });
      const [fixed, moved] = result.scans;
      const [x, y, z] = result.trueStrain.map(microstrain);
      const about = `A made-up bone core, compressed along z. Its true strain is ${z} µε along z, ${x} along x and ${y} along y.`;
      job.views.push({ ...dvcView(result, { fixed, moved }), about });
      reveal(job);
    },
  });
}
