import { derivativeParser, writeDerivative } from "../derivative.js";

export async function run(args: string[]): Promise<void> {
  const flags = await derivativeParser("strain", args)
    .options({
      "green-lagrange": {
        type: "boolean",
        describe: "Green-Lagrange strain, which rotation leaves alone (default: small strain)",
      },
      principal: { type: "boolean", describe: "Write the three principal strains, largest first" },
    })
    .example("$0 field.nrrd --green-lagrange --principal -o principal.nrrd", "")
    .parse();
  await writeDerivative("strain", flags["green-lagrange"] ? "green-lagrange-strain" : "small-strain", flags);
}
