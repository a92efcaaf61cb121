import { defineConfig } from "vitest/config";

export default defineConfig({
  // SwiftShader compiles on one core, which is most of the time.
  test: { dir: "tests", maxWorkers: 2, testTimeout: 300_000, hookTimeout: 120_000 },
});
