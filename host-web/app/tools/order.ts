// What the registration and warping forms share.
import { usable } from "../forms/picker.js";
import { culprit, type Pick } from "../forms/picks.js";
import { enqueue, type Job, type Order, reveal } from "../jobs/queue.js";
import { go } from "../store.js";
import type { View } from "../viewer/view.js";
import { messageOf } from "../words.js";

export const FORMATS = { nrrd: "NRRD", "nii.gz": "NIfTI", mha: "MetaImage", vtk: "VTK" };

export interface ToolForm {
  /** Whether Start has been pressed, after which an empty picker is a fault. */
  sent: boolean;
  /** Of the last run, where no picker is to blame. */
  fault?: string;
}

interface Tool<Form> {
  readonly page: string;
  readonly form: Form;
  /** Each must be filled. */
  picks(form: Form): (Pick | undefined)[];
  names(form: Form): { readonly title: string; readonly name: string };
  run(form: Form, job: Job, options: Parameters<Order["run"]>[1]): Promise<Omit<View, "warnings" | "folder">>;
}

/** Queues a job on a copy of the form. Resolves to false if a picker is empty or at fault. */
export async function order<Form extends ToolForm>({ page, form, picks, names, run }: Tool<Form>): Promise<boolean> {
  Object.assign(form, { sent: true, fault: undefined });
  if (!(await usable(picks(form)))) return false;
  const sent = structuredClone(form);
  enqueue({
    ...names(sent),
    async run(job, options): Promise<void> {
      job.views.push({ ...(await run(sent, job, options)), warnings: job.warnings, folder: job.folder });
      reveal(job);
    },
    edit([error]): void {
      for (const key of Object.keys(form)) Reflect.deleteProperty(form, key);
      Object.assign(form, structuredClone(sent));
      const pick = culprit(error, picks(form));
      if (pick) pick.blame = messageOf(error);
      else if (error) form.fault = messageOf(error);
      go(page);
    },
  });
  return true;
}
