import { derivativeParser, writeDerivative } from "../derivative.js";

export async function run(args: string[]): Promise<void> {
  await writeDerivative(
    "circulation-density",
    "circulation-density",
    await derivativeParser("circulation-density", args).parse(),
  );
}
