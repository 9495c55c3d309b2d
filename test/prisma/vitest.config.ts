import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/prisma/*.test.ts"],
    globalSetup: "test/global-setup.ts",
    setupFiles: "test/clean-environment.ts",
    testTimeout: 60_000,
    hookTimeout: 600_000,
  },
});
