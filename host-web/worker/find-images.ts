import { VoxwarpError } from "../../host-common/errors.js";
import { findImage, specimenFolder } from "../../host-common/library/dvc/study-images.js";

export type FoundImages = Record<"fixed" | "moved" | "mask", string | VoxwarpError>;

/** Where `dvcStudy` would find each VOI's images under `input`, or why it wouldn't. */
export function findStudyImages(
  input: string,
  project: string,
  vois: readonly { readonly specimen: string; readonly voi: string }[],
): Promise<FoundImages[]> {
  return Promise.all(
    vois.map(async ({ specimen, voi }) => {
      const folder = await specimenFolder(input, project, { name: specimen });
      const find = (role: "Fixed" | "Moved" | "Mask") =>
        findImage(folder, voi, role).catch((error: unknown) => {
          if (error instanceof VoxwarpError) return error;
          throw error;
        });
      return { fixed: await find("Fixed"), moved: await find("Moved"), mask: await find("Mask") };
    }),
  );
}
