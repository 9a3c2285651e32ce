import { mkdirSync, readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { unzipSync } from "fflate";
import { convertVolume } from "../../dist/host-node/index.js";
import { pair, sampled, stretch } from "../support/specimen.js";

export const SIZE = [64, 56, 72];
export const STRAIN = [0.003, 0.003, -0.01];
export const SPACING = [0.039, 0.039, 0.039];
export const CONFIGURATION = [
  "Project = Étude 1",
  "Vox_Dim = 39",
  "Specimen_Spec1 = Femur",
  "VOIs_Spec1 = Head, Neck",
  "Thresh_Spec1 = 100",
  "NSs_Spec1 = 12, 20",
  "Results = 1",
  "",
].join("\r\n");

/** A fixed scan, a moved one under STRAIN times `load`, and a mask that is 200 where x >= 16 and 50 elsewhere. */
export function scans(load = 1) {
  const strain = STRAIN.map((value) => load * value);
  const [fixed, moved] = pair(SIZE, stretch(SIZE, strain));
  const mask = { size: SIZE, data: Uint8Array.from(sampled(SIZE, (x) => (x >= 16 ? 200 : 50)).data) };
  return [fixed, moved, mask].map((volume) => ({ ...volume, spacing: SPACING }));
}

/** Writes CONFIGURATION's DICOM files under `folder`, in BoneDVC's layout. */
export async function writeStudy(folder) {
  for (const [index, voi] of ["Head", "Neck"].entries()) {
    mkdirSync(join(folder, "Femur", voi), { recursive: true });
    for (const [at, volume] of scans(1 + index).entries())
      await convertVolume(volume, join(folder, "Femur", voi, `${["Fixed", "Moved", "Mask"][at]}_Image.dcm`));
  }
}

/** Every file's bytes, by its path within the folder. */
export function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path)]));
}

export function button(scope, name) {
  return scope.getByRole("button", { name, exact: true });
}

export function picker(page, name) {
  return page.getByRole("group", { name, exact: true });
}

/** Presses a button that opens the browser's file dialog, and picks `paths` there. */
export async function choose(page, name, paths) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), button(page, name).click()]);
  await chooser.setFiles(paths);
}

/** Drags files or folders from the disk, through the browser's own input, and drops them on `target`. */
export async function drop(page, target, files) {
  await target.scrollIntoViewIfNeeded();
  const box = await target.boundingBox();
  const session = await page.context().newCDPSession(page);
  const place = {
    x: box.x + box.width / 2,
    y: box.y + box.height - 6,
    data: { items: [], files, dragOperationsMask: 1 },
  };
  for (const type of ["dragEnter", "dragOver", "drop"])
    await session.send("Input.dispatchDragEvent", { type, ...place });
}

/** Resolves to the name and bytes of what a button downloads. */
export async function downloaded(page, trigger) {
  const [download] = await Promise.all([page.waitForEvent("download"), trigger.click()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

export async function downloadedZip(page, scope = page) {
  return unzipSync((await downloaded(page, button(scope, "Download zip"))).bytes);
}

/** Waits for a job to end, and resolves to its card and its state. */
export async function ended(page, id) {
  const card = page.getByRole("article", { name: `Job ${id}`, exact: true });
  const state = card.getByRole("status").filter({ hasNotText: /Waiting|Running/ });
  return { card, state: await state.textContent() };
}
