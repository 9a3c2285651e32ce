import type { ByteSink } from "../../volume.js";
import { EXPORT_FILES } from "./exports/names.js";

/** One file of a result folder. Its content is made only when it is written, a piece at a time. */
export interface ResultFile {
  readonly name: string;
  write(sink: ByteSink): Promise<void>;
}

/** Stands in a folder while its files are being replaced. */
export const UNFINISHED = ".unfinished";
/** Files that describe one run, and so must not outlive it. */
export const OF_ONE_RUN = new RegExp(
  `^(cronLog-\\d{8}-\\d{6}\\.txt|${Object.values(EXPORT_FILES).flat().join("|").replaceAll(".", "\\.")})$`,
);

const ROWS_A_PIECE = 4096;
const encoder = new TextEncoder();

export function textFile(name: string, text: string): ResultFile {
  return { name, write: async (sink) => sink.write(encoder.encode(text)) };
}

/** `row` gives the text of each of `count` rows, line end included. */
export function tableFile(name: string, header: string, count: number, row: (index: number) => string): ResultFile {
  return {
    name,
    async write(sink): Promise<void> {
      await sink.write(encoder.encode(header));
      for (let first = 0; first < count; first += ROWS_A_PIECE) {
        let text = "";
        for (let index = first; index < Math.min(first + ROWS_A_PIECE, count); index++) text += row(index);
        await sink.write(encoder.encode(text));
      }
    },
  };
}
