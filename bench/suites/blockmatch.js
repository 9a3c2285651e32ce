import { join } from "node:path";
import { parseArgs } from "node:util";
import { shared } from "../../test/support/paths.js";
import { inScratch, measureVoxwarp } from "../measure.js";
import { compareWithElastix } from "./graphcut.js";

export const about = "compute-warp against elastix on the lung pair [--threads 2] [keyword=value...]";

export async function run(args) {
  const options = { threads: { type: "string", default: "2" } };
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  const [template, data] = ["baseline", "followup"].map((name) => shared(`data/lung/${name}.mha`));
  await inScratch((folder) => {
    const [field, inverse, dense] = ["field", "inverse", "dense"].map((name) => join(folder, `${name}.nrrd`));
    const files = { templatefile: template, datafile: data, outfile_field: field, outfile_inv_field: inverse };
    const assignments = Object.entries(files).map((entry) => entry.join("="));
    const ours = measureVoxwarp(["compute-warp", "-", ...assignments, ...positionals, "--threads", values.threads]);
    console.log(ours.stderr);
    measureVoxwarp(["field", "resample", field, "--reference", template, "-o", dense]);
    compareWithElastix(folder, values.threads, ours, dense);
  });
}
