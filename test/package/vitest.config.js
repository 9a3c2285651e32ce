import { defineConfig } from "vitest/config";

// These tests install from the registry and build from nothing, so `npm test` leaves them out.
export default defineConfig({
  test: { include: ["test/package/*.check.js"], testTimeout: 600_000, hookTimeout: 900_000 },
});
