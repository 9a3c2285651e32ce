import { derivativeParser, writeDerivative } from "../derivative.js";

export async function run(args: string[]): Promise<void> {
  await writeDerivative("curl", "curl", await derivativeParser("curl", args).parse());
}
