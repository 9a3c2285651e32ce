import { defineConfig } from "vitest/config";

// The time limits only catch hangs. Speed is measured by `npm run bench`.
export default defineConfig({
  test: { include: ["test/**/*.test.js"], maxWorkers: "100%", testTimeout: 180_000, hookTimeout: 180_000 },
});
