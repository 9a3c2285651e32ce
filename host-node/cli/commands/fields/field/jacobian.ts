import { derivativeParser, writeDerivative } from "../derivative.js";

export async function run(args: string[]): Promise<void> {
  const flags = await derivativeParser(
    "jacobian",
    args,
    "second (the default) or fourth; or geometric, from cell volumes",
  )
    .example("$0 field.nrrd --stencil geometric -o volumes.nrrd", "")
    .parse();
  await writeDerivative("jacobian", "jacobian", flags);
}
