import { derivativeParser, writeDerivative } from "../derivative.js";

export async function run(args: string[]): Promise<void> {
  await writeDerivative("divergence", "divergence", await derivativeParser("divergence", args).parse());
}
