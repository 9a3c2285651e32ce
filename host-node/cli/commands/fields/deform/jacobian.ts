import { runDerivative } from "./derivative.js";

export function run(args: string[]): Promise<void> {
  return runDerivative("jacobian", args);
}
