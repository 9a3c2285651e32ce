// What the DVC form's buttons do.
import { CONFIGURATION_NAME, parseStudy, type Study } from "../../../host-common/jobs/dvc/configuration.js";
import { decodeText, MAX_TEXT_BYTES, tooLargeForText } from "../../../host-common/text/decode.js";
import type { DvcResult } from "../../index.js";
import { join } from "../../paths.js";
import { usable } from "../forms/picker.js";
import { culprit, inputOf, inspect, mount, type Pick, type Picked, pickAt } from "../forms/picks.js";
import { enqueue } from "../jobs/queue.js";
import { changed, go, voxwarp } from "../store.js";
import { dvcView } from "../viewer/dvc-view.js";
import { counted, messageOf } from "../words.js";
import {
  blankStudy,
  configurationOf,
  copyOf,
  draftOf,
  picksOf,
  ROLES,
  type RunDraft,
  type StudyDraft,
} from "./draft.js";
import { Review } from "./review.js";

interface FormState {
  draft: StudyDraft;
  run: RunDraft;
  /** Whether Start has been pressed, after which an empty picker is a fault. */
  sent: boolean;
  /** Of the loaded file, of the study folder, and of the last run where no field is to blame. */
  faults: { file?: string; folder?: string; run?: string };
}

function blankForm(): FormState {
  const extras = { greenLagrange: false, removeRigid: false, field: false, residual: false, abaqus: false };
  return { draft: blankStudy(), run: { ...extras, gpu: false, memory: "2G" }, sent: false, faults: {} };
}

export const FORM = blankForm();

export async function loadConfiguration([{ file }]: Picked[]): Promise<void> {
  try {
    if (file.size > MAX_TEXT_BYTES) throw tooLargeForText(file.name);
    // A copy, since a File can't be read once it has been edited on the disk.
    const bytes = new Uint8Array(await file.arrayBuffer());
    const study = parseStudy(decodeText(bytes, file.name), file.name);
    Object.assign(FORM, { draft: draftOf(study, new File([bytes], file.name), FORM.draft), sent: false, faults: {} });
  } catch (error) {
    FORM.faults.file = messageOf(error);
  }
  changed();
}

/** Fills the pickers from a folder in BoneDVC's layout, and the form from a configuration file in it. */
export async function loadStudyFolder(picked: Picked[]): Promise<void> {
  const [own, another] = picked.filter(({ path }) => /^[^/]+\/[^/]*config[^/]*$/i.test(path));
  if (own && !another && !FORM.draft.source) await loadConfiguration([own]);
  const { draft } = FORM;
  const vois = draft.specimens.flatMap((specimen) => specimen.vois.map((voi) => ({ specimen, voi })));
  const names = vois.map(({ specimen, voi }) => ({ specimen: specimen.name.trim(), voi: voi.name.trim() }));
  const path = mount(picked);
  // The one specimen's own folder may have been picked.
  const input = names.some(({ specimen }) => path.endsWith(`/${specimen}`)) ? join(path, "..") : path;
  const faults = new Set<string>();
  const picks: Pick[] = [];
  for (const [index, found] of (await voxwarp.findStudyImages(input, draft.project.trim(), names)).entries()) {
    for (const role of ROLES) {
      const image = found[role];
      if (typeof image === "string") vois[index].voi[role] = picks[picks.push(pickAt(image)) - 1];
      else if (role !== "mask" || draft.masked) faults.add(messageOf(image));
    }
  }
  const [first, ...others] = faults;
  FORM.faults.folder = others.length > 0 ? `${first} (And ${counted(others.length, "more like it")}.)` : first;
  changed();
  // One at a time, since each takes a worker.
  for (const pick of picks) {
    inspect(pick);
    await pick.checking;
  }
}

function reopen(draft: StudyDraft, run: RunDraft, errors: readonly unknown[]): void {
  Object.assign(FORM, { draft: copyOf(draft), run: { ...run }, sent: false, faults: {} });
  for (const error of errors) {
    const pick = culprit(error, picksOf(FORM.draft));
    if (pick) pick.blame = messageOf(error);
    else FORM.faults.run = messageOf(error);
  }
  go("new");
}

function order(study: Study, draft: StudyDraft, run: RunDraft): void {
  const images = study.specimens.flatMap((specimen, s) =>
    specimen.vois.map((voi, v) => {
      const [fixed, moved, mask] = ROLES.map((role) => draft.specimens[s].vois[v][role]) as Pick[];
      const paths = { fixed: inputOf(fixed), moved: inputOf(moved), mask: study.masked ? inputOf(mask) : undefined };
      return { specimen: specimen.name, voi, ...paths };
    }),
  );
  enqueue({
    title: study.project,
    name: study.project,
    edit: (errors) => reopen(draft, run, errors),
    async run(job, options): Promise<void> {
      const { greenLagrange, removeRigid, gpu, memory } = run;
      function onResult(result: DvcResult): void {
        const [specimen, voi, spacing] = (result.folder as string).split("/").slice(-3);
        const scans = images.find((one) => one.specimen === specimen && one.voi === voi) as (typeof images)[number];
        job.views.push({ ...dvcView(result, scans), title: `${specimen} / ${voi} / ${spacing}` });
      }
      await voxwarp.dvcStudy(new File([configurationOf(study, draft)], CONFIGURATION_NAME), {
        ...options,
        ...{ greenLagrange, removeRigid, gpu, memory, images, onResult },
        exports: (["field", "residual", "abaqus"] as const).filter((name) => run[name]),
        overlays: true,
        output: job.folder,
        onFailure: ({ error }) => job.errors.push(error),
      });
    },
  });
}

export async function submit(): Promise<boolean> {
  FORM.sent = true;
  const picked = await usable(picksOf(FORM.draft));
  const { study, clean } = new Review(FORM.draft);
  if (!picked || !clean || study === undefined) return false;
  order(study, FORM.draft, FORM.run);
  Object.assign(FORM, blankForm());
  return true;
}
